"""STL files, as text or binary. Names and normals, where exporters differ most, are not read."""

import re

import numpy as np

from mbmh_opt.formats.meshes.faces import Part, is_padding, numbers_in, triangulated, unmarked
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError

_HEADER_BYTES = 84
_FACE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])


def stl_part(data: bytes) -> Part:
    faces = int.from_bytes(data[80:_HEADER_BYTES], "little")
    end = _HEADER_BYTES + _FACE.itemsize * faces
    if len(data) != end and b"\0" not in (text := unmarked(data)).rstrip(b"\0")[:1000]:
        text = text.lower()
        return Part(text.count(b"endloop"), lambda: _text_triangles(text))
    if len(data) < end:
        raise InputError(f"the file is cut short, or no STL file: it is too short for its {faces:,} faces")
    if len(data) >= end + _FACE.itemsize and not is_padding(data[end:]):
        raise InputError(f"the file is damaged: it holds more than its {faces:,} faces")
    return Part(faces, lambda: np.frombuffer(data, _FACE, faces, _HEADER_BYTES)["corners"].astype(float))


def _text_triangles(text: bytes) -> Floats:
    if not re.match(rb"\s*solid", text):
        raise InputError("this is not an STL file" if text.strip() else "the file is empty")
    *loops, rest = re.split(rb"end\s*loop\s+end\s*facet", text)
    if not re.search(rb"end\s*solid", rest) or re.search(rb"outer\s+loop", rest):
        raise InputError("the file is cut short: it does not end with `endsolid`")
    coordinates, sizes = list[bytes](), []
    for number, loop in enumerate(loops, 1):
        words = re.split(rb"outer\s+loop", loop, maxsplit=1)[-1].split()
        if len(words) < 12 or len(words) % 4 or set(words[::4]) != {b"vertex"}:
            raise InputError(f"facet {number:,}: expected three lines of `vertex X Y Z`")
        del words[::4]
        coordinates += words
        sizes.append(len(words) // 3)
    vertices = numbers_in(coordinates).reshape(-1, 3)
    return triangulated(vertices, np.arange(len(vertices)), np.array(sizes, dtype=np.int64))
