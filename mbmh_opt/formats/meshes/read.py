"""A mesh file as a site in metres, with z up."""

import re
from pathlib import Path

import numpy as np

from mbmh_opt.formats.files import read_bytes, read_text
from mbmh_opt.formats.maps.credit import credit_line
from mbmh_opt.formats.meshes.faces import Part, check_faces
from mbmh_opt.formats.meshes.gltf import gltf_part
from mbmh_opt.formats.meshes.mitsuba import scene_part
from mbmh_opt.formats.meshes.obj import obj_part
from mbmh_opt.formats.meshes.ply import ply_part
from mbmh_opt.formats.meshes.stl import stl_part
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.limits import MAX_COORDINATE_M, MAX_MESH_WIDTH_M
from mbmh_opt.sites.mesh import Mesh
from mbmh_opt.sites.proportions import TURNS, check_is_in_metres, check_is_upright
from mbmh_opt.sites.rays import embree
from mbmh_opt.sites.relief import Relief
from mbmh_opt.sites.triangles import area_vectors

_GLTF = (".gltf", ".glb")
_HIGHEST_HALL_M = 75
_CREDIT = re.compile(r"©|\(c\)|copyright|licen[cs]e|attribution|openstreetmap", re.IGNORECASE)


def read_mesh(path: Path, suffix: str, unit_m: float | None, up: str | None) -> Mesh:
    """What looks wrong is refused, unless the user has given the unit or the axis."""
    with located(path):
        embree("rtcore_scene")
    part = _part(path, suffix)
    with located(path):
        check_faces(part.faces)
        triangles = part.triangles()
        if not (np.abs(triangles) * (unit_m or 1) <= MAX_COORDINATE_M).all():
            raise InputError(f"a vertex is not finite, or beyond ±{MAX_COORDINATE_M:g} m")
        triangles = triangles[area_vectors(triangles).any(axis=1)]
        if not len(triangles):
            raise InputError("it has no face; a cloud of points or lines blocks nothing")
        axis = up or ("y" if suffix in _GLTF else "z")
        order, signs = TURNS[axis]
        triangles = triangles[:, :, order] * np.multiply(signs, unit_m or 1.0)
        if unit_m is None:
            check_is_in_metres(triangles)
        if up is None:
            check_is_upright(triangles, ["xyz"[at] for at in order], path)
        if np.ptp(triangles, axis=(0, 1)).max() > MAX_MESH_WIDTH_M:
            raise InputError(
                f"it is wider than the limit of {MAX_MESH_WIDTH_M // 1000} km; crop it, or give --scale"
            )
    relief = Relief(triangles)
    *sides, height = relief.high - relief.low
    if unit_m is None and _HIGHEST_HALL_M < height < max(sides) and relief.looks_indoor:
        notice(f"{path}: it is a room {height:,.0f} m high; if it is in inches, give --scale 0.0254")
    credit = credit_line(dict.fromkeys(text for text in part.remarks if _CREDIT.search(text)))
    return Mesh(relief, up=axis, outdoor=not relief.looks_indoor, credit=credit, files=part.files)


def _part(path: Path, suffix: str) -> Part:
    if suffix == ".xml":
        return scene_part(path)
    if suffix == ".obj":
        return obj_part(read_text(path), path)
    data = read_bytes(path)
    with located(path):
        if suffix in _GLTF:
            return gltf_part(data, path)
        return ply_part(data, path) if suffix == ".ply" else stl_part(data)
