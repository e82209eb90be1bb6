"""Whether a user's nodes and map fit together: in size, axis and origin, and node by node."""

import numpy as np
import shapely

from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.model.errors import notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.layout import NodeArrays
from mbmh_opt.model.wording import first_of
from mbmh_opt.sites.shapes import box_of, corners_of, line_edges
from mbmh_opt.sites.site import HAIR_M, MOUNT_M, Site

_UNITS_M = {"millimetres": 0.001, "centimetres": 0.01, "inches": 0.0254, "feet": 0.3048}
_SLACK_M = 0.5
_HUNG_M = 0.3  # a surface this near to a wall hangs on it
_SHORTEST_USUAL_WALL_M = 1.0
_WALLED_IN_M = 0.3  # a surface with a wall this near in front of it is misplaced
_HIGHEST_USUAL_M = 50  # for the lowest of all the nodes
_MOST_MAP_WIDTHS = 20
_AROUND = MOUNT_M * np.array([(0, 0, 0), (1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1)])


def held_share(points: Floats, box: Floats) -> float:
    """Of the points, between a lowest and a highest corner. A box with no z is of any height."""
    points = points[:, : box.shape[1]]
    return float(((box[0] - _SLACK_M <= points) & (points <= box[1] + _SLACK_M)).all(axis=1).mean())


def _likelier_unit(layout: NodeArrays, site: Site) -> str | None:
    """A unit in which the map holds the nodes, and explains them better than in metres.

    Either the surfaces then hang on its walls, or no wall comes between the nodes in metres.
    """
    if not len(edges := line_edges(site.lines)):
        return None
    points, box = layout.positions[:, :2], corners_of(site.lines)
    lengths = np.sort(np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1))
    usual = lengths[np.searchsorted(lengths.cumsum(), lengths.sum() / 2)]
    walls = shapely.STRtree(shapely.linestrings(edges))

    def hung_share(unit_m: float) -> float:
        surfaces = shapely.points(points[1 : layout.first_user] / unit_m)
        near = walls.query(surfaces, "dwithin", distance=_HUNG_M / unit_m)[0]
        return len(set(near.tolist())) / max(len(surfaces), 1)

    if (as_given := hung_share(1)) > 0.5:
        return None
    is_idle = not len(walls.query(box_of(points.min(axis=0), points.max(axis=0)), "intersects"))
    likely = {}
    for name, unit_m in _UNITS_M.items():
        if held_share(points, unit_m * box) >= 0.9 and unit_m * usual >= _SHORTEST_USUAL_WALL_M:
            hung = hung_share(unit_m)
            filled = np.ptp(points, axis=0).max() / np.ptp(unit_m * box, axis=0).max()
            # A hall in metres looks much like a room in feet, so feet need the surfaces' word.
            if (hung >= 0.5 and hung > 2 * as_given and filled > 0.25) or (is_idle and name != "feet"):
                likely[name] = hung, filled
    return max(likely, key=likely.__getitem__, default=None)


def name_misfits(
    instance: Instance, site: Site, source: object, guess_unit: bool = False, guess_up: bool = False
) -> None:
    """Notices if the map seems to have another unit, axis or origin than the nodes, or some are misplaced."""
    points, (low, high) = instance.layout.positions, site.bounds
    span_m = np.ptp(points[:, :2], axis=0).max()
    if guess_unit and (unit := _likelier_unit(instance.layout, site)):
        notice(f"{source}: it fits the nodes better in {unit}; if so, give --scale {_UNITS_M[unit]}")
    elif guess_up and (up := site.likelier_up(points)):
        notice(f"{source}: the nodes lie outside it, but would not with {up} up; if so, give --up {up}")
    is_apart = ((points[:, :2].max(axis=0) < low) | (high < points[:, :2].min(axis=0))).any()
    if is_apart or span_m > _MOST_MAP_WIDTHS * (high - low).max():
        finding = "every node lies outside it" if is_apart else "the nodes spread far beyond it"
        notice(
            f"{source}: {finding}, as it has x from {low[0]:,.1f} to {high[0]:,.1f} m and y from "
            f"{low[1]:,.1f} to {high[1]:,.1f} m; do they have the same origin and units?"
        )
    _name_misplaced(instance.layout, site, source)


def _name_misplaced(layout: NodeArrays, site: Site, source: object) -> None:
    """Notices for nodes that cannot be where the user meant them."""
    points, normals = layout.positions, layout.normals

    def name(which: Bools, where: str) -> None:
        if ids := [layout.ids[node] for node in np.flatnonzero(which)]:
            notice(f"{source}: {where}: {first_of(ids, 20)}")

    buried = np.zeros(len(points), dtype=bool)
    if site.has_solids:
        heights = points[:, 2] - site.ground_z(points)
        buried = heights < -MOUNT_M
        name(buried, "under the ground, as z is the map's own and not a height above its ground")
        if heights.min() > _HIGHEST_USUAL_M:
            notice(f"{source}: the lowest node is {heights.min():,.0f} m above its ground; is z an altitude?")
    inside = ~buried & np.all([site.is_inside(points + step) for step in _AROUND], axis=0)
    name(inside, "inside a building or a wall")
    unseen = ~np.any([site.is_clear(points + step, points + step + HAIR_M) for step in _AROUND], axis=0)
    name(unseen & ~inside, "on unmapped ground, which blocks sight")
    walled, irs = np.zeros(len(points), dtype=bool), slice(1, layout.first_user)
    walled[irs] = ~site.links_clear(points[irs], points[irs] + (_WALLED_IN_M + MOUNT_M) * normals[irs])
    walled &= ~inside & ~buried & ~unseen
    name(walled, f"facing a wall less than {_WALLED_IN_M:g} m away, or hung behind it")
