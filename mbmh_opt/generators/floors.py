"""The families on an open floor around the BS. `office` and `factory` draw LoS as 3GPP TR 38.901 does."""

import math
from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mbmh_opt.generators.draft import (
    BS_HEIGHT_M,
    FAR_FIELD_M,
    USER_HEIGHT_M,
    Brief,
    Draft,
    Metres,
    Spaced,
    UnluckyDrawError,
    rounded,
)
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.errors import InputError
from mbmh_opt.sites.sight import pairs_in_reach

Chance = Callable[[Floats], Floats]  # of LoS, by the 2-D distance
LATTICE_PITCH_M = 3.5
_DARTS_PER_IRS = 200


def draw_hall(
    brief: Brief,
    los: Literal["probability", "reach"] = "probability",
    reach: Metres | None = None,
    decay: Metres | None = None,
) -> Draft:
    """A square hall, with surfaces facing anywhere."""
    if los == "reach" and decay:
        raise InputError("decay: it has no effect with los 'reach'")
    positions = _scatter(brief, m2_per_irs=12, aspect=1, heights_m=(1.5, 4.0), inner=0.75)
    facing = rounded(brief.rng.uniform(0, 360, brief.irs), 2)
    if los == "reach":
        return _drawn_los(brief, positions, facing, np.ones_like, reach_m=reach or 14)
    return _drawn_los(brief, positions, facing, lambda d: np.exp(-d / (decay or 9)), reach_m=reach or 40)


def draw_office(brief: Brief, plan: Literal["mixed", "open"] = "mixed") -> Draft:
    """A partition runs along one axis, and a surface hangs on its side toward the middle of the floor."""
    positions = _scatter(brief, m2_per_irs=16, aspect=1.5, heights_m=(1.5, 2.8), inner=0.6)
    to_east, to_north = (positions[0, :2] > positions[1 : brief.irs + 1, :2]).T
    along_y = brief.rng.random(brief.irs) < 0.5
    facing = np.where(along_y, np.where(to_east, 0.0, 180.0), np.where(to_north, 90.0, 270.0))
    return _drawn_los(brief, positions, facing, mixed_office if plan == "mixed" else open_office, reach_m=150)


def mixed_office(d: Floats) -> Floats:
    return np.where(d < 6.5, np.exp(-np.maximum(d - 1.2, 0) / 4.7), 0.32 * np.exp(-(d - 6.5) / 32.6))


def open_office(d: Floats) -> Floats:
    return np.where(d <= 49, np.exp(-np.maximum(d - 5, 0) / 70.8), 0.54 * np.exp(-(d - 49) / 211.7))


def draw_factory(brief: Brief, clutter: Annotated[float, Field(gt=0, lt=1)] = 0.35) -> Draft:
    """Surfaces on machines and columns. `clutter` is the share of the floor under it."""
    positions = _scatter(brief, m2_per_irs=60, aspect=2, heights_m=(2.0, 6.0), inner=0.6)
    facing = rounded(brief.rng.uniform(0, 360, brief.irs), 2)
    return _drawn_los(brief, positions, facing, lambda d: np.exp(-d / decay_m(clutter)), reach_m=600)


def decay_m(clutter: float) -> float:
    """The k of exp(−d/k). Sparse clutter is 10 m across, and dense clutter 2 m."""
    return -(10 if clutter < 0.4 else 2) / math.log1p(-clutter)


def draw_lattice(brief: Brief, reach: Metres | None = None) -> Draft:
    """Surfaces at one height on a square grid, so that many distances and costs are equal."""
    rng, half = brief.rng, math.isqrt(brief.irs) + 1
    grid = np.mgrid[-half : half + 1, -half : half + 1].reshape(2, -1).T
    nodes = grid[np.argsort((grid**2).sum(axis=1), kind="stable")[: brief.irs + 1]]
    facing = 45.0 * np.floor(8 * rng.random(brief.irs))
    # Users stand in the middle of cells, near the rim.
    radius = math.sqrt(brief.irs / math.pi)
    angle = 2 * np.pi * (rng.random() + np.arange(brief.users) / brief.users)
    cells = np.floor(0.9 * radius * np.stack([np.cos(angle), np.sin(angle)], axis=1)) + 0.5
    if len(np.unique(cells, axis=0)) < brief.users:
        raise UnluckyDrawError(
            f"the rim of a lattice of {brief.irs} IRSs has no room for {brief.users} users"
        )
    heights = np.repeat([BS_HEIGHT_M, USER_HEIGHT_M], [brief.irs + 1, brief.users])
    positions = rounded(np.column_stack([LATTICE_PITCH_M * np.vstack([nodes, cells]), heights]))
    # On a small lattice, every node would see every other within 14 m.
    reach_m = reach or (14 if brief.irs >= 20 else 10)
    return Draft(positions, facing, pairs_in_reach(positions, facing, reach_m))


def _scatter(
    brief: Brief, m2_per_irs: float, aspect: float, heights_m: tuple[float, float], inner: float
) -> Floats:
    """The BS in the middle, and IRSs uniform where there is room.

    The users stand on a ring, from `inner` of the way out to nearly the floor's edge.
    """
    rng, width = brief.rng, math.sqrt(m2_per_irs * brief.irs / aspect)
    size_m = (aspect * width, width)
    angle = 2 * np.pi * (np.arange(brief.users) + rng.uniform(-0.2, 0.2, brief.users)) / brief.users
    share = rng.uniform(inner, 0.98, brief.users)[:, None]
    ring = (1 + share * np.stack([np.cos(angle), np.sin(angle)], axis=1)) * size_m / 2
    users = rounded(np.column_stack([ring, np.full(brief.users, USER_HEIGHT_M)]))
    bs = rounded([size_m[0] / 2, size_m[1] / 2, BS_HEIGHT_M])
    spaced, irs = Spaced(FAR_FIELD_M, [bs.tolist()]), np.empty((0, 3))
    if len(spaced.claimed(users)) == brief.users:
        for _ in range(_DARTS_PER_IRS):
            darts = rounded(rng.uniform((0, 0, heights_m[0]), (*size_m, heights_m[1]), (brief.irs, 3)))
            irs = np.vstack([irs, darts[spaced.claimed(darts, brief.irs - len(irs))]])
            if len(irs) == brief.irs:
                return np.vstack([bs, irs, users])
    raise UnluckyDrawError(
        f"the floor of {brief.irs} IRSs has no room for {brief.users} users with all nodes "
        f"{FAR_FIELD_M} m apart; ask for more IRSs or fewer users"
    )


def _drawn_los(brief: Brief, positions: Floats, facing_deg: Floats, chance: Chance, reach_m: float) -> Draft:
    """Each facing pair within the reach has LoS by that chance, independently."""

    def lucky(pairs: Ints) -> Bools:
        offset = positions[pairs[:, 0], :2] - positions[pairs[:, 1], :2]
        return brief.rng.random(len(pairs)) < chance(np.hypot(offset[:, 0], offset[:, 1]))

    return Draft(positions, facing_deg, pairs_in_reach(positions, facing_deg, reach_m, lucky))
