"""A site, whatever file it came from: which lines are clear, and where a node may stand."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike

from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.model.instance import Outline
from mbmh_opt.sites.shapes import Shape, at_height, box_of, corners_of, prepared

Transform = Callable[[Floats], Floats]  # of rows of x and y
MOUNT_M = 0.05  # what is this near to a link's end is what the node hangs on, and does not block the link
HAIR_M = 0.001
DOOR_M = 4.0  # an opening in an outer wall narrower than this is a door, not the outside
MARGIN_M = 30.0  # of open ground around the outermost buildings
OUTDOOR_FROM_M = 200  # a grid or a wall table this wide is a town
WIDEST_M = 200_000  # one flat projection is wrong by 0.01 % at this width
DEGREES = "OGC:CRS84"  # longitude, then latitude
OSM_CREDIT = "Map © OpenStreetMap contributors, ODbL 1.0"


@dataclass(frozen=True, kw_only=True, eq=False)
class Site(ABC):
    """Coordinates are metres with z up, and are those of every instance made on the site."""

    outdoor: bool
    credit: str | None = None
    cell_m: float = 0.0  # of a raster, whose slanting walls are staircases
    to_metres: Transform = np.asarray  # from the coordinates in which users give places
    from_degrees: Transform | None = None  # from longitude and latitude, if the map has a place on the globe
    files: tuple[Path, ...] = ()  # that the map's own file refers to
    window: Shape | None = None  # to which the open ground is cropped
    has_solids: ClassVar[bool] = True  # or only lines, with no inside

    @property
    @abstractmethod
    def extent(self) -> Shape:
        """Where nodes may be, obstacles and the window aside."""

    @cached_property
    def area(self) -> Shape:
        """The extent within the window."""
        return self.windowed(self.extent)

    @property
    def bounds(self) -> Floats:
        """The lowest x and y, then the highest, as two rows."""
        return corners_of(self.area)

    @abstractmethod
    def is_clear(self, starts: Floats, ends: Floats) -> Bools:
        """Which straight lines between 3-D points touch no obstacle."""

    @abstractmethod
    def is_open(self, points: Floats) -> Bools:
        """At which x and y a node may be put on the ground."""

    @property
    @abstractmethod
    def facades(self) -> Floats:
        """(walls, 2 ends, 2): the straight walls from above, each with the side to hang on at its left."""

    @abstractmethod
    def mounting_z(self, points: Floats, normals: Floats, heights_m: Floats) -> Floats:
        """The z for a surface at each x and y of a facade, as near to its height as can be; or NaN."""

    @abstractmethod
    def triangles(self, low: ArrayLike, high: ArrayLike) -> Floats:
        """(faces, 3 corners, 3): the faces that touch the x-y box. What has no known height has none."""

    @property
    @abstractmethod
    def lines(self) -> Shape:
        """All the walls from above."""

    def windowed(self, shape: Shape) -> Shape:
        return prepared(shape if self.window is None else shape & self.window)

    def within(self, window: Shape) -> Self:
        """The same site, with open ground in the polygon alone."""
        return replace(self, window=self.windowed(window))

    def cropped(self, window: Shape) -> Self | None:
        """As `within`, or None if no wall lies in the window."""
        return self.within(window) if shapely.intersects(self.lines, window) else None

    def ground_z(self, points: Floats) -> Floats:
        """The z of the ground at each x and y."""
        return np.zeros(len(points))

    def roofs_m(self, points: Floats) -> Floats:
        """The z of the highest solid at each x and y: the ground's if none stands there."""
        return self.ground_z(points)

    def is_inside(self, points: Floats) -> Bools:
        """Which 3-D points are inside a building or a wall."""
        return np.zeros(len(points), dtype=bool)

    def standing(self, points: Floats, height_m: float) -> Floats:
        """The 3-D points at that height above the ground, or lower under a low ceiling."""
        return at_height(points, self.ground_z(points) + height_m)

    def likelier_up(self, points: Floats) -> str | None:
        """Another upward axis of the map's file, with which it would hold these 3-D points."""
        return None

    def in_sight(self, point: Floats, others: Floats) -> Bools:
        return self.is_clear(np.broadcast_to(point, others.shape), others)

    def links_clear(self, starts: Floats, ends: Floats) -> Bools:
        """As `is_clear`, for nodes that may hang right on a wall."""
        length = np.linalg.norm(ends - starts, axis=1)
        long = length > 2 * MOUNT_M
        starts, ends = starts[long], ends[long]
        trim = (ends - starts) * (MOUNT_M + 1e-9) / length[long, None]
        clear = np.ones(len(long), dtype=bool)
        clear[long] = self.is_clear(starts + trim, ends - trim)
        return clear

    def outlines(self, low: ArrayLike, high: ArrayLike) -> tuple[Outline, ...]:
        """The walls in the x-y box between two corners, as `Instance.walls` holds them."""
        lines = shapely.normalize(shapely.get_parts(shapely.intersection(self.lines, box_of(low, high))))
        corners = ((np.round(shapely.get_coordinates(line), 2) + 0.0).tolist() for line in lines)
        return tuple(sorted(tuple((x, y) for x, y in line) for line in corners if len(line) > 1))

    def outlines_around(self, positions: Floats) -> tuple[Outline, ...]:
        low, high = positions[:, :2].min(axis=0), positions[:, :2].max(axis=0)
        margin = 0.15 * (high - low).max()
        return self.outlines(low - margin, high + margin)


def flattening(longitude: float, latitude: float, source: Any = DEGREES) -> Transform:
    """From coordinates on the globe to metres east and north of a middle."""
    from pyproj import CRS, Transformer

    flat = CRS(proj="aeqd", lon_0=longitude, lat_0=latitude, datum="WGS84")
    project = Transformer.from_crs(source, flat, always_xy=True).transform
    return lambda points: np.column_stack(project(points[:, 0].tolist(), points[:, 1].tolist()))


def credit_line(texts: Iterable[object]) -> str | None:
    credit = " ".join(" ".join(text for text in texts if isinstance(text, str)).split())[:1000]
    return OSM_CREDIT if "openstreetmap" in credit.lower() else credit or None
