"""Random draws of every single and double reflection between the BS's beams and the users.

A Rayleigh matrix Z between two IRSs matters only as PᵀZP′, where P and P′ hold each surface's n incoming
and outgoing waves. With P = QR, that has the distribution of RᵀZ′R′ for an n × n matrix Z′, so a draw
costs O(M·n²) where the whole matrix would cost O(M²). Channels are reciprocal.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from mbmh_opt.model.arrays import Bools, Complexes, Floats
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.layout import facing_pairs
from mbmh_opt.model.matrices import Beamformers, los_link, reference_gain, route_channel

BATCH_ENTRIES = 2**19
MAX_ENTRIES = 2**26  # complex numbers held at once: 1 GiB


def rayleigh(rng: np.random.Generator, *shape: int) -> Complexes:
    """Independent CN(0, 1) entries."""
    return np.asarray(rng.standard_normal((*shape, 2)).view(complex)[..., 0] * math.sqrt(0.5))


@dataclass(frozen=True)
class _Surface:
    """An IRS in use. Its ports are the BS's beams as they arrive, then its channels to the K users."""

    node: int
    coefficients: Complexes
    los_ports: Complexes  # (ports, M); zero without LoS
    fading: Bools  # the ports with Rayleigh fading
    scale: Floats  # (exponents, 1, ports): the standard deviation of those ports, and 1 for the others


class Scene:
    """The channels that a solution's beams meet, at several path-loss exponents.

    `by_antenna` takes each antenna of the BS as a beam, which gives the rows hᴴ that a precoder needs.
    """

    def __init__(
        self, instance: Instance, routes: Sequence[Beamformers], exponents: Floats, by_antenna: bool = False
    ) -> None:
        self._instance, self._routes, self._exponents = instance, routes, exponents
        self.bs_beams = np.stack([route.bs for route in routes], axis=1)
        self._sent = np.eye(len(self.bs_beams), dtype=complex) if by_antenna else self.bs_beams
        self._users, self._beams = len(routes), self._sent.shape[1]
        ports = self._users + self._beams
        elements = [len(one) for route in routes for one in route.irs.values()]
        self._entries = ports * sum(max(count, ports) if by_antenna else count for count in elements)
        if self._entries > MAX_ENTRIES:
            raise InputError(f"{instance.name}: the routes hold too many IRS elements for explicit channels")
        # [k, b]: beam b as it reaches user k over k's own route.
        self._routed = np.stack([route_channel(instance, route, self._sent) for route in routes])
        # A user's own phase is arbitrary. The model counts it from the first antenna's wave along the route.
        self._phase = np.exp(-1j * np.angle(self._routed[:, :1])) if by_antenna else 1
        self.along_routes = self._routed * self._phase
        layout, used = instance.layout, sorted({node for route in routes for node in route.nodes})
        pairs = np.array(list(permutations(used, 2)))
        facing = facing_pairs(layout.positions, layout.normals, layout.irs_count, pairs)
        self._facing = set(map(tuple, pairs[facing].tolist()))
        self._surfaces = [self._surface(*setting) for route in routes for setting in route.irs.items()]

    def draw(self, draws: int, rng: np.random.Generator) -> Complexes:
        """The overall channel from each beam to each user: (exponents, draws, user, beam)."""
        if draws * len(self._exponents) * self._users * self._beams > MAX_ENTRIES:
            raise InputError(f"{draws:,} draws are too many for {self._users} users at these exponents")
        step = max(1, BATCH_ENTRIES // self._entries)
        batches = [self._batch(min(step, draws - done), rng) for done in range(0, draws, step)]
        # The sums hold the routes of one or two IRSs already.
        longer = np.array([len(route.irs) > 2 for route in self._routes])
        return np.asarray((np.concatenate(batches, axis=1) + self._routed * longer[:, None]) * self._phase)

    def _sees(self, one: int, other: int) -> bool:
        ids = self._instance.layout.ids
        return ids[other] in self._instance.neighbours[ids[one]]

    def _deviation(self, one: int, other: int) -> Floats:
        """√(β·d^−α) at each exponent."""
        length_m = math.dist(*self._instance.layout.positions[[one, other]])
        return np.sqrt(reference_gain(self._instance) * length_m**-self._exponents)

    def _surface(self, node: int, coefficients: Complexes) -> _Surface:
        ends = [0] * self._beams + [route.nodes[-1] for route in self._routes]
        ports = np.zeros((len(ends), len(coefficients)), dtype=complex)
        fading = np.zeros(len(ends), dtype=bool)
        scale = np.ones((len(self._exponents), 1, len(ends)))
        links = {end: los_link(self._instance, end, node) for end in set(ends) if self._sees(node, end)}
        for port, end in enumerate(ends):
            if end in links:
                sent = self._sent[:, port] if end == 0 else np.ones(1, dtype=complex)
                ports[port] = links[end] @ sent
            elif (node, end) in self._facing:
                fading[port], scale[:, 0, port] = True, self._deviation(node, end)
        return _Surface(node, coefficients, ports, fading, scale)

    def _ports(self, surface: _Surface, draws: int, rng: np.random.Generator) -> Complexes:
        """(draws, ports, M), with unit-variance fading."""
        ports = np.repeat(surface.los_ports[None], draws, axis=0)
        ports[:, surface.fading] = rayleigh(rng, draws, int(surface.fading.sum()), ports.shape[2])
        if surface.fading[0]:  # all beams cross one matrix H, so they fade alike as far as they overlap
            ports[:, : self._beams] = _root(self._sent.T) @ ports[:, : self._beams]
        return ports

    def _batch(self, draws: int, rng: np.random.Generator) -> Complexes:
        beams = self._beams
        total = np.zeros((len(self._exponents), draws, self._users, beams), dtype=complex)
        reflected, roots = [], []
        for surface in self._surfaces:
            ports = self._ports(surface, draws, rng)
            reflected.append(ports * surface.coefficients)
            roots.append(_root(reflected[-1]))
            single = reflected[-1][:, beams:] @ ports[:, :beams].mT
            total += surface.scale[..., beams:, None] * single * surface.scale[..., None, :beams]
        for (one, tail), (other, head) in combinations(enumerate(self._surfaces), 2):
            if (tail.node, head.node) not in self._facing:
                continue
            if self._sees(tail.node, head.node):
                link = los_link(self._instance, tail.node, head.node)
                arriving = np.vecdot(link.arriving.conj(), reflected[other])
                leaving = np.vecdot(link.leaving, reflected[one])
                coupling, deviation = arriving[:, :, None] * leaving[:, None, :], np.ones(1)
            else:
                coupling = roots[other] @ rayleigh(rng, *roots[one].shape) @ roots[one].mT
                deviation = self._deviation(tail.node, head.node)
            there, back = (
                head.scale[..., rows, None]
                * (deviation[:, None, None, None] * coupling[:, rows, columns])
                * tail.scale[..., None, columns]
                for rows, columns in permutations((slice(beams, None), slice(beams)))
            )
            total += there + back.mT
        return total


def _root(rows: Complexes) -> Complexes:
    """The square L with L·Lᴴ = rows·rowsᴴ that is Hermitian once the rows have unit length.

    That root is unique, so the draws do not depend on the linear algebra library's choice of signs.
    """
    gram = rows @ rows.conj().mT
    lengths = np.sqrt(np.einsum("...ii->...i", gram).real)[..., None]
    safe = np.where(lengths > 0, lengths, 1)
    values, vectors = np.linalg.eigh(gram / safe / safe.mT)
    return np.asarray(lengths * (vectors * np.sqrt(values.clip(0))[..., None, :]) @ vectors.conj().mT)
