"""Laying out a map: the BS, surfaces on the walls around it, and users whom the BS cannot see."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from mbmh_opt.formats.maps.site_map import SiteMap
from mbmh_opt.formats.sight import pairs_in_reach
from mbmh_opt.generators.mounting import Mounts, outlines, thinned, wall_spots
from mbmh_opt.generators.scene import (
    FAR_FIELD_M,
    USER_HEIGHT_M,
    Request,
    Scene,
    TooManySurfacesError,
    rounded,
)
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.errors import InputError, notice


@dataclass(frozen=True)
class Setting:
    elements: int
    spacing_m: float  # between nodes; a shorter hop between such panels would gain power
    least_wall_m: float
    irs_heights_m: tuple[float, float]
    bs_height_m: float
    reach_m: float


INDOOR = Setting(24, 2.8, 0.5, (1.8, 3.0), 2.5, 30.0)
OUTDOOR = Setting(40, 8.0, 2.0, (3.0, 7.0), 8.0, 120.0)
_BS_SPOTS = 24
_USER_SPOTS = 60  # tried for each user


def lay_out(
    request: Request,
    site: SiteMap,
    reach_m: float | None = None,
    bs: Floats | None = None,
    users: Floats | None = None,
    spread: bool = False,
) -> Scene:
    """Surfaces take the walls nearest to the BS; with `spread`, walls anywhere. A NaN height is left to us."""
    setting = OUTDOOR if site.outdoor else INDOOR
    setting = replace(setting, reach_m=reach_m or setting.reach_m)
    spots = wall_spots(site, request.rng, setting.spacing_m / 4, setting.least_wall_m)
    if not len(spots):
        raise InputError(f"no wall of {setting.least_wall_m:g} m or more has open ground in front of it")
    given = np.empty((0, 3)) if users is None else np.nan_to_num(users, nan=USER_HEIGHT_M)
    bs = (
        _choose_bs(request, site, setting, spots)
        if bs is None
        else np.nan_to_num(bs, nan=setting.bs_height_m)
    )

    mounts = _choose_mounts(request, setting, spots, bs, given, spread)
    heights = np.minimum(
        request.rng.uniform(*setting.irs_heights_m, len(mounts)), 0.9 * site.tops_m(mounts.points)
    )
    nodes = rounded(np.vstack([bs, np.column_stack([mounts.points, heights])]))
    if users is None:
        given = _choose_users(request, site, setting, nodes, mounts.facing_deg)
    elif (seen := np.flatnonzero(_in_sight(site, bs, given))).size:
        names = ", ".join(f"U{user + 1}" for user in seen)
        notice(f"the BS can see {names}, but the model serves every user over surfaces alone")

    positions = rounded(np.vstack([nodes, given]))
    pairs = _sight(site, setting, positions, mounts.facing_deg)
    low, high = positions[:, :2].min(axis=0), positions[:, :2].max(axis=0)
    view = shapely.box(*(low - 0.1 * (high - low).max()), *(high + 0.1 * (high - low).max()))
    return Scene(positions, mounts.facing_deg, pairs, outlines(site, view), site.credit, setting.elements)


def _sight(site: SiteMap, setting: Setting, positions: Floats, facing_deg: Floats) -> Ints:
    def clear(pairs: Ints) -> Bools:
        return site.is_clear(positions[pairs[:, 0]], positions[pairs[:, 1]])

    return pairs_in_reach(positions, facing_deg, setting.reach_m, clear)


def _in_sight(site: SiteMap, point: Floats, others: Floats) -> Bools:
    return site.is_clear(np.broadcast_to(point, others.shape), others)


def _at_height(flat: Floats, height_m: float) -> Floats:
    return rounded(np.column_stack([flat, np.full(len(flat), height_m)]))


def _open_points(request: Request, site: SiteMap, near: Floats, within_m: float, count: int) -> Floats:
    """Up to `count` random points of open ground, each near one of the given points."""
    rng = request.rng
    points = near[(rng.random(8 * count) * len(near)).astype(int), :2]
    points = rounded(points + rng.uniform(-within_m, within_m, points.shape))
    return points[site.is_open(points)][:count]


def _choose_bs(request: Request, site: SiteMap, setting: Setting, spots: Mounts) -> Floats:
    """Of some spots amid the most walls, the one that sees walls in the most directions."""
    tried = _open_points(request, site, spots.points, 2 * setting.spacing_m, 10 * _BS_SPOTS)
    if not len(tried):
        raise InputError("there is no open ground for the BS")
    walls = KDTree(spots.points)
    enough = min(4 * request.irs, len(spots) * 2 // 3 + 1)
    crowding = walls.query(tried, [enough])[0][:, 0]
    tried = _at_height(tried[np.argsort(crowding, kind="stable")[:_BS_SPOTS]], setting.bs_height_m)

    def outlook(point: Floats) -> float:
        near = spots.points[walls.query(point[:2], list(range(1, min(enough, 400) + 1)))[1]]
        seen = near[_in_sight(site, point, _at_height(near, setting.irs_heights_m[0]))] - point[:2]
        sectors = np.floor(np.arctan2(seen[:, 1], seen[:, 0]) / (np.pi / 6)).astype(int) % 12
        depth = np.zeros(12)
        np.maximum.at(depth, sectors, np.hypot(*seen.T))
        return float(np.sqrt(depth).sum())

    return np.asarray(max(tried, key=outlook))


def _choose_mounts(
    request: Request, setting: Setting, spots: Mounts, bs: Floats, users: Floats, spread: bool
) -> Mounts:
    for spacing_m in (setting.spacing_m, setting.spacing_m * 0.6, FAR_FIELD_M):
        mounts = thinned(spots, max(spacing_m, FAR_FIELD_M), np.vstack([bs, users]))
        if len(mounts) >= request.irs:
            distance = np.hypot(*(mounts.points - bs[:2]).T)
            farthest_user = np.hypot(*(users - bs)[:, :2].T).max(initial=0)
            radius = np.inf if spread else max(np.sort(distance)[request.irs - 1], 1.1 * farthest_user)
            return mounts[distance <= radius][: request.irs]
    raise TooManySurfacesError(
        f"the map's walls have room for about {len(mounts)} IRSs {FAR_FIELD_M} m apart, not {request.irs}; lower --irs"
    )


def _covered(positions: Floats, pairs: Ints, irs_count: int) -> Bools:
    """Which nodes a beam can reach, moving outward from the BS."""
    distance = np.linalg.norm(positions - positions[0], axis=1)
    distance[irs_count + 1 :] = np.inf
    arcs = np.vstack([pairs, pairs[:, ::-1]])
    tails, heads = arcs[distance[arcs[:, 1]] > distance[arcs[:, 0]] + 1e-9].T
    reached = np.arange(len(positions)) == 0
    while (fresh := heads[reached[tails] & ~reached[heads]]).size:
        reached[fresh] = True
    return reached


def _choose_users(
    request: Request, site: SiteMap, setting: Setting, nodes: Floats, facing_deg: Floats
) -> Floats:
    """Hidden from the BS, covered by some chain of surfaces, and in different directions from the BS."""
    flat = _open_points(request, site, nodes[1:], 2 * setting.spacing_m, _USER_SPOTS * (request.users + 2))
    tried = _at_height(flat, USER_HEIGHT_M)
    tried = tried[KDTree(nodes).query(tried)[0] >= setting.spacing_m]
    tried = tried[~_in_sight(site, nodes[0], tried)]
    everyone = np.vstack([nodes, tried])
    covered = _covered(everyone, _sight(site, setting, everyone, facing_deg), request.irs)[len(nodes) :]

    bearing = np.arctan2(tried[:, 1] - nodes[0, 1], tried[:, 0] - nodes[0, 0])
    apart, free, chosen = np.full(len(tried), np.pi), np.ones(len(tried), dtype=bool), []
    for _ in range(request.users):
        if not free.any():
            raise InputError(
                f"among {request.irs} IRSs there are too few places hidden from the BS for {request.users} "
                "users; ask for more IRSs or fewer users"
            )
        user = int(np.argmax(np.where(free, apart + 10 * covered, -1)))
        chosen.append(user)
        apart = np.minimum(apart, np.abs((bearing - bearing[user] + np.pi) % (2 * np.pi) - np.pi))
        free &= np.linalg.norm(tried - tried[user], axis=1) >= FAR_FIELD_M
    return tried[chosen]
