"""What the readers of meshes share: parts, the limit on faces, and polygons as triangles."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.limits import MAX_MESH_FACES
from mbmh_opt.sites.shapes import fan, flat_triangles


@dataclass(frozen=True)
class Part:
    """A mesh that has been counted, and not yet read, so that too large a scene is refused at once."""

    faces: int  # at least
    triangles: Callable[[], Floats]  # (faces, 3 corners, 3)
    remarks: tuple[str, ...] = ()  # which may hold a credit
    files: tuple[Path, ...] = ()  # that it refers to


def extra(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            'meshes need the extra `scenes`: run pip install ".[scenes]" in a clone of mbmh-opt, '
            "or pip install trimesh embreex"
        ) from None


def check_faces(count: int) -> None:
    if count > MAX_MESH_FACES:
        raise InputError(
            f"it has {count:,} faces or more, past the limit of {MAX_MESH_FACES:,}; crop or simplify it"
        )


def moved(triangles: Floats, matrix: Floats) -> Floats:
    return np.asarray(triangles @ matrix[:3, :3].T + matrix[:3, 3])


def area_vectors(triangles: Floats) -> Floats:
    """Each triangle's normal, as long as its area."""
    return np.asarray(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2)


def triangulated(vertices: Floats, corners: Ints, sizes: Ints) -> Floats:
    """Polygons whose vertex numbers follow each other in `corners`, `sizes` of them each."""
    if len(corners) and not 0 <= corners.min() <= corners.max() < len(vertices):
        raise InputError(f"a face names a vertex beyond its {len(vertices):,}; is the file cut short?")
    if not np.isfinite(vertices).all():
        raise InputError("a vertex is not finite")
    check_faces(int(np.maximum(sizes - 2, 0).sum()))
    starts, triangles = np.cumsum(sizes) - sizes, [np.empty((0, 3, 3))]
    for size in np.unique(sizes[sizes >= 3]):
        polygons = vertices[corners[starts[sizes == size, None] + np.arange(size)]]
        dented = _is_dented(polygons) if size > 3 else np.zeros(len(polygons), dtype=bool)
        triangles += [fan(polygons[~dented]), *map(_tiled, polygons[dented])]
    return np.concatenate(triangles)


def _normals(polygons: Floats) -> Floats:
    spokes = polygons - polygons[:, :1]
    return np.asarray(np.cross(spokes, np.roll(spokes, -1, axis=1)).sum(axis=1))


def _is_dented(polygons: Floats) -> Bools:
    """Where a fan would fold over, and so shut a doorway or roof a yard."""
    spokes, normals = polygons[:, 1:] - polygons[:, :1], _normals(polygons)
    turns = np.einsum("pcx,px->pc", np.cross(spokes[:, :-1], spokes[:, 1:]), normals)
    return np.asarray((turns < -1e-6 * (normals**2).sum(axis=1, keepdims=True)).any(axis=1))


def _tiled(polygon: Floats) -> Floats:
    normal = _normals(polygon[None])[0]
    across = int(np.abs(normal).argmax())
    flat = [axis for axis in range(3) if axis != across]
    tiles = flat_triangles(shapely.make_valid(shapely.Polygon(polygon[:, flat])).buffer(0))
    depth = polygon[0, across] - (tiles - polygon[0, flat]) @ normal[flat] / normal[across]
    return np.insert(tiles, [across], depth[..., None], axis=2)
