"""Indoors: the largest part of a mesh's floor that one can walk through."""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.sites.rays import UP
from mbmh_opt.sites.relief import EYE_M, HEADROOM_M, Relief
from mbmh_opt.sites.shapes import at_height, corners_of

_CELL_M = 0.25
_MOST_CELLS = 500  # along a side
_SILL_M = 0.15


class Rooms:
    """A node in any other part, such as a hollow pillar or a shut room, could never be served."""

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
        return at_height(points[:, :2], self._relief.ground_z(points) + EYE_M)

    def _fits(self, eyes: Floats) -> Bools:
        relief = self._relief
        feet = eyes - (EYE_M - _SILL_M) * UP
        fits = relief.rays.is_clear(feet, feet + (HEADROOM_M - _SILL_M) * UP)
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
