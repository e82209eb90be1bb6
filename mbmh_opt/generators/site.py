"""The families with surfaces on walls: of a drawn town, or of the user's own map."""

import math
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import shapely
from pydantic import Field

from mbmh_opt.formats.maps.read import read_map
from mbmh_opt.generators.draft import USER_HEIGHT_M, Brief, Draft, Metres, rounded
from mbmh_opt.generators.survey import OUTDOOR, lay_out, setting_of
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.sites.prisms import Prisms, endless
from mbmh_opt.sites.shapes import at_height
from mbmh_opt.sites.sight import sees_beyond
from mbmh_opt.sites.site import MOUNT_M, Site

Place = Annotated[tuple[float, ...], Field(min_length=2, max_length=3)]  # map coordinates, and a height in m
PITCH_M = 44.0  # from one street's middle to the next
SETBACK_M = (5.0, 10.0)  # of each facade from the street's middle
_IRS_PER_BLOCK = 4


def draw_streets(brief: Brief, reach: Metres = 80.0) -> Draft:
    """A town of rectangular blocks that block every line through them."""
    half = math.ceil(math.sqrt(brief.irs / _IRS_PER_BLOCK) / 2) + 1
    west, south = PITCH_M * np.mgrid[-half:half, -half:half].reshape(2, -1)
    setback = rounded(brief.rng.uniform(*SETBACK_M, (4, len(west))), 1)
    east, north = west + PITCH_M, south + PITCH_M
    blocks = shapely.box(west + setback[0], south + setback[1], east - setback[2], north - setback[3])
    ground = shapely.box(west.min(), south.min(), east.max(), north.max())
    town = Prisms(blocks, endless(len(blocks)), ground, outdoor=True)
    return lay_out(brief, town, reach, bs=np.array([0, 0, OUTDOOR.bs_height_m]), users=np.empty((0, 3)))


def draw_site(
    brief: Brief,
    map: Path | None = None,
    scale: Metres | None = None,
    crop: tuple[float, float, float, float] | None = None,
    bs_at: Place | None = None,
    user_at: list[Place] | None = None,
    reach: Metres | None = None,
    up: Literal["x", "y", "z"] | None = None,
    setting: Literal["indoor", "outdoor"] | None = None,
) -> Draft:
    if map is None:
        raise InputError("the family 'site' needs a map: give --map FILE")
    if user_at and len(user_at) != brief.users:
        raise InputError(f"--users is {brief.users}, but --user-at places {len(user_at)}")
    site = read_map(map, scale, up=up, outdoor=None if setting is None else setting == "outdoor")
    with located(map):
        if crop:
            site = _cropped(site, crop)
        bs = _place(site, "--bs-at", bs_at, setting_of(site).bs_height_m) if bs_at else None
        users = np.reshape([_place(site, "--user-at", one, USER_HEIGHT_M) for one in user_at or ()], (-1, 3))
        if user_at and not bs_at and not crop:  # keep all near the users, however large the map is
            site = site.within(shapely.multipoints(users[:, :2]).envelope.buffer(100 if site.outdoor else 25))
        draft = lay_out(brief, site, reach, bs, users, spread=bool(crop))
    if not (draft.pairs == 0).any():
        notice(f"{map}: the BS sees no surface, so no user can be reached; move it with --bs-at")
    if reach and sees_beyond(site, draft.positions, draft.facing_deg, reach):
        notice(
            f"{map}: some nodes see each other from beyond --reach {reach:g}, so routes that "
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


def _place(site: Site, flag: str, place: tuple[float, ...], usual_m: float) -> Floats:
    """The position of a place on the map, whose height counts from the ground."""
    flat = rounded(site.to_metres(np.array([place[:2]])))
    where = f"{flag} {','.join(map(str, place))}"
    if not ((site.bounds[0] <= flat) & (flat <= site.bounds[1])).all():
        raise InputError(f"{where}: this is outside the map or the crop (GeoJSON takes longitude,latitude)")
    ground, has_height = site.ground_z(flat), len(place) == 3
    point = rounded(at_height(flat, ground + place[2]) if has_height else site.standing(flat, usual_m))
    # A place with no height of its own is meant to be on the ground, and not on a low roof.
    if site.is_inside(point if has_height else at_height(flat, ground + MOUNT_M))[0]:
        top = (site.roofs_m(flat) - ground)[0]
        roof = f"; for its roof, give a height above {top:g} m" if np.isfinite(top) else ""
        raise InputError(f"{where}: this is inside a wall or a building{roof}")
    return np.asarray(point[0])
