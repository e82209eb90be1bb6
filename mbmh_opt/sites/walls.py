"""A site of straight walls with no thickness, on a flat floor."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import shapely
from numpy.typing import ArrayLike

from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.sites.shapes import Shape, both_sides, line_edges, touching, upright_triangles
from mbmh_opt.sites.site import DOOR_M, MARGIN_M, MOUNT_M, Site

_OVERLAP_M = 1e-7  # walls reach this far past their ends, so that rounding opens no corner
_CLOSE_M = 1e-5
_BATCH_LINES = 10_000


@dataclass(frozen=True, eq=False)
class Walls(Site):
    edges: Floats  # (walls, 2 ends, 2)
    heights_m: Floats  # inf for a wall that blocks at every height
    has_solids: ClassVar[bool] = False

    @property
    def extent(self) -> Shape:
        return self.lines.envelope.buffer(MARGIN_M if self.outdoor else MOUNT_M, join_style="mitre")

    @cached_property
    def lines(self) -> Shape:
        return shapely.multilinestrings(self.edges)

    @cached_property
    def facades(self) -> Floats:
        """Walls are cut where they meet, and a wall that was listed in pieces is one."""
        joined = shapely.line_merge(shapely.union_all(self.lines))
        return both_sides(line_edges(shapely.simplify(joined, 1e-3)))

    def is_clear(self, starts: Floats, ends: Floats) -> Bools:
        lines = np.stack([starts, ends], axis=1)
        batches = np.split(lines, range(_BATCH_LINES, len(lines), _BATCH_LINES))
        return np.concatenate([self._are_clear(batch) for batch in batches])

    def _are_clear(self, lines: Floats) -> Bools:
        """Each line is followed in ever longer stretches, as most long ones meet a wall early."""
        start, way = lines[:, 0, :2], lines[:, 1, :2] - lines[:, 0, :2]
        lengths = np.maximum(np.hypot(*way.T), _OVERLAP_M)
        clear, left = np.ones(len(lines), dtype=bool), np.arange(len(lines))
        done_m, step_m = 0.0, np.ptp(self.edges, axis=(0, 1)).max() / np.sqrt(len(self.edges))
        while len(left):
            shares = np.minimum(np.array([[done_m], [done_m + step_m]]) / lengths[left], 1)
            near, far = start[left] + shares[..., None] * way[left]
            low, high = np.minimum(near, far) - _OVERLAP_M, np.maximum(near, far) + _OVERLAP_M
            # With no predicate, the tree goes by the stretch's box alone.
            line, wall = self._tree.query(shapely.linestrings(np.stack([low, high], axis=1)))
            line = left[line]
            meets = self._meets(lines[line, :, :2], wall)
            line, wall = line[meets], wall[meets]
            clear[line[_lowest_z(lines[line], self.edges[wall]) <= self.heights_m[wall]]] = False
            done_m, step_m = done_m + step_m, 1.5 * step_m
            left = left[clear[left] & (lengths[left] > done_m)]
        return clear

    def _meets(self, lines: Floats, walls: Ints) -> Bools:
        """Whether each flat line meets its wall. Shapely is slow, so it only settles the close calls."""
        edges = self.edges[walls]
        depths = np.minimum(_astride_m(lines, edges), _astride_m(edges, lines))
        meets, close = depths > 0, ~(np.abs(depths) > _CLOSE_M)
        links = shapely.linestrings(lines[close])
        meets[close] = shapely.intersects(links, self._tree.geometries[walls[close]])
        return np.asarray(meets)

    def is_open(self, points: Floats) -> Bools:
        return np.asarray(shapely.contains_xy(self._ground, points[:, 0], points[:, 1]))

    def mounting_z(self, points: Floats, normals: Floats, heights_m: Floats) -> Floats:
        nearest = self._tree.nearest(shapely.points(points))
        return np.asarray(np.minimum(heights_m, 0.9 * self.heights_m[nearest]))

    def triangles(self, low: ArrayLike, high: ArrayLike) -> Floats:
        known = np.isfinite(self.heights_m)
        return touching(upright_triangles(self.edges[known], 0, self.heights_m[known]), low, high)

    @cached_property
    def _tree(self) -> Any:
        along = self.edges[:, 1] - self.edges[:, 0]
        along *= _OVERLAP_M / np.linalg.norm(along, axis=1, keepdims=True)
        return shapely.STRtree(shapely.linestrings(self.edges + np.stack([-along, along], axis=1)))

    @cached_property
    def _ground(self) -> Shape:
        """The floor's largest piece. Indoors, the floor is what walls and shut doors enclose."""

        def thickened(by_m: float) -> Shape:
            return shapely.union_all(shapely.buffer(self._tree.geometries, by_m, cap_style="square"))

        floor = self.extent if self.outdoor else self.lines.envelope
        if not self.outdoor:
            shut = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(thickened(DOOR_M / 2))))
            inside = shapely.union_all(shut).buffer(-DOOR_M / 2, join_style="mitre")
            if inside.area > 0.25 * floor.area:  # or else the outer walls are not listed
                floor = inside
        pieces = shapely.get_parts(floor - thickened(MOUNT_M))
        return self.windowed(max(pieces, key=shapely.area, default=shapely.Polygon()))


def _cross(one: Floats, other: Floats) -> Floats:
    return one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]


def _astride_m(segments: Floats, lines: Floats) -> Floats:
    """How far each segment reaches to both sides of its endless line; negative if it stays on one."""
    way = lines[:, 1] - lines[:, 0]
    one, other = (_cross(way, segments[:, end] - lines[:, 0]) for end in (0, 1))
    reach = np.minimum(np.maximum(one, other), -np.minimum(one, other))
    return np.asarray(reach / np.maximum(np.hypot(*way.T), 1e-300))


def _lowest_z(lines: Floats, edges: Floats) -> Floats:
    """How low each line is where it meets its wall: at one point, or all along if it runs in the wall."""
    start, way = lines[:, 0], lines[:, 1] - lines[:, 0]
    to_ends, along = edges - start[:, None, :2], edges[:, 1] - edges[:, 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = _cross(to_ends[:, 0], along) / _cross(way, along)
        alongside = np.einsum("lex,lx->le", to_ends, way[:, :2]) / (way[:, :2] ** 2).sum(axis=1)[:, None]
    shares = np.where(np.isfinite(crossing)[:, None], crossing[:, None], alongside)
    shares = np.where(np.isfinite(shares), shares, (0, 1)).clip(0, 1)
    return np.asarray((start[:, 2:] + shares * way[:, 2:]).min(axis=1))
