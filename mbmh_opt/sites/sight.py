"""Which nodes see each other, worked out in batches so that memory stays bounded."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from time import monotonic
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.layout import facing_pairs, normals_of
from mbmh_opt.model.limits import MAX_LOS_PAIRS
from mbmh_opt.sites.site import HAIR_M, MOUNT_M, Site

_BATCH_PAIRS = 400_000
_BATCHES_BEYOND = 100  # every pair of some 6,000 nodes
_ROUNDING_M = 1e-9  # a pair exactly at the reach is within it
_QUIET_S = 3.0


def pairs_in_reach(
    positions: Floats, facing_deg: Floats, reach_m: float, clear: Callable[[Ints], Bools] | None = None
) -> Ints:
    """The sorted pairs within the reach that pass the facing test, and `clear` if it is given.

    `positions` holds the BS, the IRSs and the users; `facing_deg` has one angle for each IRS.
    """
    found = []
    for pairs in _facing(positions, facing_deg, reach_m):
        found.append(pairs[clear(pairs)] if clear else pairs)
        if sum(map(len, found)) > MAX_LOS_PAIRS:
            reach = f"a reach of {reach_m:g} m" if np.isfinite(reach_m) else "with no --reach, the map"
            raise InputError(f"{reach} gives more LoS pairs than the limit of {MAX_LOS_PAIRS:,}")
    return np.concatenate(found)


def pairs_in_sight(site: Site, positions: Floats, facing_deg: Floats, reach_m: float) -> Ints:
    return pairs_in_reach(positions, facing_deg, reach_m, lambda pairs: site.is_clear(*positions[pairs.T]))


def sees_beyond(site: Site, positions: Floats, facing_deg: Floats, reach_m: float) -> bool:
    """Whether the reach leaves out a facing pair with a clear line."""
    for pairs in islice(_facing(positions, facing_deg, np.inf), _BATCHES_BEYOND):
        starts, ends = positions[pairs.T]
        far = np.linalg.norm(ends - starts, axis=1) > reach_m + _ROUNDING_M
        if site.is_clear(starts[far], ends[far]).any():
            return True
    return False


def _facing(positions: Floats, facing_deg: Floats, reach_m: float) -> Iterator[Ints]:
    """Batch by batch, with word of the progress if their user takes long."""
    normals = np.zeros_like(positions)
    normals[1 : len(facing_deg) + 1] = normals_of(facing_deg)
    tree, reach_m = KDTree(positions), reach_m + _ROUNDING_M
    start, batch, told = 0, max(1, _BATCH_PAIRS // len(positions)), monotonic()
    while start < len(positions):
        if start and monotonic() - told > _QUIET_S:
            notice(f"finding lines of sight: {start:,} of {len(positions):,} nodes done", urgent=True)
            told = monotonic()
        nodes = positions[start : start + 16 * batch]
        counts = tree.query_ball_point(nodes, reach_m, return_length=True)
        nodes = nodes[: max(1, np.searchsorted(counts.cumsum(), _BATCH_PAIRS))]
        near = KDTree(nodes).sparse_distance_matrix(tree, reach_m, output_type="ndarray")
        near = near[near["i"] + start < near["j"]]
        keys = np.sort((near["i"] + start).astype(np.int64) * len(positions) + near["j"])
        pairs = np.stack(np.divmod(keys, len(positions)), axis=1)
        yield pairs[facing_pairs(positions, normals, len(facing_deg), pairs)]
        start, batch = start + len(nodes), max(1, len(nodes) // 12)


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
        ahead = points[sunk] + (depth + HAIR_M) * normals[sunk]
        out = site.is_clear(ahead, points[sunk] + (MOUNT_M + 2 * HAIR_M) * normals[sunk])
        if depth:
            points[sunk[out]] = ahead[out]
        sunk = sunk[~out]
    return points


def name_in_plain_sight(ids: Sequence[str]) -> None:
    if ids:
        notice(
            f"the BS can see {', '.join(ids)}, but that link is not modelled: "
            "every user is served over surfaces alone"
        )
