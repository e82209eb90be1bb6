"""A site on flat ground whose obstacles are upright prisms: footprints, occupancy maps and grids."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.sites.shapes import (
    Shape,
    at_height,
    box_of,
    flat_triangles,
    polygon_edges,
    prepared,
    touching,
    upright_triangles,
)
from mbmh_opt.sites.site import Site

_LEAST_SLANT_CELLS = 5  # a shorter staircase is a corner or a door, not a slanting wall


@dataclass(frozen=True, eq=False)
class Prisms(Site):
    """An obstacle with no known height is taller than every node."""

    obstacles: NDArray[Any]  # polygons
    spans_m: Floats  # (obstacles, 2): the bottom and the top of each
    ground: Shape  # where a node may be, obstacles aside
    unknown: Shape = field(default_factory=shapely.Polygon)  # blocks sight, but carries no surface

    @cached_property
    def solid(self) -> Shape:
        """All that stands on the ground, joined so that shared walls vanish."""
        return prepared(shapely.union_all(self.obstacles[self.spans_m[:, 0] <= 0]))

    @property
    def extent(self) -> Shape:
        return self.ground

    @cached_property
    def lines(self) -> Shape:
        return shapely.MultiLineString() if self.solid.is_empty else shapely.boundary(self.solid)

    @cached_property
    def facades(self) -> Floats:
        """Smoothing turns a raster's staircase into the slanting wall that it stands for."""
        if not self.cell_m:
            return polygon_edges(self.solid)
        drawn = {edge.tobytes() for edge in polygon_edges(self.solid)}
        edges = polygon_edges(shapely.simplify(self.solid, 0.95 * self.cell_m))
        long = np.hypot(*(edges[:, 1] - edges[:, 0]).T) >= _LEAST_SLANT_CELLS * self.cell_m
        return np.asarray(edges[long | np.array([edge.tobytes() in drawn for edge in edges], dtype=bool)])

    def is_open(self, points: Floats) -> Bools:
        x, y = points[:, 0], points[:, 1]
        taken = shapely.intersects_xy(self.solid, x, y) | shapely.intersects_xy(prepared(self.unknown), x, y)
        return np.asarray(shapely.contains_xy(self.area, x, y) & ~taken)

    def is_inside(self, points: Floats) -> Bools:
        point, obstacle = self._tree.query(shapely.points(points[:, :2]), "intersects")
        bottom, top = self.spans_m[obstacle].T
        inside = np.zeros(len(points), dtype=bool)
        inside[point[((bottom <= 0) | (bottom <= points[point, 2])) & (points[point, 2] <= top)]] = True
        return inside

    def roofs_m(self, points: Floats) -> Floats:
        point, obstacle = self._tree.query(shapely.points(points[:, :2]), "intersects")
        roofs = np.zeros(len(points))
        np.maximum.at(roofs, point, self.spans_m[obstacle, 1])
        return roofs

    def mounting_z(self, points: Floats, normals: Floats, heights_m: Floats) -> Floats:
        if self._is_endless.all():
            return heights_m
        nearest = self._tree.nearest(shapely.points(points))
        return np.asarray(np.minimum(heights_m, 0.9 * self.spans_m[nearest, 1]))

    def cropped(self, window: Shape) -> Self | None:
        """Obstacles outside the window cannot lie between two nodes in it, so they go."""
        inside = shapely.intersects(self.obstacles, window)
        kept = replace(self, obstacles=self.obstacles[inside], spans_m=self.spans_m[inside])
        return kept.within(window) if inside.any() else None

    def triangles(self, low: ArrayLike, high: ArrayLike) -> Floats:
        faces = [np.empty((0, 3, 3))]
        for obstacle in np.sort(self._tree.query(box_of(low, high))):
            shape, (bottom, top) = self.obstacles[obstacle], self.spans_m[obstacle]
            if np.isfinite(top):
                lid = flat_triangles(shape)
                faces += [upright_triangles(polygon_edges(shape), bottom, top), at_height(lid, top)]
                faces += [at_height(lid, bottom)] if bottom > 0 else []
        return touching(np.concatenate(faces), low, high)

    def is_clear(self, starts: Floats, ends: Floats) -> Bools:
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
        crossed = shapely.intersects(prepared(self.obstacles)[obstacle], lines[line])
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
        full = self.solid if self._is_endless.all() else shapely.union_all(self.obstacles[self._is_endless])
        return prepared(shapely.union(full, self.unknown))

    @cached_property
    def _tree(self) -> Any:
        return shapely.STRtree(self.obstacles)


def endless(count: int) -> Floats:
    """The spans of obstacles with no known height."""
    return np.tile([0.0, np.inf], (count, 1))
