"""The layout's variables in a MATLAB .mat or a numpy .npz file."""

import io
import warnings
from dataclasses import fields
from typing import Any

import numpy as np
from scipy import sparse

from mbmh_opt.formats.files import PathLike, open_archive, read_bytes
from mbmh_opt.formats.importing.arrays import real_array
from mbmh_opt.formats.importing.mat_files import read_mat
from mbmh_opt.formats.maps.wall_table import walls_of
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, located, notice, suggestion
from mbmh_opt.model.instance import Instance, Outline
from mbmh_opt.model.parts import Radio
from mbmh_opt.sites.walls import Walls

NEEDED = ("bs", "irs", "users", "facing_deg")
RADIO = tuple(field.name for field in fields(Radio))
TEXTS = ("ids", "nodes_in", "name", "source")
KNOWN = (*NEEDED, *RADIO, *TEXTS, "los", "loss_db", "bs_facing_deg", "panel_elements", "walls")
_WORKED_OUT = ("user_nodes", "arcs", "start_cost", "turns", "turn_cost", "conflicts", "db_per_cost", "rules")
_NEWEST = 2


def layout_variables(instance: Instance) -> dict[str, Any]:
    """What `read_variables` reads back, in MATLAB's types."""
    layout = instance.layout
    one, other = np.concatenate([layout.pairs, layout.pairs[:, ::-1]]).T
    radio = {
        key: value
        if isinstance(value, str)
        else np.array([] if value is None else value, dtype=float, ndmin=2)
        for key, value in instance.radio.stored().items()
    }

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


def read_variables(path: PathLike) -> dict[str, Any]:
    """The known variables, under their lower-case names."""
    data = read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            names, found = _npz(path, data) if data.startswith(b"PK") else read_mat(path, data, _wanted)
    except InputError:
        raise
    except Exception as error:  # numpy and scipy let through whatever a damaged file makes them raise
        raise InputError(f"{path}: cannot read its arrays: {error}") from None
    variables = {name.lower(): value for name, value in found.items()}
    if len(variables) < len(found):
        raise InputError(f"{path}: two of its variables differ in letter case alone: {', '.join(found)}")
    if plain_value(variables.pop("mbmh_version", 1)) not in range(1, _NEWEST + 1):
        raise InputError(
            f"{path}: mbmh_version: this release reads versions 1 to {_NEWEST}; upgrade mbmh-opt"
        )
    for name in NEEDED:
        if name not in variables:
            has = ", ".join(names) or "none"
            raise InputError(
                f"{path}: there is no variable {name!r}; it needs {', '.join(NEEDED)}, and has {has}"
            )
    absent = [name for name in KNOWN if name not in variables]
    if ignored := [name + suggestion(name, absent) for name in names if name not in (*found, *_WORKED_OUT)]:
        notice(f"{path}: ignored the variable(s) {', '.join(ignored)}")
    return variables


def _wanted(name: str) -> bool:
    return name.lower() in (*KNOWN, "mbmh_version")


def _npz(path: PathLike, data: bytes) -> tuple[list[str], dict[str, Any]]:
    open_archive(path, data).close()
    with np.load(io.BytesIO(data), allow_pickle=False) as file:
        return list(file), {name: file[name] for name in file if _wanted(name)}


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
        walls = (
            Walls(edges.reshape(-1, 2, 2), np.full(len(edges), np.inf), outdoor=False) if len(edges) else None
        )
    else:
        with located("walls"):
            walls = walls_of(points, f"{path}: walls", 1)
        lines = list(walls.edges)
    return walls, tuple(tuple((x, y) for x, y in line.tolist()) for line in lines if len(line))


def plain_value(value: Any) -> Any:
    """MATLAB wraps everything in matrices and cells: one value comes out bare, several as a list."""
    items = [plain_value(item) if isinstance(item, np.ndarray) else item for item in np.ravel(value).tolist()]
    items = [item.decode(errors="replace") if isinstance(item, bytes) else item for item in items]
    items = [item.strip() if isinstance(item, str) else item for item in items]  # a char matrix is padded
    return items[0] if len(items) == 1 else items or None
