"""A map in metres, whatever file it came from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from mbmh_opt.model.arrays import Bools, Floats

Shape = Any  # a shapely geometry


@dataclass(frozen=True)
class SiteMap:
    """Obstacles are upright prisms. One with no known height is taller than every node."""

    obstacles: NDArray[Any]  # polygons
    spans_m: Floats  # (obstacles, 2): the bottom and the top of each
    ground: Shape  # where a node may be, obstacles aside
    outdoor: bool
    cell_m: float = 0.0  # of a raster, whose slanting walls are staircases
    unknown: Shape = field(default_factory=shapely.Polygon)  # blocks sight, but carries no surface
    credit: str | None = None
    to_metres: Callable[[Floats], Floats] = np.asarray  # from the coordinates in which users give places

    @cached_property
    def solid(self) -> Shape:
        """All that stands on the ground, joined so that shared walls vanish."""
        return _prepared(shapely.union_all(self.obstacles[self.spans_m[:, 0] <= 0]))

    def is_open(self, points: Floats) -> Bools:
        """Which points are on the ground and outside every obstacle."""
        x, y = points[:, 0], points[:, 1]
        taken = shapely.intersects_xy(self.solid, x, y) | shapely.intersects_xy(_prepared(self.unknown), x, y)
        return np.asarray(shapely.contains_xy(_prepared(self.ground), x, y) & ~taken)

    def tops_m(self, points: Floats) -> Floats:
        """The height of the obstacle nearest to each point."""
        if self._is_endless.all():
            return np.full(len(points), np.inf)
        return np.asarray(self.spans_m[self._tree.nearest(shapely.points(points[:, :2])), 1])

    def in_sight(self, point: Floats, others: Floats) -> Bools:
        return self.is_clear(np.broadcast_to(point, others.shape), others)

    def is_clear(self, starts: Floats, ends: Floats) -> Bools:
        """Which straight lines between 3-D points touch no obstacle."""
        lines = shapely.linestrings(np.stack([starts[:, :2], ends[:, :2]], axis=1).reshape(-1, 2, 2))
        clear = np.asarray(~shapely.intersects(self._endless, lines))
        if self._is_endless.all():
            return clear
        left = np.flatnonzero(clear)
        line, obstacle = self._tree.query(lines[left])
        limited = ~self._is_endless[obstacle]
        line, obstacle = left[line[limited]], obstacle[limited]
        low, high = np.sort([starts[line, 2], ends[line, 2]], axis=0)
        bottom, top = self.spans_m[obstacle].T
        crossed = shapely.intersects(_prepared(self.obstacles)[obstacle], lines[line])
        clear[line[crossed & (bottom <= low) & (high <= top)]] = False
        # What is left passes an obstacle partly over or under it: only the stretch at its height counts.
        partly = crossed & clear[line] & (low <= top) & (bottom <= high)
        line, obstacle = line[partly], obstacle[partly]
        start, offset = starts[line], ends[line] - starts[line]
        shares = np.clip((self.spans_m[obstacle] - start[:, 2:]) / offset[:, 2:], 0, 1)
        stretches = shapely.linestrings(start[:, None, :2] + shares[:, :, None] * offset[:, None, :2])
        clear[line[shapely.intersects(self.obstacles[obstacle], stretches)]] = False
        return clear

    @cached_property
    def _is_endless(self) -> Bools:
        return np.asarray((self.spans_m[:, 0] <= 0) & np.isinf(self.spans_m[:, 1]))

    @cached_property
    def _endless(self) -> Shape:
        endless = (
            self.solid if self._is_endless.all() else shapely.union_all(self.obstacles[self._is_endless])
        )
        return _prepared(shapely.union(endless, self.unknown))

    @cached_property
    def _tree(self) -> Any:
        return shapely.STRtree(self.obstacles)


def _prepared(shape: Shape) -> Shape:
    shapely.prepare(shape)
    return shape


def endless(count: int) -> Floats:
    """The spans of obstacles with no known height."""
    return np.tile([0.0, np.inf], (count, 1))
