"""STL files, through trimesh."""

import io
import re

import numpy as np

from mbmh_opt.formats.meshes.faces import Part
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError
from mbmh_opt.sites.rays import extra

_HEADER_BYTES, _FACE_BYTES = 84, 50


def stl_part(data: bytes) -> Part:
    trimesh, stated = extra("trimesh"), int.from_bytes(data[80:_HEADER_BYTES], "little")
    is_text = re.match(rb"\s*solid", data, re.IGNORECASE) and b"\0" not in data[:1000]
    faces = data.lower().count(b"endfacet") if is_text else stated

    def triangles() -> Floats:
        if is_text and b"endsolid" not in data.rstrip().rpartition(b"\n")[2].lower():
            raise InputError("the file is cut short: its last line is not `endsolid`")
        if not is_text and len(data) != _HEADER_BYTES + _FACE_BYTES * faces:
            raise InputError(f"the file is cut short or damaged: it is not as long as its {faces:,} faces")
        if not faces:
            return np.empty((0, 3, 3))
        try:
            found = np.array(trimesh.load(io.BytesIO(data), "stl", force="mesh", process=False).triangles)
        except Exception as error:  # trimesh lets through whatever a damaged file makes it raise
            raise InputError(f"the file is damaged: {error}") from None
        if len(found) != faces:
            raise InputError(f"the file is damaged: {len(found):,} of its {faces:,} faces can be read")
        return found

    return Part(faces, triangles)
