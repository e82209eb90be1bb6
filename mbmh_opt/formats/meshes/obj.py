"""Wavefront OBJ files. trimesh makes a fan of every polygon, which fills in a concave one."""

import re
from array import array
from pathlib import Path

import numpy as np

from mbmh_opt.formats.meshes.faces import Part, not_numbers, triangulated
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import located, notice

_NOT_READ = {"l": "lines", "p": "points", "curv": "curves", "surf": "free-form surfaces", "call": "calls"}


def obj_part(text: str, path: Path) -> Part:
    remarks = tuple(re.findall(r"^#\s*(.*)", text[:5000], re.MULTILINE))
    return Part(text.count("\nf "), lambda: _triangles(text, path), remarks)


def _triangles(text: str, path: Path) -> Floats:
    vertices, corners, sizes = array("d"), array("q"), array("q")
    unread: dict[str, int] = {}
    begun, number, lines = "", 0, text.splitlines()
    for number, line in enumerate(lines, 1):
        line = begun + line.partition("#")[0]
        if begun := line[:-1] + " " if line.endswith("\\") else "":
            continue
        keyword, *words = line.split() or [""]
        try:
            if keyword in ("v", "f") and len(words) < 3:
                raise ValueError
            if keyword == "v":
                vertices.extend(map(float, words[:3]))
            elif keyword == "f":
                for word in words:
                    index = int(word.partition("/")[0])
                    corners.append(index - 1 if index >= 0 else len(vertices) // 3 + index)
                sizes.append(len(words))
            elif keyword in _NOT_READ:
                unread.setdefault(_NOT_READ[keyword], number)
        except (ValueError, OverflowError):
            hint = "; is the file cut short?" if number == len(lines) else "; it takes three or more"
            with located(f"line {number}"):
                raise not_numbers(repr(line), hint) from None
    if unread:
        kinds = ", ".join(f"{kind} (from line {first})" for kind, first in unread.items())
        notice(f"{path}: only faces are read, and these block nothing: {kinds}")
    points, used = np.array(vertices).reshape(-1, 3), np.array(corners, dtype=np.int64)
    triangles = triangulated(points, used, np.array(sizes, dtype=np.int64))
    # The format has no count and no last line, so this is all that a cut between two lines can leave.
    if len(used) and not unread and (spare := len(points) - len(np.unique(used))):
        notice(f"{path}: {spare:,} of its vertices are on no face; is the file cut short at line {number}?")
    return triangles
