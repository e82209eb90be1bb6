"""Nodes from arrays, with a row or a column for each."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mbmh_opt.formats.importing.nodes import Kind, Listed, default_ids
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, check_choice
from mbmh_opt.model.instance import check_size


def real_array(what: str, value: Any) -> Floats:
    try:
        array = np.asarray(np.ma.filled(value.astype(float), np.nan) if np.ma.isMA(value) else value)
        if array.dtype.kind in "biufO":
            return array.astype(float)
    except (ValueError, TypeError):
        pass
    raise InputError(f"{what}: expected a rectangular array of real numbers")


def _points(what: str, value: Any, nodes_in: str | None) -> Floats:
    points = real_array(what, value)
    if not points.size or points.shape == (3,):
        return points.reshape(-1, 3)
    if points.ndim != 2 or 3 not in points.shape:
        raise InputError(
            f"{what}: expected x, y and z for each node, but the array's shape is {points.shape}"
        )
    if points.shape != (3, 3):
        return points if points.shape[1] == 3 else points.T
    if nodes_in is None:
        raise InputError(
            f"{what}: a 3 × 3 array may have a row or a column for each node; "
            "say which with --nodes-in rows or --nodes-in columns (nodes_in in Python)"
        )
    return points if nodes_in == "rows" else points.T


def _facings(what: str, value: Any, count: int) -> list[float | None]:
    if value is None:
        return [None] * count
    angles = real_array(what, value)
    if angles.size != count or angles.squeeze().ndim > 1:
        raise InputError(
            f"{what}: expected {count} angle(s) in degrees, but the array's shape is {angles.shape}"
        )
    return [None if np.isnan(angle) else angle for angle in angles.ravel().tolist()]


def array_nodes(
    bs: Any,
    irs: Any,
    users: Any,
    facing_deg: Any,
    bs_facing_deg: Any = None,
    ids: Sequence[object] | None = None,
    nodes_in: str | None = None,
    panel_elements: Any = None,
) -> list[Listed]:
    """The BS, the IRSs, then the users. A row of zeros in `panel_elements` stands for the radio's."""
    if nodes_in is not None:
        check_choice("nodes_in", nodes_in, ("rows", "columns"))
    bs, irs, users = (_points(*named, nodes_in) for named in (("bs", bs), ("irs", irs), ("users", users)))
    if len(bs) != 1:
        raise InputError(f"bs: expected one position, not {len(bs)}")
    check_size(len(irs), len(users))
    groups: dict[Kind, Floats] = {"bs": bs, "irs": irs, "user": users}
    kinds = [kind for kind, points in groups.items() for _ in points]
    names = default_ids(kinds) if ids is None else [str(name) for name in ids]
    if len(names) != len(kinds):
        raise InputError(f"ids: expected {len(kinds)}, for the BS, the IRSs and the users, not {len(names)}")
    facings = _facings("bs_facing_deg", bs_facing_deg, 1) + _facings("facing_deg", facing_deg, len(irs))
    sizes = real_array("panel_elements", () if panel_elements is None else panel_elements)
    if sizes.size and sizes.shape != (len(irs), 2):
        raise InputError(f"panel_elements: expected the shape {(len(irs), 2)}, not {sizes.shape}")
    own = {j: size for j, size in enumerate(sizes.reshape(-1, 2).tolist(), 1) if any(size)}
    nodes = [Listed("bs", "bs", names[0], bs[0].tolist(), facings[0])]
    for j, point in enumerate(irs.tolist(), 1):
        nodes.append(Listed(f"irs, node {j}", "irs", names[j], point, facings[j], own.get(j)))
    for k, point in enumerate(users.tolist(), 1):
        nodes.append(Listed(f"users, node {k}", "user", names[len(irs) + k], point))
    return nodes
