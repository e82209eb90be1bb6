"""Instances from users' own layouts: arrays, a data frame, or a file."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mbmh_opt.formats.files import PathLike
from mbmh_opt.formats.hardware import radio_with
from mbmh_opt.formats.importing.array_files import NEEDED, RADIO, plain_value, read_variables
from mbmh_opt.formats.importing.arrays import array_nodes, real_array
from mbmh_opt.formats.importing.los import Names, matrix_pairs, sheet_pairs
from mbmh_opt.formats.importing.node_table import header_row, read_nodes, squeezed
from mbmh_opt.formats.importing.nodes import Listed, Pairs, unlinked, within_reach
from mbmh_opt.formats.importing.sheets import Sheet, frame_sheet, read_sheets, text_of
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.instance import Instance, Outline


def from_arrays(
    bs: ArrayLike,
    irs: ArrayLike,
    users: ArrayLike,
    facing_deg: ArrayLike,
    *,
    los: Any = None,
    reach: float | None = None,
    bs_facing_deg: float | None = None,
    ids: Sequence[str] | None = None,
    nodes_in: str | None = None,
    name: str = "layout",
    **radio: Any,
) -> Instance:
    """An instance from positions in metres, and one facing for each IRS.

    Give `los`, as pairs of ids or a 0/1 matrix (the BS, the IRSs, the users), or a `reach` in metres.
    A 3 × 3 array needs `nodes_in`, "rows" or "columns". `radio` takes `elements`, `bits` and the fields of
    `Radio`; the rest are the paper's.

    >>> irs, users = [[1, 4, 3], [5, 2, 2]], [[6, 6, 1.2]]
    >>> from_arrays([0, 0, 2.5], irs, users, [300, 120], reach=5, bs_facing_deg=90).los
    (('BS', 'R1'), ('R1', 'R2'), ('R2', 'U1'))
    """
    nodes = array_nodes(bs, irs, users, facing_deg, bs_facing_deg, ids, nodes_in)
    return _linked(unlinked(nodes, name, radio_with(**radio)), nodes, los, reach)


def from_frame(
    nodes: Any, *, los: Any = None, reach: float | None = None, name: str = "layout", **radio: Any
) -> Instance:
    """An instance from a pandas data frame with the columns id, type, x, y, z and facing_deg.

    The ids may be its index. The other arguments are those of `from_arrays`; a bare matrix is in the
    frame's order, and `los` may be a data frame too.
    """
    if not hasattr(nodes, "itertuples"):
        raise InputError(f"nodes: expected a pandas data frame, not {type(nodes).__name__}")
    unnamed_ids = nodes.index.name is None and nodes.index.dtype.kind not in "iu"
    if unnamed_ids and "id" not in (squeezed(str(column)) for column in nodes.columns):
        nodes = nodes.rename_axis("id")
    with located("nodes"):
        listed = read_nodes(
            frame_sheet(nodes, labelled=nodes.index.name not in (None, *nodes.columns)), "nodes"
        )
    return _linked(unlinked(listed, name, radio_with(**radio)), listed, los, reach)


def from_file(
    path: PathLike,
    *,
    los: Any = None,
    reach: float | None = None,
    name: str | None = None,
    nodes_in: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    los_sheet: str | None = None,
    **radio: Any,
) -> Instance:
    """An instance from a node table (CSV, TSV, xlsx), a .mat or a .npz: `mbmh import`, in Python."""
    radio_with(**radio)  # so that a bad option is not blamed on the file
    stem, variables = Path(path).stem, {}
    if Path(path).suffix.lower() in (".mat", ".npz"):
        variables = read_variables(path)
    else:
        sheets = read_sheets(path, encoding, sheet)
    plain = {
        key: plain_value(variables[key])
        for key in (*RADIO, "ids", "nodes_in", "name", "source")
        if key in variables
    }
    with located(path):
        if variables:
            ids = plain.get("ids") and [text_of(one) for one in np.ravel(plain["ids"]).tolist()]
            nodes = array_nodes(
                *(variables[key] for key in NEEDED),
                bs_facing_deg=variables.get("bs_facing_deg"),
                ids=ids,
                nodes_in=nodes_in or plain.get("nodes_in"),
                panel_elements=variables.get("panel_elements"),
            )  # type: ignore[misc]
        else:
            tables = [one for one in sheets if header_row(one) is not None] or sheets[:1]
            nodes = read_nodes(_only(tables, "--sheet"), path, decimal)
        hardware = radio_with(radio_with(**{key: plain[key] for key in RADIO if key in plain}), **radio)
        instance = unlinked(nodes, name or str(plain.get("name") or stem), hardware)
        source = str(plain.get("source") or f"imported from {Path(path).name}")
        instance = replace(instance, source=source, walls=_walls(variables.get("walls", ())))
        if los is None and los_sheet is not None:
            los = path
        elif los is None and reach is None:
            return _linked(instance, nodes, variables.get("los"), None)
    if "los" in variables:
        notice(f"{path}: its own los is replaced by the one that you gave")
    return _linked(instance, nodes, los, reach, encoding, los_sheet)


def _walls(corners: Any) -> tuple[Outline, ...]:
    """Polylines, with a row of NaN after each."""
    points = real_array("walls", corners)
    if points.size and (points.ndim != 2 or points.shape[1] != 2):
        raise InputError(f"walls: expected a row of x and y for each corner, not the shape {points.shape}")
    points = points.reshape(-1, 2)
    lines = np.split(points, np.flatnonzero(~np.isfinite(points).all(axis=1)))
    walls = (tuple((x, y) for x, y in line[np.isfinite(line).all(axis=1)].tolist()) for line in lines)
    return tuple(filter(None, walls))


def _only(sheets: list[Sheet], flag: str) -> Sheet:
    if len(sheets) > 1:
        raise InputError(
            f"it could be any of the sheets {', '.join(repr(one.name) for one in sheets)}; give {flag}"
        )
    return sheets[0]


def _linked(
    instance: Instance,
    nodes: list[Listed],
    los: Any,
    reach: float | None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Instance:
    if (los is None) == (reach is None):
        advice = "--los may name the same workbook" if los is None else "one, and not both"
        raise InputError(f"who sees whom? Give either --los or --reach (los or reach in Python); {advice}")
    names = Names([node.id for node in nodes])
    if los is None:
        pairs = within_reach(instance, reach)
    elif isinstance(los, str | os.PathLike):
        sheets = read_sheets(los, encoding, sheet)
        with located(los):
            if not (others := [one for one in sheets if not _is_node_table(one, names)]):
                raise InputError("this is a node table, not a list or a matrix of LoS")
            pairs = sheet_pairs(_only(others, "--los-sheet"), names, los)
    else:
        with located("los"):
            pairs = _given_pairs(los, names)
    linked = replace(instance, los=pairs)
    if not linked.los:
        notice(f"{instance.name}: no pair of nodes has LoS, so no user can be reached; is it in metres?")
    return linked


def _is_node_table(sheet: Sheet, names: Names) -> bool:
    return header_row(sheet) is not None and not (names.find("x") and names.find("y"))


def _given_pairs(los: Any, names: Names) -> Pairs:
    if hasattr(los, "itertuples") and any(isinstance(column, str) for column in los.columns):
        return sheet_pairs(frame_sheet(los, labelled=los.index.dtype.kind not in "iu"), names, "los")
    if sparse.issparse(los):
        return matrix_pairs(los, names.ids)
    try:
        array = np.asarray(los if hasattr(los, "shape") else list(los))
    except (ValueError, TypeError):
        raise InputError("expected pairs of ids, or a square 0/1 matrix") from None
    if array.dtype.kind in "biuf" and array.shape == (len(names.ids),) * 2:
        return matrix_pairs(array, names.ids)
    if array.size and (array.ndim != 2 or array.shape[1] != 2):
        raise InputError(
            f"expected pairs of ids or a {len(names.ids)} × {len(names.ids)} matrix (one row for every node, "
            f"the BS too), not the shape {array.shape}"
        )
    ends = [
        plain_value(end) if isinstance(end, np.ndarray | bytes) else end for end in array.ravel().tolist()
    ]
    if array.dtype.kind in "iuf" and not all(map(names.find, ends)):
        raise InputError("pairs of numbers may count from 0 or from 1; give pairs of ids, or a 0/1 matrix")
    ids = [names.get(end) for end in ends]
    return list(zip(ids[::2], ids[1::2], strict=True))
