"""The beams to set for a route."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mbmh_opt.model import channel
from mbmh_opt.model.arrays import Complexes
from mbmh_opt.model.codebooks import codebook_amplitudes, dft_codeword, first_best
from mbmh_opt.model.downlink import Downlink
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance, check_instance
from mbmh_opt.model.solution import Solution


@dataclass(frozen=True)
class IrsBeam:
    irs: str
    phases: tuple[float, float]  # the φ1, φ2 that would steer the turn perfectly
    codeword: tuple[int, ...] | None  # DFT (horizontal, vertical), a supplied codebook's (row,), or None


@dataclass(frozen=True)
class Beams:
    bs_codeword: int
    irs: list[IrsBeam]


def beams(instance: Instance, user: str, route: Sequence[str]) -> Beams:
    """The BS's codeword and each IRS's along a user's route. Codewords count from 0.

    Args:
        instance: the layout.
        user: the user's id.
        route: the ids of its IRSs, in order from the BS.

    Raises:
        InputError: if a hop has no LoS.

    >>> import mbmh_opt
    >>> instance = mbmh_opt.load("paper-j13-k4-s0")
    >>> route = mbmh_opt.solve(instance).routes["U1"]
    >>> [beam.irs for beam in beams(instance, "U1", route).irs] == route
    True
    """
    check_instance(instance)
    layout, bits = instance.layout, instance.radio.codebook_bits
    chain = [instance.bs.id, *route, user]
    for here, there in pairwise(chain):
        if there not in instance.neighbours[here]:
            raise InputError(f"the route of {user!r} has no LoS from {here!r} to {there!r}")
    nodes = np.array([layout.index[name] for name in chain])
    _, directions = channel.hops(instance, nodes[:-1], nodes[1:])
    turns = channel.turn_phases(instance, nodes[1:-1], np.diff(directions, axis=0))
    settings = []
    for node, phases in zip(nodes[1:-1], turns, strict=True):
        codeword: tuple[int, ...] | None = None
        if instance.codebook is not None:
            codeword = (first_best(codebook_amplitudes(phases[None], instance.codebook)[0]),)
        elif bits is not None:
            codeword = tuple(dft_codeword(phases[i], layout.elements[node, i], 2 ** bits[i]) for i in (0, 1))
        settings.append(IrsBeam(layout.ids[node], (float(phases[0]), float(phases[1])), codeword))
    return Beams(channel.bs_codewords(instance, directions[:1])[0], settings)


def precoder_vectors(instance: Instance, solution: Solution) -> dict[str, Complexes]:
    """Each user's v_k over √P, for a verified solution of SINR or rate."""
    downlink, vectors = Downlink(instance, solution.rules), dict[str, Complexes]()
    for slot in {solution.slots.get(user, 0) for user in solution.sinrs_db}:
        users = [user for user in solution.routes if solution.slots.get(user, 0) == slot]
        firsts = [instance.layout.index[solution.routes[user][0]] for user in users]
        gains = 10 ** (np.array([solution.gains_db[user] for user in users]) / 10)
        vectors.update(zip(users, downlink.slot(firsts, gains)[1].T, strict=True))
    return vectors
