"""The channel models once more, one hop at a time.

It is kept apart from `model.channel` on purpose: a mistake would have to be made twice to pass.
"""

import math

import numpy as np

from mbmh_opt.model.instance import Instance
from mbmh_opt.model.parts import Irs, Node

MARGIN_M = 1e-9
GRAZING_DEG = 80
_GRAZING_COSINE = math.cos(math.radians(GRAZING_DEG))


def _dft_amplitudes(phase: float, elements: int, size: int) -> dict[int, float]:
    """S(phase − 2m/size, elements) for each codeword m that could be the best.

    With at least as many codewords as elements, one of the two beside the phase is high on the main lobe,
    above every side lobe. With fewer, all are tried.
    """
    below = math.floor(phase * size / 2)
    amplitudes = {}
    for word in (below, below + 1) if size >= elements else range(size):
        angle = math.pi / 2 * math.remainder(phase - 2 * word / size, 2)
        amplitudes[word % size] = abs(math.sin(elements * angle) / math.sin(angle)) if angle else elements
    return amplitudes


def _direction(start: Node, end: Node) -> tuple[float, float, float]:
    (x0, y0, z0), (x1, y1, z1) = start.position, end.position
    length = math.dist(start.position, end.position)
    return (x1 - x0) / length, (y1 - y0) / length, (z1 - z0) / length


def _sideways(facing_deg: float, x: float, y: float) -> float:
    return x * math.sin(math.radians(facing_deg)) - y * math.cos(math.radians(facing_deg))


def _cosine(surface: Irs, other: Node) -> float:
    """Of the angle between a surface's normal and the way to another node."""
    (x0, y0, _), (x1, y1, _), facing = surface.position, other.position, math.radians(surface.facing_deg)
    ahead_m = (x1 - x0) * math.cos(facing) + (y1 - y0) * math.sin(facing)
    return ahead_m / math.dist(surface.position, other.position)


class Physics:
    """Gains in dB of the hops of one instance, by node id."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.radio, self._index = instance, instance.radio, instance.layout.index
        self._nodes: tuple[Node, ...] = (instance.bs, *instance.irs, *instance.users)
        self._beams: dict[str, dict[int, float]] = {}

    def node(self, name: str) -> Node:
        return self._nodes[self._index[name]]

    def is_irs(self, name: str) -> bool:
        return 1 <= self._index.get(name, 0) <= len(self.instance.irs)

    def range_m(self, name: str) -> float:
        return math.dist(self.instance.bs.position, self.node(name).position)

    def is_outward(self, start: str, end: str) -> bool:
        return self.range_m(end) > self.range_m(start) + MARGIN_M

    def bs_phase(self, irs: str) -> float:
        x, y, _ = _direction(self.instance.bs, self.node(irs))
        return 2 * self.radio.bs_spacing * _sideways(self.instance.bs.facing_deg, x, y)

    def _bs_amplitudes(self, irs: str) -> dict[int, float]:
        if irs not in self._beams:
            antennas = self.radio.bs_antennas
            self._beams[irs] = _dft_amplitudes(self.bs_phase(irs), antennas, antennas)
        return self._beams[irs]

    def bs_codeword(self, irs: str) -> int:
        amplitudes = self._bs_amplitudes(irs)
        enough = max(amplitudes.values()) * (1 - 1e-9)
        return min(word for word, amplitude in amplitudes.items() if amplitude >= enough)

    def _antenna_gain(self, node: Node, other: Node) -> float:
        """G at one end of a link, in the paper's channel."""
        if isinstance(node, Irs):
            return math.prod(node.elements or self.radio.irs_elements)
        if node is not self.instance.bs:
            return 1
        antennas = self.radio.bs_antennas
        ideal = self.radio.bs_beam == "ideal"
        return antennas if ideal else max(self._bs_amplitudes(other.id).values()) ** 2 / antennas

    def _free_space(self, start: Node, end: Node) -> float:
        return (self.radio.wavelength_m / (4 * math.pi * math.dist(start.position, end.position))) ** 2

    def _hop_db(self, start: Node, end: Node) -> float:
        """A link's share of a route's gain. In the paper's channel the surfaces' sizes go with the turns."""
        share = self._free_space(start, end)
        if self.radio.channel == "aperture":
            for node, other in ((start, end), (end, start)):
                share *= self._antenna_gain(node, other)
                if isinstance(node, Irs):
                    share *= 4 * math.pi * self.radio.irs_spacing**2 * _cosine(node, other)
            share = -math.expm1(-share)
        elif start is self.instance.bs:
            share *= self._antenna_gain(start, end)
        losses = self.instance.link_loss_db
        loss_db = losses.get((start.id, end.id), losses.get((end.id, start.id), 0)) if losses else 0
        return 10 * math.log10(share) - loss_db

    def amplifies(self, start: str, end: str) -> bool:
        """Whether the link passes on more power than it was given."""
        one, other = self.node(start), self.node(end)
        share = self._free_space(one, other) * self._antenna_gain(one, other) * self._antenna_gain(other, one)
        return self.radio.channel == "paper" and share > 1

    def grazes(self, start: str, end: str) -> bool:
        """Whether the link meets a surface almost edge-on, and the channel takes no account of it."""
        one, other = self.node(start), self.node(end)
        cosines = (_cosine(a, b) for a, b in ((one, other), (other, one)) if isinstance(a, Irs))
        return self.radio.channel == "paper" and min(cosines) < _GRAZING_COSINE

    def first_hop_db(self, irs: str) -> float:
        return self._hop_db(self.instance.bs, self.node(irs))

    def turn_db(self, previous: str, irs: str, following: str) -> float:
        """The reflection at `irs` and the hop after it; −inf if the turn is unusable."""
        surface = self.instance.irs[self._index[irs] - 1]
        target, scale = self.node(following), 2 * self.radio.irs_spacing
        (x0, y0, z0), (x1, y1, z1) = _direction(self.node(previous), surface), _direction(surface, target)
        across, up = surface.elements or self.radio.irs_elements
        phase_across = scale * _sideways(surface.facing_deg, x1 - x0, y1 - y0)
        amplitude = self._irs_amplitude(phase_across, scale * (z1 - z0), across, up)
        if amplitude < 1e-9 * across * up:
            return -math.inf
        correction = self.instance.turn_correction
        extra_db = float(correction(previous, irs, following)) if correction else 0
        return self._reflected_db(surface, target, amplitude) - extra_db

    def best_turn_db(self, irs: str, following: str) -> float:
        """No turn toward `following` gains more, a turn correction aside."""
        surface, codebook = self.instance.irs[self._index[irs] - 1], self.instance.codebook
        full = math.prod(surface.elements or self.radio.irs_elements)
        most = full if codebook is None else max(float(np.abs(codebook).sum(axis=(1, 2)).max()), 1e-300)
        return self._reflected_db(surface, self.node(following), most)

    def _reflected_db(self, surface: Irs, target: Node, amplitude: float) -> float:
        if self.radio.channel == "aperture":
            amplitude /= math.prod(surface.elements or self.radio.irs_elements)
        return 20 * math.log10(amplitude) - self.radio.reflection_loss_db + self._hop_db(surface, target)

    def _irs_amplitude(self, phase_across: float, phase_up: float, across: int, up: int) -> float:
        if self.instance.codebook is not None:
            phases = np.add.outer(phase_across * np.arange(across), phase_up * np.arange(up))
            return float(np.abs(np.tensordot(self.instance.codebook, np.exp(1j * np.pi * phases))).max())
        if (bits := self.radio.codebook_bits) is None:
            return across * up
        best_across = max(_dft_amplitudes(phase_across, across, 2 ** bits[0]).values())
        return best_across * max(_dft_amplitudes(phase_up, up, 2 ** bits[1]).values())
