"""SINR and rate from first hops and route gains, which is all that they depend on."""

import math
from collections.abc import Sequence

import numpy as np

from mbmh_opt.model import channel
from mbmh_opt.model.arrays import Complexes, Floats
from mbmh_opt.model.codebooks import steering
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.precoders import precode, sinrs
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.units import gain_db

NOISE_ALONE = 1e-40  # at a lower SNR, interference counts for nothing and the SINR falls in proportion


def rate_of(sinr_db: float, rules: Rules, slots_used: int) -> float:
    """A given number of slots counts its empty ones."""
    slots = rules.slots if isinstance(rules.slots, int) else max(slots_used, 1)
    return math.log1p(10 ** (sinr_db / 10)) / math.log(2) / slots


class Downlink:
    """A hop is an index into `nodes`, the IRSs that the BS sees.

    The cost of an SINR is the route cost at which a user would get it alone, on the best hop for that.
    So no answer's SINR costs less than any of its routes.
    """

    def __init__(self, instance: Instance, rules: Rules) -> None:
        pairs, antennas = instance.layout.pairs, instance.radio.bs_antennas
        self.rules, self.nodes = rules, pairs[pairs[:, 0] == 0, 1]
        directions = channel.hops(instance, np.zeros_like(self.nodes), self.nodes)[1]
        self.phases = self.beam_phases = channel.bs_phases(instance, directions)
        if instance.radio.bs_beam == "dft":
            self.beam_phases = 2 * np.array(channel.bs_codewords(instance, directions), float) / antennas
        self.beams = steering(self.beam_phases, antennas) / math.sqrt(antennas)  # w, a row for each hop
        rows = steering(self.phases, antennas).conj()
        self.own = np.abs((rows * self.beams).sum(axis=1))  # |a(φ)ᴴ w|
        self.rows = rows / self.own[:, None]  # hᴴ at a gain of 1
        # A free beam wins back what a codeword misses.
        self.boost = antennas / self.own.min(initial=antennas) ** 2 if rules.precoder == "optimal" else 1.0
        self.snr = 10 ** ((rules.power_dbm - rules.noise_dbm) / 10)

    def slot(self, first_nodes: Sequence[int], gains: Floats) -> tuple[Complexes, Complexes]:
        """The rows hᴴ and the precoder of a slot's users, from their first IRSs and linear gains."""
        hops = self.nodes.searchsorted(first_nodes)
        rows = self.rows[hops] * np.sqrt(gains)[:, None]
        return rows, precode(self.rules.precoder, rows, self.beams[hops].T, self.snr)

    def cost(self, first_nodes: Sequence[int], costs: Sequence[float]) -> float:
        """Of a slot's least SINR. Gains are taken relative to the weakest, so that none underflows."""
        hops, weakest = self.nodes.searchsorted(first_nodes), max(costs)
        rows = self.rows[hops] * np.exp((weakest - np.array(costs)) / 2)[:, None]
        snr = max(self.snr * math.exp(-weakest), NOISE_ALONE)
        least = sinrs(rows, precode(self.rules.precoder, rows, self.beams[hops].T, snr), snr).min()
        return weakest + max(math.log(self.boost * snr / least), 0)

    def value(self, cost: float, slots_used: int) -> float:
        """Of the objective, for an SINR of this cost."""
        sinr_db = gain_db(cost) + 10 * math.log10(self.snr * self.boost)
        return sinr_db if self.rules.objective == "sinr" else rate_of(sinr_db, self.rules, slots_used)

    def cost_of(self, rate: float, slots: int) -> float:
        """Of the SINR that gives this rate in so many slots."""
        if (nats := rate * slots * math.log(2)) <= 0:
            return math.inf
        return math.log(self.snr * self.boost) - nats - math.log(-math.expm1(-nats))
