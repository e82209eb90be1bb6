"""A site made of triangles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.model.layout import normals_of
from mbmh_opt.sites.fit import held_share
from mbmh_opt.sites.rays import UP
from mbmh_opt.sites.relief import Relief, Rooms
from mbmh_opt.sites.shapes import Shape, at_height, both_sides, box_of, line_edges, touching
from mbmh_opt.sites.site import HAIR_M, MARGIN_M, MOUNT_M, Site

TURNS = {"x": ([1, 2, 0], [1, 1, 1]), "y": ([0, 2, 1], [1, -1, 1]), "z": ([0, 1, 2], [1, 1, 1])}  # by up axis
_KERB_M = 0.4  # what lies this low on the ground is ground
_PROBE_M = 0.1  # from this far out, a ray looks for the wall behind a surface
_HALF_PANEL_M = 0.3
_HEAD_M, _UNDER_CEILING_M = 1.9, 0.2
_THICKEST_WALL_M, _WIDEST_PILLAR_M = 0.6, 1.0
_COMPASS = normals_of(np.linspace(3.7, 363.7, 8, endpoint=False))  # askew, so that no ray runs in a wall


@dataclass(frozen=True, eq=False)
class Mesh(Site):
    relief: Relief
    up: str = "z"  # the file's axis that is z here

    @property
    def extent(self) -> Shape:
        whole = box_of(self.relief.low, self.relief.high)
        has_margin = self.outdoor and not self._has_own_ground
        return whole.buffer(MARGIN_M, join_style="mitre") if has_margin else whole

    @property
    def _has_own_ground(self) -> bool:
        """Otherwise the buildings stand on an unseen plane."""
        return self.relief.floored_share > 0.9

    @cached_property
    def _rooms(self) -> Rooms:
        return Rooms(self.relief)

    @property
    def lines(self) -> Shape:
        return self.relief.lines

    @cached_property
    def facades(self) -> Floats:
        edges = line_edges(self.lines)
        low, high = self.bounds
        return both_sides(edges[((edges.min(axis=1) <= high) & (low <= edges.max(axis=1))).all(axis=1)])

    def is_clear(self, starts: Floats, ends: Floats) -> Bools:
        return self.relief.rays.is_clear(starts, ends)

    def ground_z(self, points: Floats) -> Floats:
        return self.relief.ground_z(points)

    def standing(self, points: Floats, height_m: float) -> Floats:
        heads = super().standing(points, min(height_m, _HEAD_M))
        gaps = self.relief.rays.distances(heads, UP, max(height_m - _HEAD_M, 0) + HAIR_M)
        lowered = heads + (np.nan_to_num(gaps, posinf=0) - _UNDER_CEILING_M).clip(0)[:, None] * UP
        return np.where(np.isfinite(gaps)[:, None], lowered, super().standing(points, height_m))

    def likelier_up(self, points: Floats) -> str | None:
        box, (order, signs) = np.array([self.relief.low, self.relief.high]), TURNS[self.up]
        own = (box * signs)[:, np.argsort(order)]
        held = {up: held_share(points, np.sort(own[:, to] * by, axis=0)) for up, (to, by) in TURNS.items()}
        best = max(held, key=held.__getitem__)
        return best if held[self.up] < 0.75 and held[best] >= 0.9 else None

    def roofs_m(self, points: Floats) -> Floats:
        return np.fmax(self.relief.top_z(points), self.ground_z(points))

    def is_open(self, points: Floats) -> Bools:
        """Outdoors that is ground under the open sky."""
        is_open = shapely.contains_xy(self.area, points[:, 0], points[:, 1])
        points = points[is_open]
        if not self.outdoor:
            is_open[is_open] = self._rooms.holds(points)
        elif self._has_own_ground:
            is_open[is_open] = self.relief.top_z(points) - self.relief.floor_z(points) <= _KERB_M
        else:
            is_open[is_open] = ~(self.relief.top_z(points) - self.ground_z(points) > _KERB_M)
        return np.asarray(is_open)

    def is_inside(self, points: Floats) -> Bools:
        """Outdoors: under a roof, with no level way out from under it. Indoors: in a wall or a pillar."""
        rays = self.relief.rays
        if not self.outdoor:
            gaps = np.array([rays.distances(points, way, _WIDEST_PILLAR_M) for way in _COMPASS])
            widths = gaps[:4] + gaps[4:]
            return np.asarray((widths.min(axis=0) < _THICKEST_WALL_M) | np.isfinite(widths).all(axis=0))
        inside = np.isfinite(rays.distances(points, UP))
        for way in _COMPASS:
            gaps = rays.distances(points[inside], way)
            at_wall = points[inside] + (np.minimum(gaps, 1e6) - MOUNT_M).clip(0)[:, None] * way
            inside[inside] = np.isfinite(gaps) & np.isfinite(rays.distances(at_wall, UP))
        return inside

    def mounting_z(self, points: Floats, normals: Floats, heights_m: Floats) -> Floats:
        ways = at_height(normals, 0)
        fronts = at_height(points, 0) + _PROBE_M * ways
        fronts[:, 2] = self.ground_z(fronts)
        z = np.full(len(points), np.nan)
        for share in (1, 0.8, 0.6):  # lower, on a low wall or under a low ceiling
            left = np.flatnonzero(np.isnan(z))
            tried = fronts[left] + share * heights_m[left, None] * UP
            fits = self._carries(tried, ways[left]) & self.is_clear(fronts[left] + _KERB_M * UP, tried)
            z[left[fits]] = tried[fits, 2]
        return z

    def _carries(self, points: Floats, ways: Floats) -> Bools:
        """Whether an upright wall is right behind a whole panel there, with room before it."""
        room_m = 4.0 if self.outdoor else 0.5
        fits = self.is_clear(points, points + room_m * ways)
        fits &= self.is_clear(points, points + _HALF_PANEL_M * UP)
        for rise in (0, _HALF_PANEL_M):
            behind = self.relief.rays.distances(points + rise * UP, -ways, 2 * _PROBE_M)
            fits &= np.abs(behind - _PROBE_M) <= MOUNT_M
        return fits

    def triangles(self, low: ArrayLike, high: ArrayLike) -> Floats:
        return touching(self.relief.triangles, low, high)
