"""What stands around the nodes: the instance's own walls, or a map's buildings."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from mbmh_opt.formats.files import PathLike
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance

Box = tuple[Floats, Floats]  # the lowest and the highest x and y
WALL_COLOUR = "#4d4238"


@dataclass(frozen=True)
class Backdrop:
    outlines: Sequence[Floats]  # polylines, from above
    credit: str = ""
    triangles: Floats = field(default_factory=lambda: np.empty((0, 3, 3)))


def box_around(points: Floats, margin: float = 0.07) -> Box:
    """With a margin as a share of the longer side, and never so thin that it has no room for labels."""
    low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    extent = max(float((high - low).max()), 1.0)
    room = np.maximum(margin * extent, (0.3 * extent - (high - low)) / 2)
    return low - room, high + room


def backdrop_of(
    instance: Instance, map_file: PathLike | None = None, scale_m: float | None = None
) -> Backdrop:
    """A map takes the place of the instance's walls."""
    if map_file is None:
        if scale_m is not None:
            raise InputError("--scale is the size of a map's unit, so it needs --map")
        # The source of a bare imported table names its file, which is no credit to print.
        credit = instance.credit if instance.walls or instance.family != "custom" else ""
        return Backdrop([np.array(wall) for wall in instance.walls if len(wall) > 1], credit)
    import shapely

    from mbmh_opt.formats.maps.read import read_map

    site = read_map(Path(map_file), scale_m)
    low, high = box_around(instance.layout.positions)
    lines = shapely.get_parts(shapely.intersection(shapely.boundary(site.solid), shapely.box(*low, *high)))
    outlines = [corners for line in lines if len(corners := shapely.get_coordinates(line)) > 1]
    return Backdrop(outlines, site.credit or instance.credit)
