"""The weight of each first hop in a slot, for a target SINR.

With the best powers, the weights are the received powers of the dual uplink, over the target. They are the
fixed point of a concave map, which Newton's method reaches from above (Boche and Schubert, 2008). The array
is linear, so about its centre all vectors are real.
"""

import math
from typing import NamedTuple

import numpy as np

from mbmh_opt.model.arrays import Floats, Ints
from mbmh_opt.model.downlink import Downlink
from mbmh_opt.runtime.jit import kernel_step

PAPER, POWER_CONTROL, OPTIMAL = range(3)
PRECODERS = {"paper": PAPER, "power-control": POWER_CONTROL, "optimal": OPTIMAL}
MOST_ROUNDS, CLOSE = 200, 1e-8
REMEMBERED = 8191  # sets of hops; a prime


class Hops(NamedTuple):
    """By hop. The vectors have as few coordinates as span them."""

    precoder: int
    boost: float
    channel: Floats  # at a gain of 1
    leakage: Floats  # what this hop's user hears of that hop's beam
    ceiling: Floats  # a weight that no user could afford


class Bench(NamedTuple):
    """Room to work in. The first two are the question and its answer."""

    hop: Ints
    weight: Floats
    basis: Floats  # (users, coordinates + users)
    filter: Floats
    system: Floats  # (users, users + 1)
    asked: Ints  # (REMEMBERED, users + 1): the hops of earlier questions, then their number
    answered: Floats  # (REMEMBERED, users)


def hops_of(downlink: Downlink) -> Hops:
    antennas = downlink.rows.shape[1]
    angles = math.pi * np.outer(np.arange(antennas) - (antennas - 1) / 2, downlink.phases)
    channel = np.transpose(np.linalg.qr((np.cos(angles) + np.sin(angles)) / downlink.own, mode="r")).copy()
    leakage = np.abs(downlink.rows @ downlink.beams.T) ** 2
    return Hops(PRECODERS[downlink.rules.precoder], downlink.boost, channel, leakage, np.empty(len(channel)))


def new_bench(hops: Hops, users: int) -> Bench:
    size = hops.channel.shape[1]
    basis, system = np.empty((users, size + users)), np.empty((users, users + 1))
    memory = np.zeros((REMEMBERED, users + 1), np.int64), np.empty((REMEMBERED, users))
    return Bench(np.empty(users, np.int64), np.empty(users), basis, np.empty(size), system, *memory)


@kernel_step
def recall(hops: Hops, bench: Bench, count: int, sharing: int, target: float) -> int:
    """As `weigh`. The search asks about the same hops again and again, so the answers are kept by a hash."""
    row, last = 0, len(bench.hop)
    for one in range(count):
        row = (row * 61 + bench.hop[one] + 1) % len(bench.asked)
    is_known, work = bench.asked[row, last] == count, 4 * count
    for one in range(count):
        is_known = is_known and bench.asked[row, one] == bench.hop[one]
    if not is_known:
        work += weigh(hops, bench, count, sharing, target)
        bench.asked[row, last] = count
        for one in range(count):
            bench.asked[row, one], bench.answered[row, one] = bench.hop[one], bench.weight[one]
    for one in range(count):
        bench.weight[one] = bench.answered[row, one]
    return work


@kernel_step
def weigh(hops: Hops, bench: Bench, count: int, sharing: int, target: float) -> int:
    """Fill in the weights of the first `count` hops, when at least `sharing` users share the slot.

    A weight that would pass its ceiling stays there, and the others are then bounds. Returns the work.
    """
    for one in range(count):
        bench.weight[one] = hops.ceiling[bench.hop[one]]
    if hops.precoder == PAPER:
        for one in range(count):
            left = 1.0
            for other in range(count):
                if other != one:
                    left -= target * hops.leakage[bench.hop[one], bench.hop[other]]
            if left * bench.weight[one] > sharing:
                bench.weight[one] = sharing / left
        return count * count
    work = 0
    for _ in range(MOST_ROUNDS):
        if hops.precoder == OPTIMAL:
            _couple_by_mmse(hops, bench, count, target)
            work += count * count * len(bench.filter)
        else:
            _couple_by_beams(hops, bench, count, target)
        work += count**3
        if _solve(hops, bench, count) < CLOSE:
            break
    return work


@kernel_step
def _couple_by_beams(hops: Hops, bench: Bench, count: int, target: float) -> None:
    """Each weight must be its row of `system` times the weights, plus the row's last entry."""
    for one in range(count):
        for other in range(count):
            bench.system[one, other] = target * hops.leakage[bench.hop[other], bench.hop[one]]
        bench.system[one, count] = hops.boost


@kernel_step
def _couple_by_mmse(hops: Hops, bench: Bench, count: int, target: float) -> None:
    """The same for the MMSE filters at the present weights.

    They come from orthonormalising the channels, scaled and stacked on an identity. A Gram matrix would lose
    twice as many digits, and two hops may be nearly parallel.
    """
    basis, size = bench.basis, len(bench.filter)
    for one in range(count):
        amplitude = math.sqrt(max(target * bench.weight[one] / hops.boost, 1e-30))
        for axis in range(size):
            basis[one, axis] = amplitude * hops.channel[bench.hop[one], axis]
        for other in range(count):
            basis[one, size + other] = 1.0 if other == one else 0.0
        for sweep in range(2 * one):  # twice is enough: Giraud, Langou and Rozložník, 2005
            earlier, overlap = sweep % one, 0.0
            for axis in range(size + one):
                overlap += basis[earlier, axis] * basis[one, axis]
            for axis in range(size + one):
                basis[one, axis] -= overlap * basis[earlier, axis]
        length = 0.0
        for axis in range(size + count):
            length += basis[one, axis] ** 2
        length = math.sqrt(length)
        for axis in range(size + count):
            basis[one, axis] /= length
    for one in range(count):
        noise = 0.0
        for axis in range(size):
            entry = 0.0
            for later in range(one, count):
                entry += basis[later, axis] * basis[later, size + one]
            bench.filter[axis] = entry
            noise += entry * entry
        for other in range(count):
            heard = 0.0
            for axis in range(size):
                heard += bench.filter[axis] * hops.channel[bench.hop[other], axis]
            bench.system[one, other] = heard * heard
        own = bench.system[one, one]
        for other in range(count):
            bench.system[one, other] *= target / own
        bench.system[one, count] = hops.boost * noise / own


@kernel_step
def _solve(hops: Hops, bench: Bench, count: int) -> float:
    """Lower the weights to the system's solution, but for those held at a ceiling. Returns the largest fall.

    The present weights are more than the other rows need, so those form an M-matrix, and need no pivoting.
    """
    system, weight = bench.system, bench.weight
    for one in range(count):
        system[one, one], need = 0.0, system[one, count]
        for other in range(count):
            need += system[one, other] * weight[other]
        is_held = need >= hops.ceiling[bench.hop[one]]
        for other in range(count):
            system[one, other] = 0.0 if is_held else -system[one, other]
        system[one, one] = 1.0
        if is_held:
            system[one, count] = weight[one]
    for one in range(count):
        system[one, one] = max(system[one, one], 1e-300)
        for later in range(one + 1, count):
            factor = system[later, one] / system[one, one]
            for other in range(one + 1, count + 1):
                system[later, other] -= factor * system[one, other]
    fall = 0.0
    for one in range(count - 1, -1, -1):
        total = system[one, count]
        for later in range(one + 1, count):
            total -= system[one, later] * weight[later]
        lowered = min(total / system[one, one], weight[one])
        fall, weight[one] = max(fall, 1 - lowered / weight[one]), lowered
    return fall
