"""Which nodes see each other, worked out in batches so that memory stays bounded."""

from collections.abc import Callable, Iterator
from itertools import islice
from time import monotonic

import numpy as np
from scipy.spatial import KDTree

from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.model.layout import facing_pairs, normals_of
from mbmh_opt.model.limits import MAX_LOS_PAIRS
from mbmh_opt.sites.site import Site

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
