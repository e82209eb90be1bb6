"""Surfaces on the walls of the user's own map."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import shapely
from pydantic import Field
from pydantic.dataclasses import dataclass

from mbmh_opt.formats.maps.read import read_map
from mbmh_opt.generators.draft import USER_HEIGHT_M, Draft, Family, Metres, Request, growing, rounded
from mbmh_opt.generators.survey import lay_out, setting_of
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.parts import STRICT
from mbmh_opt.sites.prisms import Prisms
from mbmh_opt.sites.shapes import at_height
from mbmh_opt.sites.sight import sees_beyond
from mbmh_opt.sites.site import MOUNT_M, Site

Place = Annotated[tuple[float, ...], Field(min_length=2, max_length=3)]  # map coordinates, and a height in m


@dataclass(frozen=True, config=STRICT)
class Options:
    map: Path | None = None
    scale: Metres | None = None
    crop: tuple[float, float, float, float] | None = None
    bs_at: Place | None = None
    user_at: list[Place] | None = None
    reach: Metres | None = None
    up: Literal["x", "y", "z"] | None = None
    setting: Literal["indoor", "outdoor"] | None = None


def draw(request: Request, options: Options) -> Draft:
    if options.map is None:
        raise InputError("the family 'site' needs a map: give --map FILE")
    if options.user_at and len(options.user_at) != request.users:
        raise InputError(f"--users is {request.users}, but --user-at places {len(options.user_at)}")
    outdoor = None if options.setting is None else options.setting == "outdoor"
    site = read_map(options.map, options.scale, up=options.up, outdoor=outdoor)
    with located(options.map):
        if options.crop:
            site = _cropped(site, options.crop)
        bs, users = None, None
        if options.bs_at:
            bs = _place(site, "--bs-at", options.bs_at, setting_of(site).bs_height_m)
        if options.user_at:
            users = np.array([_place(site, "--user-at", one, USER_HEIGHT_M) for one in options.user_at])
        if bs is None and users is not None and not options.crop:
            site = _around(site, users)
        planned = not isinstance(site, Prisms)  # those kinds of map keep the draws of release 0.1.0
        draft = lay_out(request, site, options.reach, bs, users, spread=bool(options.crop), planned=planned)
    if not (draft.pairs == 0).any():
        notice(f"{options.map}: the BS sees no surface, so no user can be reached; move it with --bs-at")
    if options.reach and sees_beyond(site, draft.positions, draft.facing_deg, options.reach):
        notice(
            f"{options.map}: some nodes see each other from beyond --reach {options.reach:g}, so routes that "
            "count as separate may not be; without --reach, every clear line counts"
        )
    return draft


def _cropped(site: Site, crop: tuple[float, float, float, float]) -> Site:
    corners = site.to_metres(np.array(crop).take([[0, 1], [2, 1], [2, 3], [0, 3]]))
    window = shapely.Polygon(corners) if np.isfinite(corners).all() else shapely.Polygon()
    if not window.is_valid or (cropped := site.cropped(window)) is None:
        raise InputError(
            "--crop: no wall lies inside it; give two opposite corners, as longitude,latitude for GeoJSON "
            "and in metres otherwise"
        )
    return cropped


def _around(site: Site, users: Floats) -> Site:
    """Keep the BS and the surfaces near the users, however large the map is."""
    box = shapely.envelope(shapely.multipoints(users[:, :2]))
    return site.within(box.buffer(100 if site.outdoor else 25))


def _place(site: Site, flag: str, place: tuple[float, ...], usual_height_m: float) -> Floats:
    """The position of a place on the map, whose height counts from the ground."""
    flat = rounded(site.to_metres(np.array([place[:2]])))
    where = f"{flag} {','.join(map(str, place))}"
    if not ((site.bounds[0] <= flat) & (flat <= site.bounds[1])).all():
        raise InputError(f"{where}: this is outside the map or the crop (GeoJSON takes longitude,latitude)")
    ground = site.ground_z(flat)
    point = rounded(
        at_height(flat, ground + place[2]) if len(place) == 3 else site.standing(flat, usual_height_m)
    )
    # A place with no height of its own is meant to be on the ground, and not on a low roof.
    if site.is_inside(point if len(place) == 3 else at_height(flat, ground + MOUNT_M))[0]:
        top = (site.roofs_m(flat) - ground)[0]
        roof = f"; for its roof, give a height above {top:g} m" if np.isfinite(top) else ""
        raise InputError(f"{where}: this is inside a wall or a building{roof}")
    return np.asarray(point[0])


FAMILY = Family(draw, Options, irs=60, users=growing(100, 250))
