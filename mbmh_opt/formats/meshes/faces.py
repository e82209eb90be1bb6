"""What the readers of meshes share: parts, the limit on faces, and polygons as triangles."""

import codecs
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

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


def check_faces(count: int) -> None:
    if count > MAX_MESH_FACES:
        raise InputError(
            f"it has {count:,} faces or more, past the limit of {MAX_MESH_FACES:,}; crop or simplify it"
        )


def unmarked(data: bytes) -> bytes:
    """Without a byte-order mark, and as UTF-8 if the mark says UTF-16."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace").encode()
    return data.removeprefix(codecs.BOM_UTF8)


def is_padding(data: bytes) -> bool:
    """Whether these bytes, past a binary file's end, only fill a block."""
    return len(set(data.strip())) <= 1


def numbers_in(words: list[bytes]) -> Floats:
    try:
        return np.array(words, dtype=float)
    except ValueError as error:
        raise not_numbers(str(error).partition(": ")[2].removeprefix("b")) from None


def not_numbers(text: str, hint: str = "") -> InputError:
    if re.search(r"\d,\d", text):
        hint = "; it has decimal commas, so export it with points"
    return InputError(f"expected numbers, not {text[:60]}{hint}")


def moved(triangles: Floats, matrix: Floats) -> Floats:
    return np.asarray(triangles @ matrix[:3, :3].T + matrix[:3, 3])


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
