"""A worst case for the paper's heuristic. instances/trap/README.md has the argument."""

import math
from itertools import pairwise, product

import numpy as np

from mbmh_opt.generators.draft import BS_HEIGHT_M, USER_HEIGHT_M, Brief, Draft, rounded
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.model.parts import PAPER_RADIO

START_M = 3.0  # along the corridor: from the BS to the first stage, and from the last stage to the user
PITCH_M = 1.5
LADDER_HALF_WIDTH_M = 1.25
RUNG_M = 0.4  # a stage's two surfaces are this far above and below the BS
LEAST_IRS = 9
MOST_ELEMENTS = 24 * 24  # with more, long chains gain power and overtake the shortcut


def _check(brief: Brief) -> None:
    if brief.users != 2 or brief.irs < LEAST_IRS:
        raise InputError(f"a trap has exactly 2 users, and {LEAST_IRS} IRSs or more")
    if math.prod(brief.radio.irs_elements) > MOST_ELEMENTS:
        raise InputError("a trap's optimum is known only for panels of up to 24 × 24 elements")
    bits = brief.radio.codebook_bits
    if bits and any(2**b < 2 * m for b, m in zip(bits, brief.radio.irs_elements, strict=True)):
        raise InputError("a trap's optimum is known only with at least twice as many codewords as elements")
    if (brief.radio.wavelength_m, brief.radio.channel) != (PAPER_RADIO.wavelength_m, PAPER_RADIO.channel):
        notice(
            "a trap's guarantee, that the optimum takes Q = 2^n + 1, holds only for the paper's channel at a "
            f"wavelength of {PAPER_RADIO.wavelength_m:g} m; with this radio it is an ordinary instance"
        )


def draw_trap(brief: Brief) -> Draft:
    _check(brief)
    count = (brief.irs - 1) // 4  # of stages: the n of Q_optimal = 2^n + 1
    points = [(0.0, 0.0, BS_HEIGHT_M)]

    def place(x: float, y: float, rise: float = 0) -> int:
        points.append((x, y, BS_HEIGHT_M + rise))
        return len(points) - 1

    def corridor(east: int, half_width: float, rises: tuple[float, ...]) -> list[list[int]]:
        return [
            [place(east * (START_M + PITCH_M * stage), half_width * (-1) ** stage, rise) for rise in rises]
            for stage in range(count)
        ]

    ladder = corridor(1, LADDER_HALF_WIDTH_M, (-RUNG_M, RUNG_M))
    bypass = corridor(1, -brief.rng.uniform(2.0, 2.3), (0,))
    detour = corridor(-1, brief.rng.uniform(3.4, 3.8), (0,))
    # As far from the BS as the ladder's first stage, so they conflict and yet no arc joins them.
    shortcut = place(-START_M, -LADDER_HALF_WIDTH_M, RUNG_M)
    while len(points) <= brief.irs:
        place(0, 2 + len(points) - shortcut)  # up to three surfaces are left over, and see nothing
    end = 2 * START_M + PITCH_M * (count - 1)
    first, second = (place(east * end, 0, USER_HEIGHT_M - BS_HEIGHT_M) for east in (1, -1))

    pairs = [(shortcut, node) for node in ladder[0]]
    for way, user in ((ladder, first), (bypass, first), (detour, second), ([[shortcut]], second)):
        for near, far in pairwise([[0], *way, [user]]):
            pairs += product(near, far)
    positions = rounded(points)
    facing = np.where(positions[1 : brief.irs + 1, 1] > 0, 270.0, 90.0)
    return Draft(positions, facing, np.array(pairs))
