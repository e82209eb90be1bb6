"""Laying out a map: the BS, surfaces on the walls around it, and users whom the BS cannot see."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from mbmh_opt.generators.coverage import Coverage
from mbmh_opt.generators.draft import (
    FAR_FIELD_M,
    USER_HEIGHT_M,
    Brief,
    Draft,
    TooManySurfacesError,
    UnluckyDrawError,
    rounded,
)
from mbmh_opt.generators.mounting import Setting, Spots, choose_spots, wall_spots
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.layout import normals_of
from mbmh_opt.sites.prisms import Prisms
from mbmh_opt.sites.sight import name_in_plain_sight, pairs_in_sight
from mbmh_opt.sites.site import Site

INDOOR = Setting(24, spacing_m=2.8, least_wall_m=0.5, irs_heights_m=(1.8, 3), bs_height_m=2.5, hop_m=30)
OUTDOOR = Setting(40, spacing_m=12, least_wall_m=2, irs_heights_m=(3, 7), bs_height_m=8, hop_m=120)
_BS_SPOTS = 24
_USER_SPOTS = 60  # tried for each user


def setting_of(site: Site) -> Setting:
    return OUTDOOR if site.outdoor else INDOOR


def lay_out(
    brief: Brief, site: Site, reach_m: float | None, bs: Floats | None, users: Floats, spread: bool = False
) -> Draft:
    """Surfaces take the walls nearest to the BS; with `spread`, all the map's.

    Where no users are given, they stand where they can be served, or else spread around the BS.
    """
    setting = setting_of(site)
    if reach_m is not None:
        setting = replace(setting, hop_m=reach_m, reach_m=reach_m)
    spots = wall_spots(site, setting, brief.rng)
    if not len(spots):
        raise InputError(f"no wall of {setting.least_wall_m:g} m or more has open ground in front of it")
    if bs is None:
        bs = _choose_bs(brief, site, setting, spots, users)

    cover_m = np.inf if spread else 1.2 * np.linalg.norm(users - bs, axis=1).max(initial=0)
    irs, lit = choose_spots(site, setting, spots, brief.irs, np.vstack([bs, users]), cover_m)
    if not len(users):
        # Prisms keep the draws of release 0.1.0.
        planned = None if isinstance(site, Prisms) else _planned_users(brief, site, setting, bs, irs)
        users = _spread_users(brief, site, setting, bs, irs, lit) if planned is None else planned
    else:
        name_in_plain_sight([f"U{user + 1}" for user in np.flatnonzero(site.in_sight(bs, users))])
    positions = rounded(np.vstack([bs, irs.points, users]))
    pairs = pairs_in_sight(site, positions, irs.facing_deg, setting.reach_m)
    walls = site.outlines_around(positions)
    return Draft(positions, irs.facing_deg, pairs, walls, site.credit, setting.elements, setting.spacing_m)


def _open_points(brief: Brief, site: Site, near: Spots, within_m: float, count: int, z_m: float) -> Floats:
    """Up to `count` random points of open ground, each near one of the spots and `z_m` above the ground."""
    points = near.points[(brief.rng.random(8 * count) * len(near)).astype(int), :2]
    points = rounded(points + brief.rng.uniform(-within_m, within_m, points.shape))
    points = points[site.is_open(points)][:count]
    return rounded(site.standing(points, z_m))


def _choose_bs(brief: Brief, site: Site, setting: Setting, spots: Spots, users: Floats) -> Floats:
    """Of some places amid the users, or else amid the most walls: the one that sees farthest all around."""
    tried = _open_points(brief, site, spots, 2 * setting.spacing_m, 10 * _BS_SPOTS, setting.bs_height_m)
    if not len(tried):
        raise UnluckyDrawError("there is no open ground for the BS")
    walls, enough = KDTree(spots.points), min(10 * brief.irs, len(spots) * 2 // 3 + 1)
    if len(users):
        remoteness = np.linalg.norm(tried[:, None] - users, axis=2).max(axis=1)
        remoteness += [1e9 * np.count_nonzero(site.in_sight(point, users)) for point in tried]
    else:
        remoteness = walls.query(tried, [enough])[0][:, 0]

    def outlook(point: Floats) -> float:
        near = spots.points[walls.query(point, list(range(1, min(enough, 600) + 1)))[1]]
        seen = (near[site.in_sight(point, near)] - point)[:, :2]
        depth = np.zeros(12)
        sectors = np.floor(np.arctan2(seen[:, 1], seen[:, 0]) / (np.pi / 6)).astype(int) % 12
        np.maximum.at(depth, sectors, np.hypot(*seen.T))
        return float(np.sqrt(depth).sum())

    return np.asarray(max(tried[np.argsort(remoteness, kind="stable")[:_BS_SPOTS]], key=outlook))


def _hidden_places(
    brief: Brief, site: Site, setting: Setting, bs: Floats, irs: Spots, near: Spots
) -> tuple[Floats, bool]:
    """Random places out of the BS's sight, and whether most such were too close to a surface."""
    count = _USER_SPOTS * (brief.users + 2)
    tried = _open_points(brief, site, near, 3 * setting.spacing_m, count, USER_HEIGHT_M)
    hidden = tried[~site.in_sight(bs, tried)]
    places = hidden[KDTree(np.vstack([bs, irs.points])).query(hidden)[0] >= 0.7 * setting.spacing_m + 0.8]
    return places, len(hidden) > max(2 * len(places), brief.users)


def _planned_users(brief: Brief, site: Site, setting: Setting, bs: Floats, irs: Spots) -> Floats | None:
    useful = irs[Coverage(site, setting, bs, irs, np.empty((0, 3))).useful_irs()]
    if not len(useful):
        return None
    places, _ = _hidden_places(brief, site, setting, bs, irs, useful)
    chosen = Coverage(site, setting, bs, useful, places).planned(brief.rng, brief.users)
    # In the order of planning, serving one user after the other would be sure to work.
    return places[brief.rng.permutation(chosen)] if len(chosen) == brief.users else None


def _spread_users(brief: Brief, site: Site, setting: Setting, bs: Floats, irs: Spots, lit: int) -> Floats:
    """Hidden from the BS, in sight of two lit surfaces if possible, and spread around the BS."""
    tried, is_crowded = _hidden_places(brief, site, setting, bs, irs, irs)
    tree, normals = KDTree(irs.points), normals_of(irs.facing_deg)

    def surfaces_seen(point: Floats) -> int:
        near = np.array(tree.query_ball_point(point, setting.hop_m), dtype=int)
        near = near[near < lit]
        near = near[np.einsum("sx,sx->s", point - irs.points[near], normals[near]) > 0]
        return int(site.in_sight(point, irs.points[near]).sum())

    seen = np.minimum([surfaces_seen(point) for point in tried], 2)
    bearing = np.arctan2(tried[:, 1] - bs[1], tried[:, 0] - bs[0])
    apart, free = np.full(len(tried), np.pi), np.ones(len(tried), dtype=bool)
    chosen: list[int] = []
    for _ in range(brief.users):
        if not free.any():
            raise _no_room(len(chosen), brief.users, is_crowded)
        user = int(np.argmax(np.where(free, apart + np.where(seen > 0, 10, 0) + seen, -1)))
        chosen.append(user)
        apart = np.minimum(apart, np.abs((bearing - bearing[user] + np.pi) % (2 * np.pi) - np.pi))
        free &= np.linalg.norm(tried - tried[user], axis=1) >= FAR_FIELD_M
    return np.asarray(tried[chosen])


def _no_room(placed: int, users: int, crowded: bool) -> UnluckyDrawError:
    fault = f"this seed has room for {placed} of {users} users out of the BS's sight"
    remedies = ["fewer IRSs"] if crowded else []
    remedies += ["fewer users"] if placed else []
    advice = f"try {', '.join([*remedies, 'another seed'])}, or on a map --bs-at or --user-at"
    if crowded:
        return TooManySurfacesError(f"{fault}, as surfaces crowd that ground; {advice}")
    return UnluckyDrawError(f"{fault}, as it sees nearly all the ground near the surfaces; {advice}")
