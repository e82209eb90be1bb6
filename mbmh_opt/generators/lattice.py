"""Surfaces at one height on a square grid around the BS, so that many distances and costs are equal."""

import math

import numpy as np
from pydantic.dataclasses import dataclass

from mbmh_opt.generators.draft import (
    BS_HEIGHT_M,
    USER_HEIGHT_M,
    Draft,
    Family,
    Metres,
    Request,
    UnluckyDrawError,
    growing,
    rounded,
)
from mbmh_opt.model.parts import STRICT
from mbmh_opt.sites.sight import pairs_in_reach

PITCH_M = 3.5


@dataclass(frozen=True, config=STRICT)
class Options:
    reach: Metres | None = None  # 14 m, or 10 m on a lattice so small that every node would see every other


def draw(request: Request, options: Options) -> Draft:
    rng, half = request.rng, math.isqrt(request.irs) + 1
    grid = np.mgrid[-half : half + 1, -half : half + 1].reshape(2, -1).T
    nodes = grid[np.argsort((grid**2).sum(axis=1), kind="stable")[: request.irs + 1]]
    facing = 45.0 * np.floor(8 * rng.random(request.irs))
    # Users stand in the middle of cells, near the rim.
    radius = math.sqrt(request.irs / math.pi)
    angle = 2 * np.pi * (rng.random() + np.arange(request.users) / request.users)
    cells = np.floor(0.9 * radius * np.stack([np.cos(angle), np.sin(angle)], axis=1)) + 0.5
    if len(np.unique(cells, axis=0)) < request.users:
        raise UnluckyDrawError(
            f"the rim of a lattice of {request.irs} IRSs has no room for {request.users} users"
        )
    heights = np.repeat([BS_HEIGHT_M, USER_HEIGHT_M], [request.irs + 1, request.users])
    positions = rounded(np.column_stack([PITCH_M * np.vstack([nodes, cells]), heights]))
    reach_m = options.reach or (14 if request.irs >= 20 else 10)
    return Draft(positions, facing, pairs_in_reach(positions, facing, reach_m))


FAMILY = Family(draw, Options, irs=48, users=growing(30, 48, 100, 200))
