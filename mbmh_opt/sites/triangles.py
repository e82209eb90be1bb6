"""Triangles in space, and polygons as triangles."""

import numpy as np
import shapely

from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.sites.shapes import fan, flat_triangles


def moved(triangles: Floats, matrix: Floats) -> Floats:
    return np.asarray(triangles @ matrix[:3, :3].T + matrix[:3, 3])


def area_vectors(triangles: Floats) -> Floats:
    """Each triangle's normal, as long as its area."""
    return np.asarray(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2)


def tiled(vertices: Floats, corners: Ints, sizes: Ints) -> Floats:
    """Polygons whose vertex numbers follow each other in `corners`, `sizes` of them each."""
    starts, triangles = np.cumsum(sizes) - sizes, [np.empty((0, 3, 3))]
    for size in np.unique(sizes[sizes >= 3]):
        polygons = vertices[corners[starts[sizes == size, None] + np.arange(size)]]
        dented = _is_dented(polygons) if size > 3 else np.zeros(len(polygons), dtype=bool)
        triangles += [fan(polygons[~dented]), *map(_tiles, polygons[dented])]
    return np.concatenate(triangles)


def _normals(polygons: Floats) -> Floats:
    spokes = polygons - polygons[:, :1]
    return np.asarray(np.cross(spokes, np.roll(spokes, -1, axis=1)).sum(axis=1))


def _is_dented(polygons: Floats) -> Bools:
    """Where a fan would fold over, and so shut a doorway or roof a yard."""
    spokes, normals = polygons[:, 1:] - polygons[:, :1], _normals(polygons)
    turns = np.einsum("pcx,px->pc", np.cross(spokes[:, :-1], spokes[:, 1:]), normals)
    return np.asarray((turns < -1e-6 * (normals**2).sum(axis=1, keepdims=True)).any(axis=1))


def _tiles(polygon: Floats) -> Floats:
    normal = _normals(polygon[None])[0]
    across = int(np.abs(normal).argmax())
    flat = [axis for axis in range(3) if axis != across]
    tiles = flat_triangles(shapely.make_valid(shapely.Polygon(polygon[:, flat])).buffer(0))
    depth = polygon[0, across] - (tiles - polygon[0, flat]) @ normal[flat] / normal[across]
    return np.insert(tiles, [across], depth[..., None], axis=2)
