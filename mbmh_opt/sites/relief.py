"""What a heap of triangles is as a place: where its ground lies, what is roofed, and where its walls run.

Scenes are seldom watertight, their faces point either way, and their parts have any names. So all of this
is found by rays alone.
"""

from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.sites.rays import UP, Rays
from mbmh_opt.sites.shapes import Shape, at_height, corners_of, prepared
from mbmh_opt.sites.site import OUTDOOR_FROM_M

_HEADROOM_M = 2.0
_UPRIGHT = 0.2  # the most z of a wall's normal
_SAME_LAYER_M = 0.005
_EYE_M = 1.613  # above the ground: over tables and cars, and at no round height where faces end
_TALLEST_ROOM_M = 4.5
_SAMPLES = 96  # along each side of the scene
_PROBES = 2000
_AROUND = 0.05 * np.array([(1, 0.4), (-0.4, 1), (-1, -0.4), (0.4, -1)])
_CELL_M = 0.25
_MOST_CELLS = 500  # along a side
_SILL_M = 0.15


class Relief:
    def __init__(self, triangles: Floats) -> None:
        self.triangles, self.rays = triangles, Rays(triangles)
        self.low, self.high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
        self._walls = np.flatnonzero(np.abs(self.rays.normals[:, 2]) < _UPRIGHT)
        shares = (np.mgrid[:_SAMPLES, :_SAMPLES].reshape(2, -1).T + np.array([0.437, 0.561])) / _SAMPLES
        self._samples = self.low[:2] + shares * (self.high - self.low)[:2]
        self._has_ground, self._is_slab = self._kind_of_ground()

    def _next_z(self, points: Floats, above: Floats | float) -> Floats:
        """Of the first face over that height, or NaN."""
        starts = at_height(points[:, :2], np.nan_to_num(above, nan=self.high[2] + 1))
        z = starts[:, 2] + self.rays.distances(starts, UP)
        return np.where(np.isfinite(z), z, np.nan)

    def _lowest_z(self, points: Floats) -> Floats:
        return self._next_z(points, self.low[2] - 1)

    def top_z(self, points: Floats) -> Floats:
        """Of the highest face, or NaN."""
        z = self.high[2] + 1 - self.rays.distances(at_height(points[:, :2], self.high[2] + 1), -UP)
        return np.where(np.isfinite(z), z, np.nan)

    def _kind_of_ground(self) -> tuple[bool, bool]:
        """Whether the walls stand on anything, and whether that has an underside."""
        if not len(self._walls):
            return True, False
        areas = self.rays.areas[self._walls].cumsum()
        faces = self._walls[np.searchsorted(areas, (np.arange(_PROBES) + 0.5) / _PROBES * areas[-1])]
        middles, aside = self.triangles[faces].mean(axis=1), 0.2 * self.rays.normals[faces]
        sides, z = np.concatenate([middles + aside, middles - aside]), middles[:, 2]
        first = self._lowest_z(sides)
        second = self._next_z(sides, first + _SAME_LAYER_M)
        is_skin = (second - first < _HEADROOM_M) | (self.top_z(sides) - second < _SAME_LAYER_M)
        # A cabinet on legs has an underside below its walls too, but the floor beside it has none.
        is_raised = (second.reshape(2, -1) > z).any(axis=0)
        first, second = first.reshape(2, -1), np.where(is_skin, second, np.nan).reshape(2, -1)
        if ((first > z).any(axis=0) & ~(first < z).any(axis=0)).mean() > 0.5:
            return False, False
        inner = ~np.isnan(first).any(axis=0)  # not the slab's own rim
        thickness = self.top_z(self._samples) - self._lowest_z(self._samples)
        is_never_bare = np.count_nonzero(thickness < _SAME_LAYER_M) < 0.02 * len(thickness)
        stand_on_second = ((second < z).any(axis=0) & inner & ~is_raised).sum() > 0.5 * inner.sum()
        return True, bool(is_never_bare and stand_on_second and np.isnan(thickness).mean() < 0.5)

    def floor_z(self, points: Floats) -> Floats:
        """Of the ground or the lowest floor, or NaN where the scene has none."""
        if not self._has_ground:
            return np.full(len(points), np.nan)
        first = self._lowest_z(points)
        return np.fmax(first, self._next_z(points, first + _SAME_LAYER_M)) if self._is_slab else first

    def ground_z(self, points: Floats) -> Floats:
        return np.nan_to_num(self.floor_z(points), nan=self._usual_z)

    @cached_property
    def _usual_z(self) -> float:
        floor = self.floor_z(self._samples)
        return float(self.low[2] if np.isnan(floor).all() else np.nanmedian(floor))

    @cached_property
    def hull(self) -> Shape:
        """Around the walls, or around all if they enclose little."""
        corners = self.triangles[self._walls[:: 1 + len(self._walls) // 20_000], :, :2].reshape(-1, 2)
        hull = shapely.convex_hull(shapely.linestrings(corners)) if len(corners) else shapely.Polygon()
        return prepared(hull if hull.area > 1 else shapely.box(*self.low[:2], *self.high[:2]))

    def is_roofed(self, points: Floats) -> Bools:
        return np.asarray(self.top_z(points) - self.ground_z(points) >= _HEADROOM_M)

    @cached_property
    def _among_walls(self) -> Floats:
        low, high = corners_of(self.hull)
        shares = (self._samples - self.low[:2]) / np.maximum((self.high - self.low)[:2], 1e-9)
        points = low + shares * (high - low)
        return np.asarray(points[shapely.intersects_xy(self.hull, *points.T)])

    @cached_property
    def floored_share(self) -> float:
        """Of the area among the walls."""
        return float(np.mean(~np.isnan(self.floor_z(self._among_walls)))) if len(self._among_walls) else 0.0

    @cached_property
    def roofed_share(self) -> float:
        """Of the area among the walls."""
        return float(self.is_roofed(self._among_walls).mean()) if len(self._among_walls) else 0.0

    @cached_property
    def looks_indoor(self) -> bool:
        """One roof covers most of it. Or it is small, and has no ceiling or only low walls."""
        roofs, count = ndimage.label(self.is_roofed(self._samples).reshape(_SAMPLES, _SAMPLES))
        drawn = np.count_nonzero(~np.isnan(self.top_z(self._samples)))
        if count and np.bincount(roofs.ravel())[1:].max() > 0.7 * drawn and self.roofed_share > 0.5:
            return True
        is_small = np.ptp(corners_of(self.hull), axis=0).max() < OUTDOOR_FROM_M
        return bool(is_small and (self.roofed_share < 0.1 or self.high[2] - self._usual_z <= _TALLEST_ROOM_M))

    @cached_property
    def lines(self) -> Shape:
        """The walls, cut at one height above the ground."""
        walls = self.triangles[self._walls]
        corners, which = np.unique(walls[:, :, 0] + 1j * walls[:, :, 1], return_inverse=True)
        flat = np.column_stack([corners.real, corners.imag])
        # A corner may lie on the floor's very edge, so look all around it.
        floors = [self.floor_z(flat + step) for step in _AROUND]
        ground = np.nan_to_num(np.fmin.reduce(floors), nan=self._usual_z)[which.reshape(-1, 3)]
        walls[:, :, 2] -= ground + _EYE_M
        walls = np.take_along_axis(walls, np.argsort(walls[:, :, 2], axis=1)[:, :, None], axis=1)
        lowest, middle, highest = walls[(walls[:, 0, 2] < 0) & (walls[:, 2, 2] >= 0)].transpose(1, 0, 2)

        def cut(under: Floats, over: Floats) -> Floats:
            return np.asarray(under + (over - under) * under[:, 2:] / (under[:, 2:] - over[:, 2:]))[:, :2]

        is_low = middle[:, 2:] < 0
        others = cut(np.where(is_low, middle, lowest), np.where(is_low, highest, middle))
        ends = np.round(np.stack([cut(lowest, highest), others], axis=1), 3)
        pieces = np.unique(np.sort(ends[:, :, 0] + 1j * ends[:, :, 1], axis=1), axis=0)  # a shared wall once
        pieces = pieces[pieces[:, 0] != pieces[:, 1]]
        if not len(pieces):
            return shapely.MultiLineString()
        joined = shapely.line_merge(shapely.multilinestrings(np.stack([pieces.real, pieces.imag], axis=2)))
        return shapely.simplify(joined, 0.01, preserve_topology=False)


class Rooms:
    """Indoors: the largest part of the floor that one can walk through.

    A node in any other part, such as a hollow pillar or a shut room, could never be served.
    """

    def __init__(self, relief: Relief) -> None:
        self._relief = relief
        low, high = corners_of(relief.hull)
        self._cell_m = max(_CELL_M, (high - low).max() / _MOST_CELLS)
        self._first = low - 0.437 * self._cell_m  # off the round numbers on which walls stand
        self._shape = np.ceil((high - self._first) / self._cell_m).astype(int) + 1
        cells = np.indices(self._shape).reshape(2, -1).T
        self._eyes = self._at_eye_level(self._first + self._cell_m * cells)
        fits, number = self._fits(self._eyes), np.arange(len(cells)).reshape(self._shape)
        ones = np.concatenate([number[:-1].ravel(), number[:, :-1].ravel()])
        others = np.concatenate([number[1:].ravel(), number[:, 1:].ravel()])
        steps = fits[ones] & fits[others] & relief.rays.is_clear(self._eyes[ones], self._eyes[others])
        graph = sparse.coo_array((steps[steps], (ones[steps], others[steps])), shape=(len(cells),) * 2)
        _, part = connected_components(graph, directed=False)
        self._is_main = fits & (part == np.bincount(part, fits).argmax())

    def _at_eye_level(self, points: Floats) -> Floats:
        return at_height(points[:, :2], self._relief.ground_z(points) + _EYE_M)

    def _fits(self, eyes: Floats) -> Bools:
        relief = self._relief
        feet = eyes - (_EYE_M - _SILL_M) * UP
        fits = relief.rays.is_clear(feet, feet + (_HEADROOM_M - _SILL_M) * UP)
        fits &= shapely.contains_xy(relief.hull, eyes[:, 0], eyes[:, 1])
        if relief.roofed_share > 0.5:
            fits &= relief.is_roofed(eyes)
        if relief.floored_share > 0.5:
            fits &= ~np.isnan(relief.floor_z(eyes))
        return fits

    def holds(self, points: Floats) -> Bools:
        eyes, joined = self._at_eye_level(points), np.zeros(len(points), dtype=bool)
        corner = np.floor((points[:, :2] - self._first) / self._cell_m).astype(int)
        for step in np.ndindex(2, 2):
            cells = np.ravel_multi_index(tuple((corner + step).T), tuple(self._shape), mode="clip")
            joined |= self._is_main[cells] & self._relief.rays.is_clear(eyes, self._eyes[cells])
        return joined & self._fits(eyes)
