"""Random draws of every single and double reflection between the BS's beams and the users.

A Rayleigh matrix Z between two IRSs matters only as PᵀZP′, where P and P′ hold each surface's K incoming
and K outgoing waves. With P = QR, that has the distribution of RᵀZ′R′ for a 2K × 2K matrix Z′, so a draw
costs O(M·K²) where the whole matrix would cost O(M²). Channels are reciprocal.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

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
    """An IRS in use. Its 2K ports are the K beams as they arrive, then its channels to the K users."""

    node: int
    coefficients: Complexes
    los_ports: Complexes  # (2K, M); zero without LoS
    fading: Bools  # (2K,): the ports with Rayleigh fading
    scale: Floats  # (exponents, 1, 2K): the standard deviation of those ports, and 1 for the others


class Scene:
    """The channels that a solution's beams meet, at several path-loss exponents."""

    def __init__(self, instance: Instance, routes: Sequence[Beamformers], exponents: Floats) -> None:
        self._instance, self._routes, self._exponents = instance, routes, exponents
        self._users = len(routes)
        self._entries = 2 * len(routes) * sum(len(one) for route in routes for one in route.irs.values())
        if self._entries > MAX_ENTRIES:
            raise InputError(f"{instance.name}: the routes hold too many IRS elements for explicit channels")
        self.bs_beams = np.stack([route.bs for route in routes], axis=1)
        # [k, k′]: user k′'s beam as it reaches user k over k's own route.
        self.along_routes = np.stack([route_channel(instance, route, self.bs_beams) for route in routes])
        self._surfaces = [self._surface(*setting) for route in routes for setting in route.irs.items()]
        self._pairs = [
            (one, other)
            for one, other in combinations(range(len(self._surfaces)), 2)
            if self._facing(self._surfaces[one].node, self._surfaces[other].node)
        ]

    def draw(self, draws: int, rng: np.random.Generator) -> Complexes:
        """The overall channel from each beam to each user: (exponents, draws, user, beam)."""
        if draws * len(self._exponents) * self._users**2 > MAX_ENTRIES:
            raise InputError(f"{draws:,} draws are too many for {self._users} users at these exponents")
        step = max(1, BATCH_ENTRIES // self._entries)
        batches = [self._batch(min(step, draws - done), rng) for done in range(0, draws, step)]
        # The sums hold the routes of one or two IRSs already.
        longer = np.array([len(route.irs) > 2 for route in self._routes])
        return np.asarray(np.concatenate(batches, axis=1) + self.along_routes * longer[:, None])

    def _sees(self, one: int, other: int) -> bool:
        ids = self._instance.layout.ids
        return ids[other] in self._instance.neighbours[ids[one]]

    def _facing(self, one: int, other: int) -> bool:
        layout = self._instance.layout
        pair = np.array([[one, other]])
        return bool(facing_pairs(layout.positions, layout.normals, layout.irs_count, pair)[0])

    def _deviation(self, one: int, other: int) -> Floats:
        """√(β·d^−α) at each exponent."""
        length_m = math.dist(*self._instance.layout.positions[[one, other]])
        return np.sqrt(reference_gain(self._instance) * length_m**-self._exponents)

    def _surface(self, node: int, coefficients: Complexes) -> _Surface:
        ends = [0] * self._users + [route.nodes[-1] for route in self._routes]
        ports = np.zeros((len(ends), len(coefficients)), dtype=complex)
        fading = np.zeros(len(ends), dtype=bool)
        scale = np.ones((len(self._exponents), 1, len(ends)))
        for port, end in enumerate(ends):
            if self._sees(node, end):
                sent = self.bs_beams[:, port] if end == 0 else np.ones(1, dtype=complex)
                ports[port] = los_link(self._instance, end, node) @ sent
            elif self._facing(node, end):
                fading[port], scale[:, 0, port] = True, self._deviation(node, end)
        return _Surface(node, coefficients, ports, fading, scale)

    def _ports(self, surface: _Surface, draws: int, rng: np.random.Generator) -> Complexes:
        """(draws, 2K, M), with unit-variance fading."""
        ports = np.repeat(surface.los_ports[None], draws, axis=0)
        ports[:, surface.fading] = rayleigh(rng, draws, int(surface.fading.sum()), ports.shape[2])
        if surface.fading[0]:  # all beams cross one matrix H, so they fade alike as far as they overlap
            ports[:, : self._users] = _root(self.bs_beams.T) @ ports[:, : self._users]
        return ports

    def _batch(self, draws: int, rng: np.random.Generator) -> Complexes:
        users = self._users
        total = np.zeros((len(self._exponents), draws, users, users), dtype=complex)
        reflected, roots = [], []
        for surface in self._surfaces:
            ports = self._ports(surface, draws, rng)
            reflected.append(ports * surface.coefficients)
            roots.append(_root(reflected[-1]))
            single = reflected[-1][:, users:] @ ports[:, :users].mT
            total += surface.scale[..., users:, None] * single * surface.scale[..., None, :users]
        for one, other in self._pairs:
            tail, head = self._surfaces[one], self._surfaces[other]
            if self._sees(tail.node, head.node):
                link = los_link(self._instance, tail.node, head.node)
                arriving = np.vecdot(link.arriving.conj(), reflected[other])
                leaving = np.vecdot(link.leaving, reflected[one])
                coupling = arriving[:, :, None] * leaving[:, None, :]
            else:
                coupling = roots[other] @ rayleigh(rng, draws, 2 * users, 2 * users) @ roots[one].mT
                coupling = self._deviation(tail.node, head.node)[:, None, None, None] * coupling
            coupling = head.scale[..., :, None] * coupling * tail.scale[..., None, :]
            total += coupling[..., users:, :users] + coupling[..., :users, users:].mT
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
