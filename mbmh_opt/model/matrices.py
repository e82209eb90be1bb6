"""Explicit channels and beamforming vectors. Nodes are layout indices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mbmh_opt.model import channel
from mbmh_opt.model.arrays import Complexes, Floats
from mbmh_opt.model.beams import beams
from mbmh_opt.model.codebooks import steering
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance


@dataclass(frozen=True)
class LosLink:
    """The rank-1 matrix `arriving · leavingᴴ`, held as its factors since an IRS can have 10⁶ elements."""

    arriving: Complexes  # holds the path loss and the delay
    leaving: Complexes

    def __matmul__(self, waves: Complexes) -> Complexes:
        return np.asarray(np.multiply.outer(self.arriving, self.leaving.conj() @ waves))


@dataclass(frozen=True)
class Beamformers:
    """What one route sets: the BS's unit-power w, and the diagonal of Φ at each of its IRSs."""

    nodes: list[int]  # from the BS to the user
    bs: Complexes
    irs: dict[int, Complexes]


def reference_gain(instance: Instance) -> float:
    """β, the path gain at 1 m."""
    return (instance.radio.wavelength_m / (4 * math.pi)) ** 2


def response(instance: Instance, node: int, travel: Floats) -> Complexes:
    """A node's array response to a wave that travels along the unit vector `travel`."""
    if node >= instance.layout.first_user:
        return np.ones(1, dtype=complex)
    if node == 0:
        return steering(channel.bs_phases(instance, travel[None])[0], instance.radio.bs_antennas)
    return _plane_wave(instance, node, channel.turn_phases(instance, np.array([node]), travel[None])[0])


def _plane_wave(instance: Instance, irs: int, phases: Floats) -> Complexes:
    across, up = instance.layout.elements[irs]
    return np.outer(steering(phases[0], across), steering(phases[1], up)).ravel()


def los_link(instance: Instance, tail: int, head: int) -> LosLink:
    """H, S or gᴴ: the LoS channel from `tail` to `head`, with the link's loss."""
    tails, heads = np.sort([[tail], [head]], axis=0)  # the BS can only be a tail
    lengths_m, directions = channel.hops(instance, tails, heads)
    # An entry has the link's gain, less the array gains that multiplying the matrices will put back.
    cost = channel.link_cost(instance, tails, heads, lengths_m, directions)
    if tails[0] == 0:
        cost -= channel.bs_cost(instance, directions)
    if instance.radio.channel == "aperture":
        cost += np.log(instance.layout.elements[list(filter(instance.layout.is_irs, (tail, head)))]).sum()
    delay = np.exp(-2j * np.pi * lengths_m[0] / instance.radio.wavelength_m)
    amplitude, travel = math.sqrt(math.exp(-cost[0])) * delay, np.sign(head - tail) * directions[0]
    return LosLink(amplitude * response(instance, head, travel), response(instance, tail, travel))


def beamformers(instance: Instance, user: str, route: Sequence[str]) -> Beamformers:
    """The best beams for a route. An `ideal` BS points straight at the first IRS."""
    if instance.turn_correction is not None:
        raise InputError(
            f"{instance.name}: explicit channels cannot hold a turn correction, "
            "which says nothing of scattered waves; use the instance without it"
        )
    radio, chosen = instance.radio, beams(instance, user, route)
    nodes = [instance.layout.index[name] for name in (instance.bs.id, *route, user)]
    if radio.bs_beam == "ideal":
        bs = los_link(instance, 0, nodes[1]).leaving
    else:
        bs = steering(2 * chosen.bs_codeword / radio.bs_antennas, radio.bs_antennas)
    coefficients = {}
    for node, beam in zip(nodes[1:-1], chosen.irs, strict=True):
        if beam.codeword is None:
            pattern = _plane_wave(instance, node, np.array(beam.phases))
        elif instance.codebook is not None:
            pattern = instance.codebook[beam.codeword[0]].ravel()
        else:
            sizes = 2 ** np.array(radio.codebook_bits)
            pattern = _plane_wave(instance, node, 2 * np.array(beam.codeword) / sizes)
        coefficients[node] = pattern * 10 ** (-radio.reflection_loss_db / 20)
    return Beamformers(nodes, bs / math.sqrt(radio.bs_antennas), coefficients)


def route_channel(instance: Instance, route: Beamformers, bs_beams: Complexes) -> Complexes:
    """gᴴ Φ S ⋯ Φ H w along a route, for each column w of `bs_beams`."""
    waves = bs_beams
    for tail, head in pairwise(route.nodes):
        waves = los_link(instance, tail, head) @ waves
        if head in route.irs:
            waves = route.irs[head][:, None] * waves
    return np.asarray(waves[0])
