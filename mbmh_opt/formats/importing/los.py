"""LoS in a table: a list of pairs, or a 0/1 matrix with or without ids along its edges."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from mbmh_opt.formats.importing.links import Links, Names, flag_of, matrix_links
from mbmh_opt.formats.importing.los_lists import ends_of, listed_links
from mbmh_opt.formats.tables.columns import TITLE_ROWS, name_other_columns
from mbmh_opt.formats.tables.sheets import Row, Unsaved, Worksheet, check_saved, is_comment, pass_over_titles
from mbmh_opt.model.errors import InputError, located


def sheet_links(sheet: Worksheet, names: Names, source: object, decimal: str | None = None) -> Links:
    rows = [row for row in sheet.rows if not is_comment(row) or names.find(row.cells[0])]
    for index, row in enumerate(rows[:TITLE_ROWS]):
        known = {names.find(cell) for cell in row.cells} - {None}
        if len(known) >= 3 and 2 * len(known) > len(names.ids):
            pass_over_titles(rows[:index], source)
            return _labelled_matrix(row, rows[index + 1 :], names, source)
        if len(row.cells) > 3 or len(row.cells) == len(names.ids) == len(rows) - index:
            flags = sum(flag_of(cell) is not None or isinstance(cell, Unsaved) for cell in row.cells)
            if flags >= max(3, len(row.cells) - 1):
                width = len(row.cells)
                pass_over_titles(rows[:index], source)
                return matrix_links(_grid(rows[index:], range(width), width, blank=False), names.ids)
        if known or len(ends_of(row)) == 2:
            return listed_links(rows, index, names, source, sheet.delimiter, decimal)
    check_saved(rows)
    raise InputError(
        "no id of a node was found; LoS is a list of pairs of ids, or a 0/1 matrix in the order of the nodes"
    )


def _grid(rows: list[Row], columns: Sequence[int], width: int, blank: bool) -> Any:
    """The given columns as flags. With `blank`, an empty cell is a 0."""
    grid = np.zeros((len(rows), len(columns)), dtype=bool)
    for index, row in enumerate(rows):
        if len(row.cells) > width or (len(row.cells) < width and not blank):
            raise InputError(f"{row.place}: expected {width} cells, but there are {len(row.cells)}")
        with located(row.place):
            cells = list(map(row.get, columns))
        flags = [False if blank and cell in ("", "-") else flag_of(cell) for cell in cells]
        if None in flags:
            column = columns[flags.index(None)]
            raise InputError(f"{row.place}, column {column + 1}: expected 0 or 1, not {row.get(column)!r}")
        grid[index] = flags
    return grid


def _labelled_matrix(header: Row, rows: list[Row], names: Names, source: object) -> Links:
    """Rows and columns go by their ids, in any order."""
    if rows and all(map(names.find, header.cells)) and len(rows[0].cells) == len(header.cells) + 1:
        on_left = names.find(rows[0].cells[0])  # the ids' column has no heading, as R writes it
        header = Row(header.place, ["", *header.cells] if on_left else [*header.cells, ""])
    at = [index for index, cell in enumerate(header.cells) if names.find(cell)]
    columns = [names.get(header.cells[index]) for index in at]
    others = sorted(set(range(len(header.cells))) - set(at))
    with located(header.place):
        _check_complete(columns, names, "column")
    if not others:  # ids along the top alone
        return matrix_links(_grid(rows, at, len(at), blank=False), columns)
    edge = next((index for index in others if rows and names.find(rows[0].get(index))), others[0])
    name_other_columns(header, rows, [*at, edge], source)
    labels = []
    for row in rows:
        with located(row.place):
            labels.append(names.get(row.get(edge)))
    _check_complete(labels, names, "row")
    by_id = dict(zip(labels, rows, strict=True))
    return matrix_links(_grid([by_id[name] for name in columns], at, len(header.cells), blank=True), columns)


def _check_complete(labels: list[str], names: Names, what: str) -> None:
    counts = Counter(labels)
    for name in names.ids:
        if counts[name] != 1:
            raise InputError(f"the LoS matrix needs one {what} for {name!r}, but has {counts[name]}")
