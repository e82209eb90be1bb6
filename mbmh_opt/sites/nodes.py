"""A user's own nodes on a site: which see each other, and which cannot be where they were meant."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.sites.fit import UNITS_M, likelier_unit
from mbmh_opt.sites.sight import pairs_in_reach
from mbmh_opt.sites.site import MOUNT_M, Site

_HAIR_M = 0.001
_WALLED_IN_M = 0.3  # a surface with a wall this near in front of it is misplaced
_HIGHEST_USUAL_M = 50  # for the lowest of all the nodes
_MOST_MAP_WIDTHS = 20
_AROUND = MOUNT_M * np.array([(0, 0, 0), (1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1)])


def worked_out(instance: Instance, reach_m: Any, sites: Sequence[Site]) -> list[tuple[str, str]]:
    """The facing pairs within the reach, or at any distance if it is None, that no site blocks."""
    if reach_m is None:
        reach_m = np.inf
    if isinstance(reach_m, bool) or not isinstance(reach_m, int | float | np.number) or not reach_m > 0:
        raise InputError(f"reach: expected a positive number of metres, not {reach_m!r}")
    views = [(site, _viewpoints(instance, site)) for site in sites]

    def clear(pairs: Ints) -> Bools:
        kept = np.ones(len(pairs), dtype=bool)
        for site, points in views:
            kept &= site.links_clear(points[pairs[:, 0]], points[pairs[:, 1]])
        return kept

    facing, ids = np.array([irs.facing_deg for irs in instance.irs]), instance.layout.ids
    pairs = pairs_in_reach(np.array(instance.layout.positions), facing, float(reach_m), clear)
    users = np.arange(instance.layout.first_user, len(ids))
    if sites:
        name_in_plain_sight([ids[user] for user in users[clear(np.column_stack([0 * users, users]))]])
    return [(ids[one], ids[other]) for one, other in pairs.tolist()]


def _viewpoints(instance: Instance, site: Site) -> Floats:
    """Rounding can sink a surface a little into its facade. It then looks out from the facade."""
    points, normals = np.array(instance.layout.positions), instance.layout.normals
    sunk = np.arange(1, instance.layout.first_user if site.has_solids else 0)
    for depth in np.linspace(0, MOUNT_M, 11):
        ahead = points[sunk] + (depth + _HAIR_M) * normals[sunk]
        out = site.is_clear(ahead, points[sunk] + (MOUNT_M + 2 * _HAIR_M) * normals[sunk])
        if depth:
            points[sunk[out]] = ahead[out]
        sunk = sunk[~out]
    return points


def name_misfit(
    instance: Instance, site: Site, source: object, guess_unit: bool = False, guess_up: bool = False
) -> None:
    """A notice if the map seems to have another unit, axis or origin than the nodes."""
    points, (low, high) = instance.layout.positions, site.bounds
    span_m = np.ptp(points[:, :2], axis=0).max()
    if guess_unit and (unit := likelier_unit(instance.layout, site)):
        notice(f"{source}: it fits the nodes better in {unit}; if so, give --scale {UNITS_M[unit]}")
    elif guess_up and (up := site.likelier_up(points)):
        notice(f"{source}: the nodes lie outside it, but would not with {up} up; if so, give --up {up}")
    is_apart = ((points[:, :2].max(axis=0) < low) | (high < points[:, :2].min(axis=0))).any()
    if is_apart or span_m > _MOST_MAP_WIDTHS * (high - low).max():
        finding = "every node lies outside it" if is_apart else "the nodes spread far beyond it"
        notice(
            f"{source}: {finding}, as it has x from {low[0]:,.1f} to {high[0]:,.1f} m and y from "
            f"{low[1]:,.1f} to {high[1]:,.1f} m; do they have the same origin and units?"
        )


def name_in_plain_sight(ids: Sequence[str]) -> None:
    if ids:
        notice(
            f"the BS can see {', '.join(ids)}, but that link is not modelled: "
            "every user is served over surfaces alone"
        )


def name_misplaced(instance: Instance, site: Site, source: object) -> None:
    """Notices for nodes that cannot be where the user meant them."""
    layout = instance.layout
    points, normals = layout.positions, layout.normals

    def name(which: Bools, where: str) -> None:
        if ids := [layout.ids[node] for node in np.flatnonzero(which)]:
            more = f" and {len(ids) - 20:,} more" if len(ids) > 20 else ""
            notice(f"{source}: {where}: {', '.join(ids[:20])}{more}")

    buried = np.zeros(len(points), dtype=bool)
    if site.has_solids:
        heights = points[:, 2] - site.ground_z(points)
        buried = heights < -MOUNT_M
        name(buried, "under the ground, as z is the map's own and not a height above its ground")
        if heights.min() > _HIGHEST_USUAL_M:
            notice(f"{source}: the lowest node is {heights.min():,.0f} m above its ground; is z an altitude?")
    inside = ~buried & np.all([site.is_inside(points + step) for step in _AROUND], axis=0)
    name(inside, "inside a building or a wall")
    unseen = ~np.any([site.is_clear(points + step, points + step + _HAIR_M) for step in _AROUND], axis=0)
    name(unseen & ~inside, "on unmapped ground, which blocks sight")
    walled, irs = np.zeros(len(points), dtype=bool), slice(1, layout.first_user)
    walled[irs] = ~site.links_clear(points[irs], points[irs] + (_WALLED_IN_M + MOUNT_M) * normals[irs])
    name(
        walled & ~inside & ~buried & ~unseen,
        f"facing a wall less than {_WALLED_IN_M:g} m away, or hung behind it",
    )
