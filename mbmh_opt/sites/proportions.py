"""Whether a mesh has the proportions of a place in metres, with z up."""

import numpy as np

from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.sites.triangles import area_vectors

TURNS = {"x": ([1, 2, 0], [1, 1, 1]), "y": ([0, 2, 1], [1, -1, 1]), "z": ([0, 1, 2], [1, 1, 1])}  # by up axis
_LOWEST_ROOM_M = 2.0
_TALLEST_USUAL_M = 200  # for most of a site's walls
_HIGHEST_RELIEF_M = 2000


def _size(extent: Floats) -> str:
    return " x ".join(f"{side:,.0f}" if side >= 100 else f"{side:.3g}" for side in extent)


def check_is_in_metres(triangles: Floats) -> None:
    """By the walls' height. A scene may be on its side too, so its least extent counts as well."""
    extent, areas = np.ptp(triangles, axis=(0, 1)), area_vectors(triangles)
    sideways = np.hypot(areas[:, 0], areas[:, 1])
    upright = np.abs(areas[:, 2]) < 0.2 * sideways
    tall = upright & (np.ptp(triangles[:, :, 2], axis=1) > _TALLEST_USUAL_M)
    is_tall = (
        sideways[tall].sum() > 0.5 * sideways[upright].sum() and not _lies_on(triangles, extent)[1] > 2.5
    )
    if is_tall or extent.min() > _HIGHEST_RELIEF_M:
        raise InputError(
            f"it measures {_size(extent)}, so it is likely in millimetres or centimetres; give --scale 0.001 "
            "or --scale 0.01, or --scale 1 if these are metres"
        )


def _lies_on(triangles: Floats, extent: Floats) -> tuple[int, float]:
    """The shorter of the two level axes, and how many times it fits into each of the others."""
    axis = int(extent[:2].argmin())
    return axis, min(extent[1 - axis], extent[2]) / extent[axis] if extent[axis] >= _LOWEST_ROOM_M else 0.0


def check_is_upright(triangles: Floats, names: list[str], source: object) -> None:
    """A site is wider than it is high, and has a floor. `names` are the file's own for our axes."""
    low, extent = triangles.min(axis=(0, 1)), np.ptp(triangles, axis=(0, 1))
    areas = np.abs(area_vectors(triangles))

    def has_floor(axis: int) -> bool:
        at_bottom = triangles[:, :, axis].max(axis=1) <= low[axis] + 0.05 * extent[axis]
        return bool(areas[at_bottom, axis].sum() >= 0.5 * np.delete(extent, axis).prod())

    axis, flatness = _lies_on(triangles, extent)
    if flatness <= 1.25:
        return
    finding = f"with {names[2]} up it is {extent[2]:.4g} m high and only {extent[axis]:.4g} m deep"
    if flatness > 2.5 or (has_floor(axis) and not has_floor(2)):
        raise InputError(
            f"{finding}, so it likely lies on its side; give --up {names[axis]}, or --up {names[2]} if it "
            "does stand so"
        )
    notice(f"{source}: {finding}; if it lies on its side, give --up {names[axis]}")
