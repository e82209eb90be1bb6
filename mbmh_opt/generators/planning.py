"""The nodes that the family `paper` has placed so far, and random steps from them.

A large layout tries a million points, one after the other, so all is in plain floats and looks only nearby.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, count, product
from math import ceil, cos, floor, radians, sin, sqrt, tau

import numpy as np

from mbmh_opt.generators.draft import BS_HEIGHT_M, USER_HEIGHT_M
from mbmh_opt.model.arrays import Floats

Point = tuple[float, float, float]
Cell = tuple[int, int]
Draw = Callable[[], float]  # the next random number from 0 to 1
REACH_M = 5.0
CHAIN_HOP_M = (4.4, 4.95)
SWING = (0.3, 0.9)  # radians from a chain's bearing
CROWDED_M = 2.8  # no relay is put nearer to a node
RELAY_HOP_M = (CROWDED_M, 4.9)
HEIGHTS_M = (1.8, 3.2)
BS = (0.0, 0.0, BS_HEIGHT_M)
_CELL_M = 3.0
_VOXEL_M = 0.2
_LAYERS = ceil((HEIGHTS_M[1] - HEIGHTS_M[0]) / _VOXEL_M - 1e-9)
_ROUNDING_M = 0.002


def draws(rng: np.random.Generator) -> Draw:
    """The numbers that `rng.random()` would give one by one."""
    return chain.from_iterable(rng.random(1024).tolist() for _ in count()).__next__


def distance(one: Point, other: Point) -> float:
    """Rounded as numpy's norm is. `dist` could settle a tie otherwise, and change a released layout."""
    x, y, z = one[0] - other[0], one[1] - other[1], one[2] - other[2]
    return sqrt(x * x + y * y + z * z)


def step(start: Point, heading: float, height: float, length: float) -> Point:
    """The point at that height and distance, to the millimetre."""
    flat = sqrt(length**2 - (height - start[2]) ** 2)
    x, y = start[0] + flat * cos(heading), start[1] + flat * sin(heading)
    return round(x * 1000) / 1000, round(y * 1000) / 1000, round(height * 1000) / 1000


def between(draw: Draw, span: tuple[float, float]) -> float:
    return span[0] + (span[1] - span[0]) * draw()


def zigzag(draw: Draw, bearing: float, length: int) -> list[Point]:
    """The BS, `length` IRSs and a user, swinging about a bearing."""
    points, side = [BS], 1 if draw() < 0.5 else -1
    for hop in range(length + 1):
        heading = bearing + side * (-1) ** hop * between(draw, SWING)
        height = USER_HEIGHT_M if hop == length else between(draw, HEIGHTS_M)
        points.append(step(points[-1], heading, height, between(draw, CHAIN_HOP_M)))
    return points


@dataclass(slots=True)
class Node:
    point: Point
    facing_deg: float | None  # None for the BS and the users
    user: int  # whose chain it belongs to
    loss: float  # along the way by which it was planned to be reached
    range_m: float = field(init=False)  # from the BS
    _normal: tuple[float, float] = field(init=False)

    def __post_init__(self) -> None:
        self.range_m, self._normal = distance(self.point, BS), (0.0, 0.0)
        if self.facing_deg is not None:
            self._normal = cos(radians(self.facing_deg)), sin(radians(self.facing_deg))

    def ahead(self, point: Point) -> float:
        """How far the point is in front; 0 for the BS and the users."""
        return (point[0] - self.point[0]) * self._normal[0] + (point[1] - self.point[1]) * self._normal[1]


def _cell(point: Point) -> Cell:
    return floor(point[0] / _CELL_M), floor(point[1] / _CELL_M)


def _cells_around(point: Point, radius_m: float) -> Iterator[Cell]:
    west, south = _cell((point[0] - radius_m - _ROUNDING_M, point[1] - radius_m - _ROUNDING_M, 0))
    east, north = _cell((point[0] + radius_m + _ROUNDING_M, point[1] + radius_m + _ROUNDING_M, 0))
    return product(range(west, east + 1), range(south, north + 1))


class Placed:
    """The BS comes first."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.of_user: dict[int, list[Node]] = defaultdict(list)
        self._in_reach: dict[Cell, list[Node]] = defaultdict(list)
        self.bs = Node(BS, None, -1, 0)
        self.add(self.bs)

    def add(self, node: Node) -> None:
        self.nodes.append(node)
        self.of_user[node.user].append(node)
        for cell in _cells_around(node.point, REACH_M):
            self._in_reach[cell].append(node)

    def is_user(self, node: Node) -> bool:
        return node.facing_deg is None and node is not self.bs

    def crowds(self, point: Point, least_m: float = CROWDED_M) -> bool:
        """Whether a node is nearer than `least_m`, which is `REACH_M` at most."""
        return any(distance(node.point, point) < least_m for node in self._in_reach[_cell(point)])

    def seeing(self, point: Point) -> list[Node]:
        """The nodes that have the point within reach and not behind them."""
        near = self._in_reach[_cell(point)]
        return [node for node in near if node.ahead(point) >= 0 and distance(node.point, point) <= REACH_M]


class Gaps:
    """Finds room for relays within a radius of the BS. Nine tries in ten fail, and one look-up tells."""

    def __init__(self, placed: Placed, radius_m: float) -> None:
        self.placed, self.radius_m = placed, radius_m
        self._corner_m = -radius_m - 2 * REACH_M
        side = 2 * round(-self._corner_m / _VOXEL_M)
        self._full = np.zeros((side, side, _LAYERS), dtype=bool)  # voxels that a node crowds as a whole
        self._middles = self._corner_m + _VOXEL_M * (np.arange(side) + 0.5)
        self._heights = HEIGHTS_M[0] + (HEIGHTS_M[1] - HEIGHTS_M[0]) * (np.arange(_LAYERS) + 0.5) / _LAYERS
        self._marked = 0

    def _mark(self, point: Point) -> None:
        def squares(middles: Floats, at: float) -> Floats:
            return (np.abs(middles - at) + _VOXEL_M / 2 + _ROUNDING_M) ** 2

        half = round(CROWDED_M / _VOXEL_M)
        column, row = (int((at - self._corner_m) / _VOXEL_M) for at in point[:2])
        xs, ys = slice(column - half, column + half + 1), slice(row - half, row + half + 1)
        left = CROWDED_M**2 - squares(self._heights, point[2]) - squares(self._middles[ys, None], point[1])
        self._full[xs, ys] |= squares(self._middles[xs, None, None], point[0]) < left

    def near(self, draw: Draw, anchors: list[Node], tries: int) -> Iterator[Point]:
        """Of random points a hop from the anchors, those that no node crowds."""
        for node in self.placed.nodes[self._marked :]:
            self._mark(node.point)
        self._marked = len(self.placed.nodes)
        # The loop spells out `between` and `step`: calls would double its time.
        lowest, rise = HEIGHTS_M[0], HEIGHTS_M[1] - HEIGHTS_M[0]
        shortest, stretch = RELAY_HOP_M[0], RELAY_HOP_M[1] - RELAY_HOP_M[0]
        full, corner, choices = self._full.data, self._corner_m, len(anchors)
        for _ in range(tries):
            x, y, z = start = anchors[floor(draw() * choices)].point
            heading, level, length = tau * draw(), draw(), shortest + stretch * draw()
            height = lowest + rise * level
            flat = sqrt(length * length - (height - z) * (height - z))
            x, y = x + flat * cos(heading) - corner, y + flat * sin(heading) - corner
            if not full[floor(x / _VOXEL_M), floor(y / _VOXEL_M), floor(level * _LAYERS)]:
                point = step(start, heading, height, length)
                if distance(point, BS) <= self.radius_m and not self.placed.crowds(point):
                    yield point
