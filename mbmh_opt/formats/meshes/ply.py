"""PLY files. trimesh takes a cut text file for whole, and refuses a binary one of triangles and quads."""

import re
from typing import Any, NamedTuple

import numpy as np

from mbmh_opt.formats.files import refusing
from mbmh_opt.formats.meshes.faces import Part, is_padding, numbers_in, triangulated, unmarked
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, notice

_TYPES = {
    **{"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"},
    **{"float": "f4", "double": "f8", "float16": "f2", "float32": "f4", "float64": "f8"},
    **{f"{sign}int{8 * size}": f"{sign or 'i'}{size}" for sign in ("", "u") for size in (1, 2, 4, 8)},
}
_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_WINDOWS_NAN = re.compile(rb"1\.#\w+|nan\(\w*\)")  # as in the normal of a face with no area
_Columns = dict[str, tuple[Any, Any]]  # by property: its values in a row, and how many each item has


class _Property(NamedTuple):
    name: str
    kind: np.dtype[Any]
    count_kind: np.dtype[Any] | None  # of a list


class _Element(NamedTuple):
    name: str
    items: int
    properties: list[_Property]


def ply_part(data: bytes, source: object) -> Part:
    data = unmarked(data)
    if not data.startswith(b"ply"):
        raise InputError("this is not a PLY file" if data else "the file is empty")
    if not (end := re.search(rb"end_header[ \t]*(\r?\n|\r)", data)):
        raise InputError("the file is cut short: its header has no end")
    header = data[: end.start()].decode(errors="replace")
    lines = [words for line in header.splitlines() if (words := line.split())]
    is_text = ["format", "ascii"] in (words[:2] for words in lines)
    elements = _elements(lines, is_text)

    def triangles() -> Floats:
        body, at, found = data[end.end() :], 0, {}
        if is_text:  # as doubles, it reads like a binary file
            body = numbers_in(_WINDOWS_NAN.sub(b"nan", body.rstrip(b"\0\x1a")).split()).tobytes()
        for element in elements:
            cause = f"the file is cut short or damaged, among its {element.items:,} of {element.name!r}"
            with refusing(cause, ValueError, OverflowError):
                found[element.name], at = _read(element, body, at)
        if len(body) - at > 2 and (is_text or not is_padding(body[at:])):
            raise InputError("the file is damaged: it holds more than its header says")
        if others := [repr(one.name) for one in elements if one.items and one.name not in ("vertex", "face")]:
            notice(f"{source}: ignored the element(s) {', '.join(others)}")
        return _triangles(found.get("vertex", {}), found.get("face", {}))

    remarks = tuple(" ".join(words[1:]) for words in lines if words[0] in ("comment", "obj_info"))
    return Part(sum(one.items for one in elements if one.name == "face"), triangles, remarks)


def _elements(lines: list[list[str]], is_text: bool) -> list[_Element]:
    elements: list[_Element] = []
    order = "<"
    for words in lines:
        with refusing(f"cannot read the header's line {' '.join(words)[:60]!r}", LookupError, ValueError):
            if words[0] == "format":
                order = _ORDERS[words[1]]
            elif words[0] == "element":
                elements.append(_Element(words[1], int(words[2]), []))
            elif words[0] == "property":
                names = words[2:-1] if words[1] == "list" else words[1:-1]
                kinds = [np.dtype(float if is_text else order + _TYPES[name]) for name in names]
                count_kind = kinds[0] if len(kinds) > 1 else None
                elements[-1].properties.append(_Property(words[-1], kinds[-1], count_kind))
    return elements


def _read(element: _Element, body: bytes, start: int) -> tuple[_Columns, int]:
    """All at once if every item is like the first, and otherwise one by one."""
    if element.items <= 0 or not element.properties:
        return {}, start
    first, _ = _item(element, body, start)
    fields: list[Any] = []
    for one, values in zip(element.properties, first, strict=True):
        fields += [(f"{one.name} count", one.count_kind)] if one.count_kind is not None else []
        fields.append((one.name, one.kind, (len(values),)))
    end = start + np.dtype(fields).itemsize * element.items
    lists = [one.name for one in element.properties if one.count_kind is not None]
    if end <= len(body) or not lists:
        table = np.frombuffer(body, np.dtype(fields), element.items, start)
        if all((table[f"{name} count"] == table[name].shape[1]).all() for name in lists):
            found = {one.name: table[one.name] for one in element.properties}
            return {name: (one.ravel(), np.full(len(one), one.shape[1])) for name, one in found.items()}, end
    items, end = [], start
    for _ in range(element.items):
        item, end = _item(element, body, end)
        items.append(item)
    columns = {one.name: values for one, *values in zip(element.properties, *items, strict=True)}
    return {name: (np.concatenate(one), np.array(list(map(len, one)))) for name, one in columns.items()}, end


def _item(element: _Element, body: bytes, at: int) -> tuple[list[Any], int]:
    values = []
    for one in element.properties:
        count = 1
        if one.count_kind is not None:
            count, at = int(np.frombuffer(body, one.count_kind, 1, at)[0]), at + one.count_kind.itemsize
        if count < 0:
            raise ValueError
        values.append(np.frombuffer(body, one.kind, count, at))
        at += count * one.kind.itemsize
    return values, at


def _triangles(vertex: _Columns, face: _Columns) -> Floats:
    if not face:
        return np.empty((0, 3, 3))
    listed = face.get("vertex_indices") or face.get("vertex_index")
    if listed is None or not all(axis in vertex and (vertex[axis][1] == 1).all() for axis in "xyz"):
        raise InputError("expected vertices with x, y and z, and faces with vertex_indices")
    with np.errstate(invalid="ignore", over="ignore"):
        vertices = np.column_stack([vertex[axis][0] for axis in "xyz"]).astype(float)
        return triangulated(vertices, listed[0].astype(np.int64), listed[1])
