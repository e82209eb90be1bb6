"""LoS as a list of pairs, or as a 0/1 matrix with or without ids along its edges."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from mbmh_opt.formats.importing.node_table import squeezed
from mbmh_opt.formats.importing.nodes import Pairs
from mbmh_opt.formats.importing.sheets import Cell, Row, Sheet, text_of
from mbmh_opt.model.errors import InputError, located, notice, suggestion
from mbmh_opt.model.instance import check_size

_FLAGS = {
    **dict.fromkeys(("1", "1.0", "1,0", "true", "wahr", "yes", "x"), True),
    **dict.fromkeys(("0", "0.0", "0,0", "false", "falsch", "no"), False),
}
_ENDS = {"from", "to", "source", "target", "a", "b", "i", "j", "u", "v", "node1", "node2", "id1", "id2"}
_ENDS |= {"nodea", "nodeb", "src", "dst", "fromid", "toid", "tx", "rx"}
_FLAG_COLUMNS = ("los", "visible", "lineofsight")
_TITLE_ROWS = 50


class Names:
    """The nodes' ids in the user's order, found in any letter case if that names only one."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.ids = list(ids)
        counts = Counter(name.casefold() for name in ids)
        self._known = {name.casefold(): name for name in ids if counts[name.casefold()] == 1}
        self._known |= {name: name for name in ids}

    def find(self, cell: Cell) -> str | None:
        return self._known.get(text := text_of(cell)) or self._known.get(text.casefold())

    def get(self, cell: Cell) -> str:
        if (name := self.find(cell)) is None:
            raise InputError(f"unknown id {text_of(cell)!r}{suggestion(text_of(cell), self.ids)}")
        return name


def _flag(cell: Cell) -> bool | None:
    if (flag := _FLAGS.get(text := text_of(cell).casefold())) is not None:
        return flag
    try:
        return {0.0: False, 1.0: True}.get(float(text.replace(",", ".")))  # as numpy's savetxt writes it
    except ValueError:
        return None


def matrix_pairs(matrix: Any, ids: Sequence[str]) -> Pairs:
    """From a dense or sparse matrix whose rows and columns are in the order of `ids`."""
    if matrix.shape != (len(ids), len(ids)):
        shape = " × ".join(map(str, matrix.shape))
        raise InputError(f"the LoS matrix is {shape}, but there are {len(ids)} nodes with the BS")
    ones = int(matrix.nnz if sparse.issparse(matrix) else np.count_nonzero(matrix))
    check_size(0, 1, (ones - len(ids)) // 2)
    seen = sparse.csr_array(matrix, dtype=float)
    seen.eliminate_zeros()
    entries = seen.tocoo()
    for at in np.flatnonzero(entries.data != 1)[:1]:
        one, other = ids[entries.row[at]], ids[entries.col[at]]
        raise InputError(
            f"the LoS matrix has {entries.data[at]:g} in row {one}, column {other}; expected 0 or 1"
        )
    rows, columns = (seen > seen.T).nonzero()
    if len(rows):
        raise InputError(
            f"the LoS matrix is not symmetric: row {ids[rows[0]]}, column {ids[columns[0]]} is 1, but its "
            f"mirror is 0 ({len(rows)} such). LoS has no direction: fill in both halves, or list the pairs"
        )
    return [(ids[one], ids[other]) for one, other in zip(*sparse.triu(seen, 1).nonzero(), strict=True)]


def sheet_pairs(sheet: Sheet, names: Names, source: object) -> Pairs:
    rows = [
        row for row in sheet.rows if not text_of(row.cells[0]).startswith("#") or names.find(row.cells[0])
    ]
    for index, row in enumerate(rows[:_TITLE_ROWS]):
        known = {names.find(cell) for cell in row.cells} - {None}
        if len(known) >= 3 and 2 * len(known) > len(names.ids):
            return _labelled_matrix(row, rows[index + 1 :], names, source)
        if len(row.cells) > 3 or len(row.cells) == len(names.ids) == len(rows) - index:
            flags = sum(_flag(cell) is not None for cell in row.cells)
            if flags >= max(3, len(row.cells) - 1):
                width = len(row.cells)
                return matrix_pairs(_grid(rows[index:], range(width), width, blank=False), names.ids)
        if known or len(_ends(row)) == 2:
            return _pair_list(rows, index, names, source)
    raise InputError(
        "no id of a node was found; LoS is a list of pairs of ids, or a 0/1 matrix in the order of the nodes"
    )


def _grid(rows: list[Row], columns: Sequence[int], width: int, blank: bool) -> Any:
    """The given columns as flags. With `blank`, an empty cell is a 0."""
    grid = np.zeros((len(rows), len(columns)), dtype=bool)
    for index, row in enumerate(rows):
        if len(row.cells) > width or (len(row.cells) < width and not blank):
            raise InputError(f"{row.place}: expected {width} cells, but there are {len(row.cells)}")
        flags = [False if blank and cell in ("", "-") else _flag(cell) for cell in map(row.get, columns)]
        if None in flags:
            column = columns[flags.index(None)]
            raise InputError(f"{row.place}, column {column + 1}: expected 0 or 1, not {row.get(column)!r}")
        grid[index] = flags
    return grid


def _labelled_matrix(header: Row, rows: list[Row], names: Names, source: object) -> Pairs:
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
        return matrix_pairs(_grid(rows, at, len(at), blank=False), columns)
    edge = next((index for index in others if rows and names.find(rows[0].get(index))), others[0])
    if ignored := [repr(header.cells[index]) for index in others if index != edge]:
        notice(f"{source}: ignored the column(s) {', '.join(ignored)}")
    labels = []
    for row in rows:
        with located(row.place):
            labels.append(names.get(row.get(edge)))
    _check_complete(labels, names, "row")
    by_id = dict(zip(labels, rows, strict=True))
    return matrix_pairs(_grid([by_id[name] for name in columns], at, len(header.cells), blank=True), columns)


def _check_complete(labels: list[str], names: Names, what: str) -> None:
    counts = Counter(labels)
    for name in names.ids:
        if counts[name] != 1:
            raise InputError(f"the LoS matrix needs one {what} for {name!r}, but has {counts[name]}")


def _ends(row: Row) -> list[int]:
    return [index for index, cell in enumerate(row.cells) if squeezed(cell) in _ENDS]


def _pair_list(rows: list[Row], start: int, names: Names, source: object) -> Pairs:
    """`rows[start]` is the header or the first pair."""
    header, ends = Row("", []), [0, 1]
    if len(_ends(rows[start])) == 2 and not all(names.find(rows[start].get(n)) for n in _ends(rows[start])):
        header, ends, start = rows[start], _ends(rows[start]), start + 1
    elif start and len(rows[start - 1].cells) > 1:
        header = rows[start - 1]
        notice(f"{source}: {header.place}: {', '.join(map(text_of, header.cells))} is taken as the header")
        for row in rows[: start - 1]:
            if len(row.cells) > 1:
                raise InputError(
                    f"{row.place}: unknown id {row.cells[0]!r}; if it is a title, add the header from,to"
                )
    rows = [row for row in rows[start:] if row.cells != header.cells]
    if not rows:
        raise InputError(f"{header.place}: no pair follows the header")
    flagged = next((n for n, cell in enumerate(header.cells) if squeezed(cell) in _FLAG_COLUMNS), None)
    for column in set(range(max(len(row.cells) for row in rows))) - {*ends, flagged}:
        flags = {_flag(row.get(column)) for row in rows if row.get(column) != ""}
        if column > ends[0] and False in flags and None not in flags:
            raise InputError(
                f"column {column + 1} holds 0s; head it `los` if it says which pairs count, or delete it"
            )
    pairs = []
    for row in rows:
        with located(row.place):
            if len(row.cells) > max(len(header.cells), 2) and names.find(row.cells[-1]):
                raise InputError("expected one pair of ids in a row, but there are more")
            one, other = (names.get(row.get(column)) for column in ends)
            if (counts := flagged is None or _flag(row.get(flagged))) is None:
                raise InputError(f"los: expected 0 or 1, not {row.get(flagged)!r}")
        pairs += [(one, other)] if counts else []
    return pairs
