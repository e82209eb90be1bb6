"""Between flat shapes, straight edges and triangles."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from mbmh_opt.model.arrays import Floats

Shape = Any  # a shapely geometry, or an array of them


def prepared(shape: Shape) -> Shape:
    shapely.prepare(shape)
    return shape


def box_of(low: ArrayLike, high: ArrayLike) -> Shape:
    """Corners may have a z, which does not count."""
    return shapely.box(*np.asarray(low, dtype=float)[:2], *np.asarray(high, dtype=float)[:2])


def corners_of(shape: Shape) -> Floats:
    """The lowest x and y, then the highest, as two rows."""
    return np.reshape(shapely.bounds(shape), (2, 2))


def line_edges(lines: Shape) -> Floats:
    """(edges, 2 ends, 2) of some polylines."""
    corners, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    return np.asarray(np.stack([corners[:-1], corners[1:]], axis=1)[line[:-1] == line[1:]])


def polygon_edges(shape: Shape) -> Floats:
    """(edges, 2 ends, 2), each with the outside on its left."""
    return line_edges(shapely.get_rings(shapely.get_parts(shapely.normalize(shape))))


def both_sides(edges: Floats) -> Floats:
    return np.concatenate([edges, edges[:, ::-1]])


def fan(corners: Floats) -> Floats:
    """The triangles of convex polygons, given as (polygons, corners, axes)."""
    picks = [(0, at, at + 1) for at in range(1, corners.shape[1] - 1)]
    return corners[:, np.array(picks, dtype=int).reshape(-1, 3)].reshape(-1, 3, corners.shape[2])


def flat_triangles(shape: Shape) -> Floats:
    """(triangles, 3, 2) that tile any polygon."""
    tiles = shapely.get_parts(shapely.delaunay_triangles(shape))
    pieces = shapely.get_parts(shapely.intersection(tiles, shape))  # convex, as no corner lies inside a tile
    rings = [shapely.get_coordinates(piece)[:-1] for piece in pieces[shapely.area(pieces) > 0]]
    return np.concatenate([np.empty((0, 3, 2)), *(fan(ring[None]) for ring in rings)])


def at_height(points: Floats, z: ArrayLike) -> Floats:
    return np.concatenate([points, np.broadcast_to(z, points.shape[:-1])[..., None]], axis=-1)


def upright_triangles(edges: Floats, bottom: ArrayLike, top: ArrayLike) -> Floats:
    """Two triangles for each edge."""
    low, high = at_height(edges, np.reshape(bottom, (-1, 1))), at_height(edges, np.reshape(top, (-1, 1)))
    return fan(np.concatenate([low, high[:, ::-1]], axis=1))


def touching(triangles: Floats, low: ArrayLike, high: ArrayLike) -> Floats:
    """The triangles that touch an x-y box."""
    low, high = np.asarray(low, dtype=float)[:2], np.asarray(high, dtype=float)[:2]
    least, most = triangles[:, :, :2].min(axis=1), triangles[:, :, :2].max(axis=1)
    kept = ((least <= high) & (low <= most)).all(axis=1)
    astride = kept & ((least < low) | (high < most)).any(axis=1)
    shadows = shapely.convex_hull(shapely.linestrings(triangles[astride][:, :, :2]))
    kept[astride] = shapely.intersects(shadows, box_of(low, high))
    return np.asarray(triangles[kept])


def area_vectors(triangles: Floats) -> Floats:
    """Each triangle's normal, as long as its area."""
    return np.asarray(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2)
