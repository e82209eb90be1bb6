"""The geometry of a Mitsuba scene's elements: their transforms, and the built-in shapes as triangles."""

import math
from contextlib import suppress
from functools import cache
from xml.etree.ElementTree import Element

import numpy as np
from scipy.linalg import null_space
from scipy.spatial import ConvexHull

from mbmh_opt.formats.meshes.faces import moved
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError
from mbmh_opt.sites.shapes import at_height, fan, upright_triangles

BUILT_IN = ("rectangle", "cube", "disk", "sphere", "cylinder")
_SQUARE = np.array([(-1.0, -1), (1, -1), (1, 1), (-1, 1)])
_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def child(parent: Element, name: str) -> Element | None:
    """The property of that name, which older scenes write in camel case."""
    plain = name.replace("_", "")
    return next((one for one in parent if one.get("name", "").replace("_", "").lower() == plain), None)


def _numbers(element: Element, key: str, *counts: int) -> Floats:
    text = element.get(key, "")
    with suppress(ValueError):
        values = np.array(text.replace(",", " ").split(), dtype=float)
        if len(values) in counts and np.isfinite(values).all():
            return values
    expected = " or ".join(map(str, counts))
    raise InputError(f"<{element.tag}> {key}: expected {expected} number(s), not {text[:60]!r}")


def _vector(element: Element, default: float) -> Floats:
    """From `value`, or from `x`, `y` and `z`."""
    if "value" in element.attrib:
        return np.broadcast_to(_numbers(element, "value", 1, 3), 3)
    return np.array([_numbers(element, axis, 1)[0] if axis in element.attrib else default for axis in "xyz"])


def _matrix_of(linear: Floats, shift: Floats | float = 0.0) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = linear, shift
    return matrix


def _unit(direction: Floats, what: str) -> Floats:
    if not (length := np.linalg.norm(direction)):
        raise InputError(f"{what} has no direction")
    return direction / length


def to_world(shape: Element) -> Floats:
    """Each step acts on what the steps above it gave."""
    matrix, steps = np.eye(4), child(shape, "to_world")
    for step in () if steps is None else steps:
        matrix = _step(step) @ matrix
    return matrix


def _step(step: Element) -> Floats:
    match step.tag.lower():
        case "translate":
            return _matrix_of(np.eye(3), _vector(step, 0))
        case "scale":
            return _matrix_of(np.diag(_vector(step, 1)))
        case "rotate":
            angle, axis = math.radians(_numbers(step, "angle", 1)[0]), _vector(step, 0)
            _unit(axis, "<rotate>")
            # Mitsuba takes the axis as it is, so one that is no unit vector stretches the shape too.
            flat = math.cos(angle) * np.eye(3) + math.sin(angle) * np.cross(np.eye(3), axis)
            return _matrix_of(flat + (1 - math.cos(angle)) * np.outer(axis, axis))
        case "matrix":
            values = _numbers(step, "value", 9, 16)
            return values.reshape(4, 4) if len(values) == 16 else _matrix_of(values.reshape(3, 3))
        case "lookat":
            origin = _numbers(step, "origin", 3)
            ahead = _unit(_numbers(step, "target", 3) - origin, "<lookat>")
            up = _numbers(step, "up", 3) if "up" in step.attrib else np.zeros(3)
            left = _unit(np.cross(up if up.any() else _usual_up(ahead), ahead), "<lookat> up")
            return _matrix_of(np.column_stack([left, np.cross(ahead, left), ahead]), origin)
    raise InputError(f"<{step.tag}> is no transform that can be read")


def _usual_up(ahead: Floats) -> Floats:
    """Mitsuba's choice: the first axis of the orthonormal basis of Duff and others (2017)."""
    x, y, z = ahead
    return np.array([1 - x * x / (1 + abs(z)), -x * y / (1 + abs(z)), -math.copysign(1, z) * x])


def built_in(kind: str, shape: Element, matrix: Floats) -> Floats:
    """A round shape is at most 0.5 % of its radius too small."""

    def point(name: str, default: tuple[float, float, float]) -> Floats:
        return np.array(default, dtype=float) if (one := child(shape, name)) is None else _vector(one, 0)

    radius = 1.0 if (given := child(shape, "radius")) is None else _numbers(given, "value", 1)[0]
    if kind == "sphere":  # it stays round, and takes the scale of its x axis
        radius *= float(np.linalg.norm(matrix[:3, 0]))
        return radius * _ball() + moved(point("center", (0, 0, 0)), matrix)
    if kind == "cylinder":  # it has no caps
        start, end = point("p0", (0, 0, 0)), point("p1", (0, 0, 1))
        across = radius * null_space(_unit(end - start, "the cylinder")[None])
        faces = moved(_tube(_CIRCLE, 0, 1), _matrix_of(np.column_stack([across, end - start]), start))
    elif kind == "cube":
        faces = np.concatenate([_tube(_SQUARE, -1, 1), _lid(_SQUARE, -1), _lid(_SQUARE, 1)])
    else:
        faces = _lid(_SQUARE if kind == "rectangle" else _CIRCLE, 0)
    return moved(faces, matrix)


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
