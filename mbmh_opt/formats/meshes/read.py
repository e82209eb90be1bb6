"""A mesh file as a site in metres, with z up."""

import re
from pathlib import Path

import numpy as np

from mbmh_opt.formats.files import read_bytes, read_text
from mbmh_opt.formats.meshes.faces import Part, check_faces
from mbmh_opt.formats.meshes.gltf import gltf_part
from mbmh_opt.formats.meshes.mitsuba import scene_part
from mbmh_opt.formats.meshes.obj import obj_part
from mbmh_opt.formats.meshes.ply import ply_part
from mbmh_opt.formats.meshes.stl import stl_part
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.limits import MAX_COORDINATE_M, MAX_MESH_WIDTH_M
from mbmh_opt.sites.mesh import TURNS, Mesh
from mbmh_opt.sites.rays import embree
from mbmh_opt.sites.relief import Relief
from mbmh_opt.sites.shapes import area_vectors
from mbmh_opt.sites.site import credit_line

_GLTF = (".gltf", ".glb")
_HIGHEST_HALL_M = 75
_CREDIT = re.compile(r"©|\(c\)|copyright|licen[cs]e|attribution|openstreetmap", re.IGNORECASE)
_LOWEST_ROOM_M = 2.0
_TALLEST_USUAL_M = 200  # for most of a site's walls
_HIGHEST_RELIEF_M = 2000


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
            _check_is_in_metres(triangles)
        if up is None:
            _check_is_upright(triangles, ["xyz"[at] for at in order], path)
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


def _check_is_in_metres(triangles: Floats) -> None:
    """By the walls' height. A scene may be on its side too, so its least extent counts as well."""
    extent, areas = np.ptp(triangles, axis=(0, 1)), area_vectors(triangles)
    sideways = np.hypot(areas[:, 0], areas[:, 1])
    upright = np.abs(areas[:, 2]) < 0.2 * sideways
    tall = upright & (np.ptp(triangles[:, :, 2], axis=1) > _TALLEST_USUAL_M)
    is_tall = sideways[tall].sum() > 0.5 * sideways[upright].sum()
    if (is_tall and not _lies_on(extent)[1] > 2.5) or extent.min() > _HIGHEST_RELIEF_M:
        size = " x ".join(f"{side:,.0f}" if side >= 100 else f"{side:.3g}" for side in extent)
        raise InputError(
            f"it measures {size}, so it is likely in millimetres or centimetres; give --scale 0.001 "
            "or --scale 0.01, or --scale 1 if these are metres"
        )


def _lies_on(extent: Floats) -> tuple[int, float]:
    """The shorter of the two level axes, and how many times it fits into each of the others."""
    axis = int(extent[:2].argmin())
    return axis, min(extent[1 - axis], extent[2]) / extent[axis] if extent[axis] >= _LOWEST_ROOM_M else 0.0


def _check_is_upright(triangles: Floats, names: list[str], source: object) -> None:
    """A site is wider than it is high, and has a floor. `names` are the file's own for our axes."""
    low, extent = triangles.min(axis=(0, 1)), np.ptp(triangles, axis=(0, 1))
    areas = np.abs(area_vectors(triangles))

    def has_floor(axis: int) -> bool:
        at_bottom = triangles[:, :, axis].max(axis=1) <= low[axis] + 0.05 * extent[axis]
        return bool(areas[at_bottom, axis].sum() >= 0.5 * np.delete(extent, axis).prod())

    axis, flatness = _lies_on(extent)
    if flatness <= 1.25:
        return
    finding = f"with {names[2]} up it is {extent[2]:.4g} m high and only {extent[axis]:.4g} m deep"
    if flatness > 2.5 or (has_floor(axis) and not has_floor(2)):
        raise InputError(
            f"{finding}, so it likely lies on its side; give --up {names[axis]}, or --up {names[2]} if it "
            "does stand so"
        )
    notice(f"{source}: {finding}; if it lies on its side, give --up {names[axis]}")
