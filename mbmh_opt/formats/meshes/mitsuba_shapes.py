"""Mitsuba's built-in shapes as triangles. A round one is at most 0.5 % of its radius too small."""

from functools import cache
from xml.etree.ElementTree import Element

import numpy as np
from scipy.linalg import null_space
from scipy.spatial import ConvexHull

from mbmh_opt.formats.meshes.mitsuba_values import child, matrix_of, numbers, unit, vector
from mbmh_opt.model.arrays import Floats
from mbmh_opt.sites.shapes import at_height, fan, upright_triangles
from mbmh_opt.sites.triangles import moved

BUILT_IN = ("rectangle", "cube", "disk", "sphere", "cylinder")
_SQUARE = np.array([(-1.0, -1), (1, -1), (1, 1), (-1, 1)])
_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def built_in(kind: str, shape: Element, to_world: Floats) -> Floats:
    def point(name: str, default: tuple[float, float, float]) -> Floats:
        return np.array(default, dtype=float) if (one := child(shape, name)) is None else vector(one, 0)

    radius = 1.0 if (given := child(shape, "radius")) is None else numbers(given, "value", 1)[0]
    if kind == "sphere":  # it stays round, and takes the scale of its x axis
        radius *= float(np.linalg.norm(to_world[:3, 0]))
        return radius * _ball() + moved(point("center", (0, 0, 0)), to_world)
    if kind == "cylinder":  # it has no caps
        start, end = point("p0", (0, 0, 0)), point("p1", (0, 0, 1))
        across = radius * null_space(unit(end - start, "the cylinder")[None])
        faces = moved(_tube(_CIRCLE, 0, 1), matrix_of(np.column_stack([across, end - start]), start))
    elif kind == "cube":
        faces = np.concatenate([_tube(_SQUARE, -1, 1), _lid(_SQUARE, -1), _lid(_SQUARE, 1)])
    else:
        faces = _lid(_SQUARE if kind == "rectangle" else _CIRCLE, 0)
    return moved(faces, to_world)


@cache
def _ball() -> Floats:
    """An icosahedron whose faces are quartered three times."""
    golden = (1 + 5**0.5) / 2
    corners = np.array([np.roll((x, y * golden, 0), n) for x, y in _SQUARE for n in range(3)])
    faces = corners[ConvexHull(corners).simplices] / np.hypot(1, golden)
    for _ in range(3):
        middles = faces + np.roll(faces, -1, axis=1)
        points = np.hstack([faces, middles / np.linalg.norm(middles, axis=2, keepdims=True)])
        faces = points[:, [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)]].reshape(-1, 3, 3)
    return np.asarray(faces)


def _lid(ring: Floats, z: float) -> Floats:
    return fan(at_height(ring, z)[None])


def _tube(ring: Floats, bottom: float, top: float) -> Floats:
    return upright_triangles(np.stack([ring, np.roll(ring, -1, axis=0)], axis=1), bottom, top)
