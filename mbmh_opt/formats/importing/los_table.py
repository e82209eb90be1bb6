"""LoS in a table: a list of pairs, or a 0/1 matrix with or without ids along its edges."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from mbmh_opt.formats.files import PathLike
from mbmh_opt.formats.importing.links import Links
from mbmh_opt.formats.importing.node_table import is_node_table
from mbmh_opt.formats.maps.wall_table import is_wall_table
from mbmh_opt.formats.tables.columns import TITLE_ROWS, is_blank
from mbmh_opt.formats.tables.files import TableFiles
from mbmh_opt.formats.tables.numbers import decimal_mark, number, split_unit
from mbmh_opt.formats.tables.sheets import (
    Cell,
    Row,
    Unsaved,
    Worksheet,
    check_saved,
    is_comment,
    squeezed,
    text_of,
)
from mbmh_opt.model.errors import InputError, located, notice

_ENDS = {"from", "to", "source", "target", "a", "b", "i", "j", "u", "v", "node1", "node2", "id1", "id2"}
_ENDS |= {"nodea", "nodeb", "src", "dst", "fromid", "toid", "tx", "rx"}
_FLAGS = {
    **dict.fromkeys(("1", "true", "wahr", "yes", "x"), True),
    **dict.fromkeys(("0", "false", "falsch", "no"), False),
}
_FLAG_COLUMNS = ("los", "visible", "lineofsight")
_LOSS_COLUMNS = ("lossdb", "lossindb", "linklossdb", "extralossdb")


def read_los_file(files: TableFiles, path: PathLike, name: str | None, links: Links) -> None:
    def other_kind(sheet: Worksheet) -> str | None:
        if is_node_table(sheet) and not (links.find("x") and links.find("y")):
            return "node table"
        return "wall table, for --map" if is_wall_table(sheet) and not links.find("x1") else None

    sheet = files.sheet(path, lambda sheet: not other_kind(sheet), name, "--los-sheet")
    with located(path):
        if kind := other_kind(sheet):
            raise InputError(f"this is a {kind}, not a list or a matrix of LoS")
        read_los(sheet, links)


def read_los(sheet: Worksheet, links: Links) -> None:
    rows = [row for row in sheet.rows if not is_comment(row) or links.find(row.cells[0])]
    for index, row in enumerate(rows[:TITLE_ROWS]):
        known = {links.find(cell) for cell in row.cells} - {None}
        if len(known) >= 3 and 2 * len(known) > len(links.ids):
            sheet.name_titles(rows[:index])
            return _labelled_matrix(sheet, row, rows[index + 1 :], links)
        if len(row.cells) > 3 or len(row.cells) == len(links.ids) == len(rows) - index:
            flags = sum(_flag(cell) is not None or isinstance(cell, Unsaved) for cell in row.cells)
            if flags >= max(3, len(row.cells) - 1):
                width = len(row.cells)
                sheet.name_titles(rows[:index])
                return links.add_matrix(_grid(rows[index:], range(width), width, blank=False), links.ids)
        if known or len(_headed_as(row, _ENDS)) == 2:
            return _list(sheet, rows, index, links)
    check_saved(rows)
    raise InputError(
        "no id of a node was found; LoS is a list of pairs of ids, or a 0/1 matrix in the order of the nodes"
    )


def _flag(cell: Cell) -> bool | None:
    if (flag := _FLAGS.get(text := text_of(cell).casefold())) is not None:
        return flag
    try:
        return {0.0: False, 1.0: True}.get(float(text.replace(",", ".")))  # as numpy's savetxt writes it
    except ValueError:
        return None


def _grid(rows: list[Row], columns: Sequence[int], width: int, blank: bool) -> Any:
    """The given columns as flags. With `blank`, an empty cell is a 0."""
    grid = np.zeros((len(rows), len(columns)), dtype=bool)
    for index, row in enumerate(rows):
        if len(row.cells) > width or (len(row.cells) < width and not blank):
            raise InputError(f"{row.place}: expected {width} cells, but there are {len(row.cells)}")
        with located(row.place):
            cells = list(map(row.get, columns))
        flags = [False if blank and cell in ("", "-") else _flag(cell) for cell in cells]
        if None in flags:
            column = columns[flags.index(None)]
            raise InputError(f"{row.place}, column {column + 1}: expected 0 or 1, not {row.get(column)!r}")
        grid[index] = flags
    return grid


def _labelled_matrix(sheet: Worksheet, header: Row, rows: list[Row], links: Links) -> None:
    """Rows and columns go by their ids, in any order."""
    if rows and all(map(links.find, header.cells)) and len(rows[0].cells) == len(header.cells) + 1:
        on_left = links.find(rows[0].cells[0])  # the ids' column has no heading, as R writes it
        header = Row(header.place, ["", *header.cells] if on_left else [*header.cells, ""])
    at = [index for index, cell in enumerate(header.cells) if links.find(cell)]
    columns = [links.get(header.cells[index]) for index in at]
    others = sorted(set(range(len(header.cells))) - set(at))
    with located(header.place):
        _check_complete(columns, links, "column")
    if not others:  # ids along the top alone
        return links.add_matrix(_grid(rows, at, len(at), blank=False), columns)
    edge = next((index for index in others if rows and links.find(rows[0].get(index))), others[0])
    sheet.name_other_columns(header, rows, [*at, edge])
    labels = []
    for row in rows:
        with located(row.place):
            labels.append(links.get(row.get(edge)))
    _check_complete(labels, links, "row")
    by_id = dict(zip(labels, rows, strict=True))
    links.add_matrix(_grid([by_id[name] for name in columns], at, len(header.cells), blank=True), columns)


def _check_complete(labels: list[str], links: Links, what: str) -> None:
    counts = Counter(labels)
    for name in links.ids:
        if counts[name] != 1:
            raise InputError(f"the LoS matrix needs one {what} for {name!r}, but has {counts[name]}")


def _headed_as(header: Row, headings: Collection[str]) -> list[int]:
    return [index for index, cell in enumerate(header.cells) if squeezed(cell) in headings]


def _list(sheet: Worksheet, rows: list[Row], start: int, links: Links) -> None:
    """`rows[start]` is the header or the first pair."""
    header, ends, rows = _headed(sheet, rows, start, links)
    flagged, lossy = _column(header, _FLAG_COLUMNS), _column(header, _LOSS_COLUMNS)
    if lossy is not None and [squeezed(cell) for cell in rows[0].cells if not is_blank(cell)] == ["db"]:
        rows = rows[1:]  # a row of units
    used = {*ends, flagged, lossy}
    for column in set(range(max((len(row.cells) for row in rows), default=0))) - used:
        flags = {_flag(cell) for row in rows if (cell := row.peek(column)) != ""}
        if column > ends[0] and False in flags and None not in flags:
            raise InputError(
                f"column {column + 1} holds 0s; head it `los` if it says which pairs count, or `loss_db` for "
                "losses, or delete it"
            )
    mark = decimal_mark(sheet, rows, [lossy])
    for row in rows:
        with located(row.place):
            if len(row.cells) > max(len(header.cells), 2):
                if links.find(row.cells[-1]):
                    raise InputError("expected one pair of ids in a row, but there are more")
                if lossy is not None:
                    raise InputError("it has more cells than the header; is there a decimal comma?")
            one, other = (links.get(row.get(column)) for column in ends)
            if (counts := flagged is None or _flag(row.get(flagged))) is None:
                raise InputError(f"los: expected 0 or 1, not {row.get(flagged)!r}")
            if counts:
                links.add(one, other, _loss_db(row.get(lossy), mark), row.place)
    hint = "; a link's loss goes under the heading loss_db" if lossy is None else ""
    sheet.name_other_columns(header, rows, used, hint)


def _headed(sheet: Worksheet, rows: list[Row], start: int, links: Links) -> tuple[Row, list[int], list[Row]]:
    """The header, which may be empty, the columns of the two ends, and the pairs' rows."""
    header, ends, titles = Row("", []), _headed_as(rows[start], _ENDS), rows[:start]
    if len(ends) == 2 and not all(links.find(rows[start].get(n)) for n in ends):
        header, start = rows[start], start + 1
    else:
        ends = [0, 1]
        if start and len(rows[start - 1].cells) > 1:
            check_saved([header := titles.pop()])
            words = ", ".join(map(text_of, header.cells))
            notice(f"{sheet.source}: {header.place}: {words} is taken as the header")
            if stray := next((row for row in titles if len(row.cells) > 1), None):
                raise InputError(
                    f"{stray.place}: unknown id {stray.cells[0]!r}; if it is a title, add the header from,to"
                )
    if not (rows := [row for row in rows[start:] if row.cells != header.cells]):
        raise InputError(f"{header.place}: no pair follows the header")
    sheet.name_titles(titles)
    return header, ends, rows


def _column(header: Row, headings: tuple[str, ...]) -> int | None:
    if len(found := _headed_as(header, headings)) > 1:
        one, other = (header.cells[index] for index in found[:2])
        raise InputError(f"{header.place}: the columns {one!r} and {other!r} give the same thing; keep one")
    return found[0] if found else None


def _loss_db(cell: Cell, mark: str) -> float | None:
    if cell in ("", "-", "–", "—"):  # not NaN or #N/A, which a failed calculation leaves
        return None
    with located("loss_db"):
        if isinstance(cell, str) and split_unit(cell)[1] in ("", "db"):
            cell = split_unit(cell)[0]
        return number(cell, mark)
