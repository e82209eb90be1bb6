"""Surfaces on the walls of the user's own map."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import shapely
from pydantic import Field
from pydantic.dataclasses import dataclass

from mbmh_opt.formats.maps.read import read_map
from mbmh_opt.formats.maps.site_map import SiteMap
from mbmh_opt.generators.scene import Family, Metres, Request, Scene, growing, rounded
from mbmh_opt.generators.survey import lay_out
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, located
from mbmh_opt.model.parts import STRICT

Place = Annotated[tuple[float, ...], Field(min_length=2, max_length=3)]  # map coordinates, and a height in m


@dataclass(frozen=True, config=STRICT)
class Options:
    map: Path | None = None
    scale: Metres | None = None
    crop: tuple[float, float, float, float] | None = None
    bs_at: Place | None = None
    user_at: list[Place] | None = None
    reach: Metres | None = None


def draw(request: Request, options: Options) -> Scene:
    if options.map is None:
        raise InputError("the family 'site' needs a map: give --map FILE")
    if options.user_at and len(options.user_at) != request.users:
        raise InputError(f"--users is {request.users}, but --user-at places {len(options.user_at)}")
    site = read_map(options.map, options.scale)
    with located(options.map):
        if options.crop:
            site = _cropped(site, options.crop)
        bs = _place(site, "--bs-at", options.bs_at) if options.bs_at else None
        users = (
            np.array([_place(site, "--user-at", one) for one in options.user_at]) if options.user_at else None
        )
        if bs is None and users is not None and not options.crop:
            site = _around(site, users)
    return lay_out(request, site, options.reach, bs, users, spread=bool(options.crop))


def _cropped(site: SiteMap, crop: tuple[float, float, float, float]) -> SiteMap:
    """Nodes stay inside the crop; obstacles outside it cannot lie between two of them."""
    corners = site.to_metres(np.array(crop).take([[0, 1], [2, 1], [2, 3], [0, 3]]))
    window = shapely.Polygon(corners) if np.isfinite(corners).all() else shapely.Polygon()
    inside = shapely.intersects(site.obstacles, window) if window.is_valid else np.zeros(1, dtype=bool)
    if not inside.any():
        raise InputError(
            "--crop: no wall lies inside it; give two opposite corners, as longitude,latitude for GeoJSON "
            "and in metres otherwise"
        )
    return replace(
        site, obstacles=site.obstacles[inside], spans_m=site.spans_m[inside], ground=site.ground & window
    )


def _around(site: SiteMap, users: Floats) -> SiteMap:
    """Keep the BS and the surfaces near the users, however large the map is."""
    box = shapely.envelope(shapely.multipoints(users[:, :2]))
    return replace(site, ground=site.ground & box.buffer(100 if site.outdoor else 25))


def _place(site: SiteMap, flag: str, place: tuple[float, ...]) -> Floats:
    """In metres, with a NaN for a height that is not given."""
    point = rounded([*site.to_metres(np.array([place[:2]]))[0], place[2] if len(place) == 3 else np.nan])
    where = f"{flag} {','.join(map(str, place))}"
    if not shapely.envelope(site.ground).intersects(shapely.Point(point[:2])):
        raise InputError(f"{where}: this is outside the map or the crop (GeoJSON takes longitude,latitude)")
    under = shapely.intersects_xy(site.obstacles, *point[:2]) & (site.spans_m[:, 0] <= 0)
    if under.any() and not point[2] > (top := site.spans_m[under, 1].max()):
        roof = f"; for its roof, give a height above {top:g} m" if np.isfinite(top) else ""
        raise InputError(f"{where}: this is inside a wall or a building{roof}")
    return point


FAMILY = Family(draw, Options, irs=60, users=growing(100, 250))
