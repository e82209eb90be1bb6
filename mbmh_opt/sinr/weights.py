"""The weight of each first hop in a slot, for a target SINR.

With the best powers, the weights are the received powers of the dual uplink, over the target. They are the
fixed point of a concave map, which Newton's method reaches from above (Boche and Schubert, 2008). The array
is linear, so about its centre all vectors are real.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mbmh_opt.model.arrays import Floats, Ints
from mbmh_opt.model.downlink import Downlink
from mbmh_opt.runtime.jit import kernel_step

PAPER, POWER_CONTROL, OPTIMAL = range(3)
PRECODERS = {"paper": PAPER, "power-control": POWER_CONTROL, "optimal": OPTIMAL}
MOST_ROUNDS, CLOSE = 200, 1e-8
# The cap, its target SINR, and a weight that no user could afford.
AIM = np.dtype([("cap", np.float64), ("target", np.float64), ("ceiling", np.float64)])


class Scales(NamedTuple):
    """The first hops, a cap, and room to weigh them in. The vectors have as few coordinates as span them."""

    precoder: int
    boost: float
    channel: Floats  # by hop, at a gain of 1
    leakage: Floats  # what this hop's user hears of that hop's beam
    aim: Any  # one record of AIM
    hop: Ints  # the question
    weight: Floats  # and its answer
    basis: Floats  # (users, coordinates + users)
    filter: Floats
    system: Floats  # (users, users + 1)
    asked: Ints  # (memory, users + 1): the hops of earlier questions, and last their number
    answered: Floats  # their weights, and last their cap


def new_scales(downlink: Downlink, users: int, memory: int) -> Scales:
    antennas = downlink.rows.shape[1]
    angles = math.pi * np.outer(np.arange(antennas) - (antennas - 1) / 2, downlink.phases)
    channel = np.transpose(np.linalg.qr((np.cos(angles) + np.sin(angles)) / downlink.own, mode="r")).copy()
    size, memory = channel.shape[1], min(memory, 2 ** len(channel) + 1)
    return Scales(
        PRECODERS[downlink.rules.precoder],
        downlink.boost,
        channel,
        leakage=np.abs(downlink.rows @ downlink.beams.T) ** 2,
        aim=np.full(1, np.nan, AIM)[0],
        hop=np.empty(users, np.int64),
        weight=np.empty(users),
        basis=np.empty((users, size + users)),
        filter=np.empty(size),
        system=np.empty((users, users + 1)),
        asked=np.zeros((memory, users + 1), np.int64),
        answered=np.zeros((memory, users + 1)),
    )


def set_cap(scales: Scales, downlink: Downlink, cap: float, least: float) -> None:
    """No route costs less than `least`, which must be the same at every call."""
    scales.aim["cap"], scales.aim["target"] = cap, downlink.snr * downlink.boost * math.exp(-cap)
    scales.aim["ceiling"] = 2 * math.exp(min(cap - least, 600) if cap > least else 0)


@kernel_step
def recall(scales: Scales, count: int, sharing: int) -> int:
    """As `weigh`, from memory if it can: a search asks about the same hops again and again.

    `sharing` must follow from `count` in the same way at every call.
    """
    asked, answered, row, last = scales.asked, scales.answered, 0, len(scales.hop)
    for one in range(count):
        row = (row * 61 + scales.hop[one] + 1) % len(asked)
    is_known, work = asked[row, last] == count and answered[row, last] == scales.aim.cap, 4 * count
    for one in range(count):
        is_known = is_known and asked[row, one] == scales.hop[one]
    if not is_known:
        work += weigh(scales, count, sharing)
        asked[row, last], answered[row, last] = count, scales.aim.cap
        for one in range(count):
            asked[row, one], answered[row, one] = scales.hop[one], scales.weight[one]
    for one in range(count):
        scales.weight[one] = answered[row, one]
    return work


@kernel_step
def weigh(scales: Scales, count: int, sharing: int) -> int:
    """Fill in the weights of the first `count` hops, when at least `sharing` users share the slot.

    A weight that would pass the ceiling stays there, and the others are then bounds. Returns the work.
    """
    for one in range(count):
        scales.weight[one] = scales.aim.ceiling
    if scales.precoder == PAPER:
        for one in range(count):
            left = 1.0
            for other in range(count):
                if other != one:
                    left -= scales.aim.target * scales.leakage[scales.hop[one], scales.hop[other]]
            if left * scales.weight[one] > sharing:
                scales.weight[one] = sharing / left
        return count * count
    work = 0
    for _ in range(MOST_ROUNDS):
        if scales.precoder == OPTIMAL:
            _couple_by_mmse(scales, count)
            work += count * count * len(scales.filter)
        else:
            _couple_by_beams(scales, count)
        work += count**3
        if _solve(scales, count) < CLOSE:
            break
    return work


@kernel_step
def _couple_by_beams(scales: Scales, count: int) -> None:
    """Each weight must be its row of `system` times the weights, plus the row's last entry."""
    for one in range(count):
        for other in range(count):
            scales.system[one, other] = scales.aim.target * scales.leakage[scales.hop[other], scales.hop[one]]
        scales.system[one, count] = scales.boost


@kernel_step
def _couple_by_mmse(scales: Scales, count: int) -> None:
    """The same for the MMSE filters at the present weights.

    They come from orthonormalising the channels, scaled and stacked on an identity. A Gram matrix would lose
    twice as many digits, and two hops may be nearly parallel.
    """
    basis, size = scales.basis, len(scales.filter)
    for one in range(count):
        amplitude = math.sqrt(max(scales.aim.target * scales.weight[one] / scales.boost, 1e-30))
        for axis in range(size):
            basis[one, axis] = amplitude * scales.channel[scales.hop[one], axis]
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
            scales.filter[axis] = entry
            noise += entry * entry
        for other in range(count):
            heard = 0.0
            for axis in range(size):
                heard += scales.filter[axis] * scales.channel[scales.hop[other], axis]
            scales.system[one, other] = heard * heard
        own = scales.system[one, one]
        for other in range(count):
            scales.system[one, other] *= scales.aim.target / own
        scales.system[one, count] = scales.boost * noise / own


@kernel_step
def _solve(scales: Scales, count: int) -> float:
    """Lower the weights to the system's solution, but for those at the ceiling. Returns the largest fall.

    The present weights are more than the other rows need, so those form an M-matrix, and need no pivoting.
    """
    system, weight = scales.system, scales.weight
    for one in range(count):
        system[one, one], need = 0.0, system[one, count]
        for other in range(count):
            need += system[one, other] * weight[other]
        is_held = need >= scales.aim.ceiling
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
