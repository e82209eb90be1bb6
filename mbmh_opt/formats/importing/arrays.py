"""A layout as arrays: from Python, or as the variables of a MATLAB .mat or a numpy .npz file."""

import io
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any

import numpy as np
from scipy import sparse

from mbmh_opt.formats.files import PathLike, check_archive, refusing
from mbmh_opt.formats.importing.mat_files import read_mat
from mbmh_opt.formats.importing.nodes import Listed, numbered
from mbmh_opt.formats.maps.wall_table import walls_of
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, check_choice, located, notice, suggestion
from mbmh_opt.model.instance import Instance, Outline, check_size
from mbmh_opt.model.parts import Radio
from mbmh_opt.sites.walls import Walls

_NEEDED = ("bs", "irs", "users", "facing_deg")
RADIO = tuple(field.name for field in fields(Radio))
_TEXTS = ("ids", "nodes_in", "name", "source")
_KNOWN = (*_NEEDED, *RADIO, *_TEXTS, "los", "loss_db", "bs_facing_deg", "panel_elements", "walls")
_WORKED_OUT = ("user_nodes", "arcs", "start_cost", "turns", "turn_cost", "conflicts", "db_per_cost", "rules")
_NEWEST = 2


def real_array(what: str, value: Any) -> Floats:
    with suppress(ValueError, TypeError):
        array = np.asarray(np.ma.filled(value.astype(float), np.nan) if np.ma.isMA(value) else value)
        if array.dtype.kind in "biufO":
            return array.astype(float)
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


def _facings(what: str, arrays: Mapping[str, Any], count: int) -> list[float | None]:
    if (value := arrays.get(what)) is None:
        return [None] * count
    angles = real_array(what, value)
    if angles.size != count or angles.squeeze().ndim > 1:
        raise InputError(
            f"{what}: expected {count} angle(s) in degrees, but the array's shape is {angles.shape}"
        )
    return [None if np.isnan(angle) else angle for angle in angles.ravel().tolist()]


def array_nodes(arrays: Mapping[str, Any], ids: Any, nodes_in: str | None) -> list[Listed]:
    """The BS, the IRSs, then the users. A row of zeros in `panel_elements` stands for the radio's."""
    if nodes_in is not None:
        check_choice("nodes_in", nodes_in, ("rows", "columns"))
    bs, irs, users = (_points(key, arrays[key], nodes_in).tolist() for key in ("bs", "irs", "users"))
    if len(bs) != 1:
        raise InputError(f"bs: expected one position, not {len(bs)}")
    check_size(len(irs), len(users))
    if ids is not None and len(ids := list(ids)) != (count := 1 + len(irs) + len(users)):
        raise InputError(f"ids: expected {count}, for the BS, the IRSs and the users, not {len(ids)}")
    facings = _facings("bs_facing_deg", arrays, 1) + _facings("facing_deg", arrays, len(irs))
    sizes = real_array("panel_elements", arrays.get("panel_elements", ()))
    if sizes.size and sizes.shape != (len(irs), 2):
        raise InputError(f"panel_elements: expected the shape {(len(irs), 2)}, not {sizes.shape}")
    own = {j: size for j, size in enumerate(sizes.reshape(-1, 2).tolist(), 1) if any(size)}
    nodes = [Listed("bs", "bs", "", bs[0], facings[0])]
    nodes += [Listed(f"irs, node {j}", "irs", "", at, facings[j], own.get(j)) for j, at in enumerate(irs, 1)]
    nodes += [Listed(f"users, node {k}", "user", "", at) for k, at in enumerate(users, 1)]
    if ids is None:
        return numbered(nodes)
    return [node._replace(id=str(name)) for node, name in zip(nodes, ids, strict=True)]


def matlab_value(value: Any, ndmin: int = 0) -> Any:
    """Text, or doubles; None is the empty matrix."""
    return value if isinstance(value, str) else np.array([] if value is None else value, float, ndmin=ndmin)


def layout_variables(instance: Instance) -> dict[str, Any]:
    """What `read_variables` reads back, in MATLAB's types."""
    layout = instance.layout
    one, other = np.concatenate([layout.pairs, layout.pairs[:, ::-1]]).T
    radio = {key: matlab_value(value, ndmin=2) for key, value in instance.radio.stored().items()}

    def by_pair(values: Floats) -> Any:
        matrix = sparse.csc_array((np.tile(values, 2), (one, other)), shape=(len(layout.ids),) * 2)
        matrix.eliminate_zeros()
        return matrix

    losses = {"loss_db": by_pair(layout.loss_db)} if instance.link_loss_db else {}
    return {
        **radio,
        **losses,
        # A release that knows neither would pass over them, and solve another problem.
        "mbmh_version": 2.0 if losses or "channel" in radio else 1.0,
        "name": instance.name,
        "source": instance.source or "",
        "ids": np.array(layout.ids, dtype=object),
        "nodes_in": "rows",
        "bs": layout.positions[:1],
        "irs": layout.positions[1 : layout.first_user],
        "users": layout.positions[layout.first_user :],
        "bs_facing_deg": instance.bs.facing_deg,
        "facing_deg": np.array([irs.facing_deg for irs in instance.irs]),
        "panel_elements": np.array([irs.elements or (0, 0) for irs in instance.irs], float).reshape(-1, 2),
        "los": by_pair(np.ones(len(layout.pairs))),
        "walls": np.reshape([xy for wall in instance.walls for xy in (*wall, (np.nan, np.nan))], (-1, 2)),
    }


def read_variables(data: bytes, source: object) -> dict[str, Any]:
    """The known variables of a file, under their lower-case names. The radio and the texts are plain."""

    def wanted(name: str) -> bool:
        return name.lower() in (*_KNOWN, "mbmh_version")

    # numpy and scipy let through whatever a damaged file makes them raise.
    damage = refusing("cannot read its arrays", Exception, quoting=True)
    with damage, warnings.catch_warnings(action="ignore"):
        if data.startswith(b"PK"):
            check_archive(data)
            with np.load(io.BytesIO(data), allow_pickle=False) as file:
                names, found = list(file), {name: file[name] for name in file if wanted(name)}
        else:
            names, found = read_mat(data, wanted)
    variables = {name.lower(): value for name, value in found.items()}
    if len(variables) < len(found):
        raise InputError(f"two of its variables differ in letter case alone: {', '.join(found)}")
    if plain_value(variables.pop("mbmh_version", 1)) not in range(1, _NEWEST + 1):
        raise InputError(f"mbmh_version: this release reads versions 1 to {_NEWEST}; upgrade mbmh-opt")
    if missing := [name for name in _NEEDED if name not in variables]:
        has = ", ".join(names) or "none"
        raise InputError(f"there is no variable {missing[0]!r}; it needs {', '.join(_NEEDED)}, and has {has}")
    absent = [name for name in _KNOWN if name not in variables]
    if ignored := [name + suggestion(name, absent) for name in names if name not in (*found, *_WORKED_OUT)]:
        notice(f"{source}: ignored the variable(s) {', '.join(ignored)}")
    return variables | {key: plain_value(variables[key]) for key in (*RADIO, *_TEXTS) if key in variables}


def stored_walls(corners: Any, path: PathLike) -> tuple[Walls | None, tuple[Outline, ...]]:
    """As a site and as outlines. They are polylines with a row of NaN after each, or a wall table."""
    points = real_array("walls", corners)
    if not points.size:
        return None, ()
    if points.ndim != 2 or points.shape[1] not in (2, 4, 5):
        raise InputError(
            "walls: expected a row of x and y for each corner, or of x1, y1, x2, y2 and perhaps a height for "
            f"each wall, not the shape {points.shape}"
        )
    if points.shape[1] == 2:
        lines = np.split(points, np.flatnonzero(~np.isfinite(points).all(axis=1)))
        lines = [line[np.isfinite(line).all(axis=1)] for line in lines]
        edges = np.hstack([points[:-1], points[1:]])
        edges = edges[np.isfinite(edges).all(axis=1) & (edges[:, :2] != edges[:, 2:]).any(axis=1)]
        walls = Walls(edges.reshape(-1, 2, 2), np.full(len(edges), np.inf), outdoor=False)
    else:
        with located("walls"):
            walls = walls_of(points, f"{path}: walls", 1)
        lines = list(walls.edges)
    outlines = tuple(tuple((x, y) for x, y in line.tolist()) for line in lines if len(line))
    return walls if len(walls.edges) else None, outlines


def plain_value(value: Any) -> Any:
    """MATLAB wraps everything in matrices and cells: one value comes out bare, several as a list."""
    items = [plain_value(item) if isinstance(item, np.ndarray) else item for item in np.ravel(value).tolist()]
    items = [item.decode(errors="replace") if isinstance(item, bytes) else item for item in items]
    items = [item.strip() if isinstance(item, str) else item for item in items]  # a char matrix is padded
    return items[0] if len(items) == 1 else items or None
