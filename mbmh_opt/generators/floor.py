"""An open floor: nodes scattered with a least spacing, and LoS drawn by distance."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from mbmh_opt.generators.draft import (
    BS_HEIGHT_M,
    FAR_FIELD_M,
    USER_HEIGHT_M,
    Draft,
    Request,
    UnluckyDrawError,
    rounded,
)
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.sites.sight import pairs_in_reach

_DARTS_PER_IRS = 200


class Spacing:
    """Points that keep a least distance from each other."""

    def __init__(self, least_m: float = FAR_FIELD_M) -> None:
        self._least_m = least_m
        self._cells: dict[tuple[int, int], list[Sequence[float]]] = defaultdict(list)

    def _cell(self, point: Sequence[float]) -> tuple[int, int]:
        return math.floor(point[0] / self._least_m), math.floor(point[1] / self._least_m)

    def add(self, point: Sequence[float]) -> None:
        self._cells[self._cell(point)].append(point)

    def claim(self, point: Sequence[float]) -> bool:
        """Add the point if it has room."""
        x, y = self._cell(point)
        for cell in product((x, x - 1, x + 1), (y, y - 1, y + 1)):
            for other in self._cells.get(cell, ()):
                if math.dist(point, other) < self._least_m:
                    return False
        self.add(point)
        return True


def _ring(request: Request, size_m: tuple[float, float], inner: float) -> Floats:
    """Users spread around the floor's middle, from `inner` of the way out to nearly its edge."""
    rng, count = request.rng, request.users
    angle = 2 * np.pi * (np.arange(count) + rng.uniform(-0.2, 0.2, count)) / count
    share = rng.uniform(inner, 0.98, count)[:, None]
    flat = (1 + share * np.stack([np.cos(angle), np.sin(angle)], axis=1)) * size_m / 2
    return rounded(np.column_stack([flat, np.full(count, USER_HEIGHT_M)]))


def scatter(
    request: Request, area_per_irs_m2: float, aspect: float, heights_m: tuple[float, float], inner: float
) -> Floats:
    """All positions: the BS in the middle of the floor, IRSs uniform where there is room, and the users."""
    width = math.sqrt(area_per_irs_m2 * request.irs / aspect)
    size_m = (aspect * width, width)
    users = _ring(request, size_m, inner)
    bs = rounded([size_m[0] / 2, size_m[1] / 2, BS_HEIGHT_M])
    spacing = Spacing()
    if all(spacing.claim(point) for point in (bs.tolist(), *users.tolist())):
        irs: list[list[float]] = []
        for _ in range(_DARTS_PER_IRS):
            darts = request.rng.uniform((0, 0, heights_m[0]), (*size_m, heights_m[1]), (request.irs, 3))
            for dart in rounded(darts).tolist():
                if spacing.claim(dart):
                    irs.append(dart)
                if len(irs) == request.irs:
                    return np.vstack([bs, irs, users])
    raise UnluckyDrawError(
        f"the floor of {request.irs} IRSs has no room for {request.users} users with all nodes "
        f"{FAR_FIELD_M} m apart; ask for more IRSs or fewer users"
    )


def drawn_los(
    request: Request,
    positions: Floats,
    facing_deg: Floats,
    reach_m: float,
    probability: Callable[[Floats], Floats],
) -> Draft:
    """Each facing pair within the reach has LoS with `probability(2-D distance)`, independently."""

    def lucky(pairs: Ints) -> Bools:
        offset = positions[pairs[:, 0], :2] - positions[pairs[:, 1], :2]
        return request.rng.random(len(pairs)) < probability(np.hypot(offset[:, 0], offset[:, 1]))

    return Draft(positions, facing_deg, pairs_in_reach(positions, facing_deg, reach_m, lucky))
