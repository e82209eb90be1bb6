"""Line of sight from a reach, worked out in batches so that memory stays bounded."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.layout import facing_pairs, normals_of
from mbmh_opt.model.limits import MAX_LOS_PAIRS

_BATCH_PAIRS = 400_000
_ROUNDING_M = 1e-9  # a pair exactly at the reach is within it


def pairs_in_reach(
    positions: Floats, facing_deg: Floats, reach_m: float, clear: Callable[[Ints], Bools] | None = None
) -> Ints:
    """The sorted pairs within the reach that pass the facing test, and `clear` if it is given.

    `positions` holds the BS, the IRSs and the users; `facing_deg` has one angle for each IRS.
    """
    normals = np.zeros_like(positions)
    normals[1 : len(facing_deg) + 1] = normals_of(facing_deg)
    tree, reach_m = KDTree(positions), reach_m + _ROUNDING_M
    found, count, start, batch = [], 0, 0, max(1, _BATCH_PAIRS // len(positions))
    while start < len(positions):
        nodes = positions[start : start + 16 * batch]
        counts = tree.query_ball_point(nodes, reach_m, return_length=True)
        nodes = nodes[: max(1, np.searchsorted(counts.cumsum(), _BATCH_PAIRS))]
        near = KDTree(nodes).sparse_distance_matrix(tree, reach_m, output_type="ndarray")
        near = near[near["i"] + start < near["j"]]
        keys = np.sort((near["i"] + start).astype(np.int64) * len(positions) + near["j"])
        pairs = np.stack(np.divmod(keys, len(positions)), axis=1)
        pairs = pairs[facing_pairs(positions, normals, len(facing_deg), pairs)]
        found.append(pairs[clear(pairs)] if clear else pairs)
        count, start, batch = count + len(found[-1]), start + len(nodes), max(1, len(nodes) // 12)
        if count > MAX_LOS_PAIRS:
            reach = f"a reach of {reach_m:g} m" if np.isfinite(reach_m) else "with no --reach, the map"
            raise InputError(f"{reach} gives more LoS pairs than the limit of {MAX_LOS_PAIRS:,}")
    return np.concatenate(found)
