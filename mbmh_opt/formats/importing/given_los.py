"""LoS and losses as Python or an array file holds them."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from mbmh_opt.formats.importing.array_files import plain_value
from mbmh_opt.formats.importing.arrays import real_array
from mbmh_opt.formats.importing.links import Links, Names, matrix_links
from mbmh_opt.formats.importing.los import sheet_links
from mbmh_opt.formats.tables.sheets import frame_sheet
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.instance import Instance, check_size

_WRAPPED = np.ndarray | np.generic | bytes


def given_links(los: Any, names: Names) -> Links:
    """From a data frame, a 0/1 matrix, or entries of two ids and perhaps a loss."""
    if hasattr(los, "itertuples") and any(isinstance(column, str) for column in los.columns):
        return sheet_links(frame_sheet(los, labelled=los.index.dtype.kind not in "iu"), names, "los")
    if sparse.issparse(los):
        return matrix_links(los, names.ids)
    if isinstance(los, Mapping):
        notice("los: only the dictionary's keys are read; losses go in loss_db")
    count = len(names.ids)
    expected = f"expected pairs of ids or a {count} × {count} matrix (one row for every node, the BS too)"
    try:
        entries = np.asarray(los) if hasattr(los, "shape") else [_entry(entry) for entry in los]
        is_square = len(entries) == count and all(len(entry) == count for entry in entries)
        if is_square and (array := np.asarray(entries)).dtype.kind in "biuf":
            return matrix_links(array, names.ids)
        odd = next((entry for entry in entries if len(entry) not in (2, 3)), None)
    except TypeError:
        raise InputError(expected) from None
    if odd is not None:
        raise InputError(f"{expected}, not {len(entries)} row(s) with one of {len(odd)} value(s)")
    check_size(0, 1, len(entries) // 2)
    links = Links()
    for number, entry in enumerate(entries):
        one, other, *loss = (plain_value(part) if isinstance(part, _WRAPPED) else part for part in entry)
        if any(isinstance(end, Real) and not names.find(float(end)) for end in (one, other)):
            raise InputError(f"pairs of numbers may count from 0 or from 1; {expected}")
        with located(place := f"entry {number + 1}"):
            if loss and isinstance(entries, np.ndarray) and entries.dtype.kind in "SU":
                loss = [_number(loss[0])]  # numpy has made text of it
            links.add(names.get(one), names.get(other), loss[0] if loss else None, place)
    return links


def _entry(entry: Any) -> list[Any]:
    if isinstance(entry, str):
        raise TypeError
    return list(entry)


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def with_losses(instance: Instance, loss_db: Any, names: Names) -> Instance:
    """`loss_db` maps pairs of ids to losses, or is a matrix in the order of `names`."""
    if instance.link_loss_db:
        raise InputError("the LoS has losses already; give them in one place")
    seen, links, unseen = set(instance.los), Links(), 0
    if hasattr(loss_db, "itertuples") and all(map(names.find, (*loss_db.index, *loss_db.columns))):
        loss_db = loss_db.rename(index=names.get, columns=names.get).reindex(
            index=names.ids, columns=names.ids
        )
    for one, other, loss, place in (
        _mapped(loss_db, names) if isinstance(loss_db, Mapping) else _cells(loss_db, names)
    ):
        if (one, other) in seen or (other, one) in seen:
            with located(place):
                links.set_loss(one, other, loss, place)
        elif not isinstance(loss, Real) or 0 < abs(float(loss)) < np.inf:  # NaN and inf say "no link"
            unseen += 1
    if unseen:
        notice(f"{instance.name}: ignored {unseen:,} value(s) of loss_db for pairs that have no LoS")
    lossy = replace(instance, link_loss_db=links.loss_db)
    # The copy was given only the pairs that were kept, but the others may still be asked for.
    lossy.layout.dropped = instance.layout.dropped
    return lossy


def _mapped(loss_db: Mapping[Any, Any], names: Names) -> list[tuple[str, str, Any, str]]:
    entries = []
    for pair, loss in loss_db.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"expected a pair of ids as each key, not {pair!r}")
        entries.append((names.get(pair[0]), names.get(pair[1]), loss, repr(pair)))
    return entries


def _cells(loss_db: Any, names: Names) -> list[tuple[str, str, Any, str]]:
    """Each cell that is not 0, and its mirror, which must agree with it."""
    matrix, ids = loss_db if sparse.issparse(loss_db) else real_array("the matrix", loss_db), names.ids
    if matrix.shape != (len(ids), len(ids)):
        raise InputError(
            f"expected a {len(ids)} × {len(ids)} matrix, as los is, not the shape {matrix.shape}"
        )
    matrix = sparse.csr_array(matrix, dtype=float)
    rows, columns = ((matrix != 0) + (matrix != 0).T).nonzero()
    losses = matrix[rows, columns].tolist() if len(rows) else []
    return [
        (ids[row], ids[column], loss, f"row {ids[row]}, column {ids[column]}")
        for row, column, loss in zip(rows.tolist(), columns.tolist(), losses, strict=True)
    ]
