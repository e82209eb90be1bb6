"""The values of a Mitsuba scene's elements: properties, vectors and transforms."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError


def child(parent: Element, name: str) -> Element | None:
    """The property of that name, which older scenes write in camel case."""
    plain = name.replace("_", "")
    return next((one for one in parent if one.get("name", "").replace("_", "").lower() == plain), None)


def numbers(element: Element, key: str, *counts: int) -> Floats:
    text = element.get(key, "")
    try:
        values = np.array(text.replace(",", " ").split(), dtype=float)
    except ValueError:
        values = np.empty(0)
    if len(values) not in counts or not np.isfinite(values).all():
        expected = " or ".join(map(str, counts))
        raise InputError(f"<{element.tag}> {key}: expected {expected} number(s), not {text[:60]!r}")
    return values


def vector(element: Element, default: float) -> Floats:
    """From `value`, or from `x`, `y` and `z`."""
    if "value" in element.attrib:
        return np.broadcast_to(numbers(element, "value", 1, 3), 3)
    return np.array([numbers(element, axis, 1)[0] if axis in element.attrib else default for axis in "xyz"])


def matrix_of(linear: Floats, shift: Floats | float = 0.0) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = linear, shift
    return matrix


def unit(direction: Floats, what: str) -> Floats:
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
            return matrix_of(np.eye(3), vector(step, 0))
        case "scale":
            return matrix_of(np.diag(vector(step, 1)))
        case "rotate":
            angle, axis = math.radians(numbers(step, "angle", 1)[0]), vector(step, 0)
            unit(axis, "<rotate>")
            # Mitsuba takes the axis as it is, so one that is no unit vector stretches the shape too.
            flat = math.cos(angle) * np.eye(3) + math.sin(angle) * np.cross(np.eye(3), axis)
            return matrix_of(flat + (1 - math.cos(angle)) * np.outer(axis, axis))
        case "matrix":
            values = numbers(step, "value", 9, 16)
            return values.reshape(4, 4) if len(values) == 16 else matrix_of(values.reshape(3, 3))
        case "lookat":
            origin = numbers(step, "origin", 3)
            ahead = unit(numbers(step, "target", 3) - origin, "<lookat>")
            up = numbers(step, "up", 3) if "up" in step.attrib else np.zeros(3)
            left = unit(np.cross(up if up.any() else _usual_up(ahead), ahead), "<lookat> up")
            return matrix_of(np.column_stack([left, np.cross(ahead, left), ahead]), origin)
    raise InputError(f"<{step.tag}> is no transform that can be read")


def _usual_up(ahead: Floats) -> Floats:
    """Mitsuba's choice: the first axis of the orthonormal basis of Duff and others (2017)."""
    x, y, z = ahead
    return np.array([1 - x * x / (1 + abs(z)), -x * y / (1 + abs(z)), -math.copysign(1, z) * x])
