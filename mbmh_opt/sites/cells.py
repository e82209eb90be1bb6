"""From a map of cells to its floor and its walls."""

import math

import numpy as np
import shapely
from scipy import ndimage

from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.limits import MAX_MAP_CORNERS
from mbmh_opt.sites.prisms import Prisms, endless
from mbmh_opt.sites.shapes import Shape
from mbmh_opt.sites.site import DOOR_M

_CRACK_M = 0.25


def without_cracks(occupied: Bools, cell_m: float) -> Bools:
    """A scanned wall has gaps of a pixel or two, through which no beam should pass."""
    size = 2 * min(int(_CRACK_M / cell_m / 2), 50) + 1
    return np.asarray(ndimage.minimum_filter(ndimage.maximum_filter(occupied, size), size))


def largest(cells: Bools) -> Bools:
    """The largest connected region: a node in any other could never be served."""
    labels, count = ndimage.label(cells)
    if not count:
        raise InputError("the map has no free cell")
    return np.asarray(labels == 1 + np.argmax(np.bincount(labels.ravel())[1:]))


def indoors(occupied: Bools, free: Bools, cell_m: float) -> Bools:
    """Some maps leave the outside free. It is what the picture's edge reaches once the doors are shut."""
    if not (free[[0, -1]].any() or free[:, [0, -1]].any()):
        return free
    reach = min(math.ceil(DOOR_M / 2 / cell_m), max(free.shape) // 8)
    shut = ndimage.maximum_filter(np.pad(occupied, reach + 1), 2 * reach + 1)
    inside = ndimage.minimum_filter(ndimage.binary_fill_holes(shut), 2 * reach + 1)
    inside = inside[reach + 1 : -reach - 1, reach + 1 : -reach - 1]
    # A floor with no outer walls on the map encloses little, and is all indoors.
    return np.asarray(inside) if (inside & free).sum() > 0.25 * free.sum() else free


def _outline(cells: Bools, cell_m: float, origin: Floats) -> Shape:
    """The cells as polygons. Row 0 is the top; the origin is the lower left corner's x, y and yaw."""
    padded = np.pad(cells[::-1], 1)
    corner = padded[1:, 1:] ^ padded[:-1, 1:] ^ padded[1:, :-1] ^ padded[:-1, :-1]
    edges = padded[1:-1, 1:] ^ padded[1:-1, :-1]
    if max(np.count_nonzero(corner), np.count_nonzero(edges) // 2) > MAX_MAP_CORNERS:
        raise InputError(f"its walls are more ragged than the limit of {MAX_MAP_CORNERS:,} corners allows")
    rows, columns = np.nonzero(edges)
    runs = shapely.box(columns[::2], rows[::2], columns[1::2], rows[::2] + 1)
    cos, sin = cell_m * math.cos(origin[2]), cell_m * math.sin(origin[2])
    joined = shapely.simplify(shapely.union_all(runs), 0)
    return shapely.transform(joined, lambda xy: xy @ [[cos, sin], [-sin, cos]] + origin[:2])


def prisms_of(
    blocked: Bools, ground: Bools, unknown: Bools, cell_m: float, origin: Floats, outdoor: bool
) -> Prisms:
    if not blocked.any():
        raise InputError("the map has no wall to put a surface on")
    walls, floor, fog = (_outline(cells, cell_m, origin) for cells in (blocked, ground, unknown))
    obstacles = shapely.get_parts(walls)
    return Prisms(obstacles, endless(len(obstacles)), floor, fog, outdoor=outdoor, cell_m=cell_m)
