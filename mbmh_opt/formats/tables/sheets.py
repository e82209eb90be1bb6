"""Rows of cells, as a text file, a workbook or a data frame gives them."""

import re
import unicodedata
from collections.abc import Iterable
from numbers import Real
from typing import Any, NamedTuple

from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.limits import MAX_LOS_PAIRS, MAX_TABLE_CELLS

Cell = str | float  # "" when empty
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
# What a spreadsheet shows for an error, in its languages, or in too narrow a column.
_FAILED_CELL = re.compile(r"#(?:[¡¿]?[\w/.]+[!?]|\w/\w|NV|NB|##+)")
_MOST_ROWS = MAX_LOS_PAIRS + 1000


class Unsaved(str):
    """'=B7', for a formula there that nothing has worked out. It is an error only once it is read."""


class Row(NamedTuple):
    place: str  # "line 7"
    cells: list[Cell]  # with no empty ones at the end

    def peek(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def get(self, column: int | None) -> Cell:
        if isinstance(cell := self.peek(column), Unsaved):
            raise InputError(
                f"cell {cell[1:]} is a formula with no saved value; "
                "recalculate the workbook in Excel or LibreOffice and save it"
            )
        return cell


class Worksheet(NamedTuple):
    source: object  # what notices call it
    rows: list[Row]  # none is empty
    name: str = ""  # in its workbook
    hides: bool = False  # some of its rows or columns, as a filter does
    delimiter: str = ""
    decimal: str | None = None  # the mark, if the user named it

    def name_titles(self, titles: Iterable[Row]) -> None:
        """A title may hold what matters, such as the units."""
        if titles := [row for row in titles if not is_comment(row)]:
            text = " ".join(filter(None, map(text_of, titles[0].cells)))
            more = f" and {len(titles) - 1} more row(s)" if len(titles) > 1 else ""
            notice(f"{self.source}: {titles[0].place}: ignored {text[:60]!r}{more} above the table")

    def name_other_columns(
        self, header: Row, rows: list[Row], used: Iterable[int | None], hint: str = ""
    ) -> None:
        width, ignored = max(len(row.cells) for row in (header, *rows)), []
        for column in sorted(set(range(width)).difference(used)):
            if header.peek(column) != "":
                ignored.append(repr(header.cells[column]))
            elif any(row.peek(column) != "" for row in rows):
                ignored.append(f"{column + 1} (with no heading)")
        if ignored:
            notice(f"{self.source}: ignored the column(s) {', '.join(ignored)}{hint}")


def text_of(cell: Cell) -> str:
    """A workbook's 7.0 is the id "7"."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def squeezed(cell: Cell) -> str:
    """'Base Station' as 'basestation'."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text_of(cell)).casefold())


def check_saved(rows: Iterable[Row]) -> None:
    for row in rows:
        if Unsaved in map(type, row.cells):
            with located(row.place):
                list(map(row.get, range(len(row.cells))))


def is_comment(row: Row) -> bool:
    first = text_of(row.cells[0])
    return first.startswith("#") and not (len(row.cells) > 1 and _FAILED_CELL.fullmatch(first))


def frame_sheet(frame: Any, source: str, labelled: bool) -> Worksheet:
    """A pandas data frame; with `labelled`, its index is the first column."""
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=labelled, name=None)
    header = [*([frame.index.name] if labelled else []), *frame.columns]
    rows = [("the header", header), *((f"row {n}", row) for n, row in enumerate(values))]
    return Worksheet(source, rows_of(rows))


def _cell(value: Any) -> Cell:
    if isinstance(value, Unsaved):
        return value
    if isinstance(value, Real):
        return float(value)
    text = "" if value is None else str(value)
    return (text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE))).strip()


def rows_of(raw: Iterable[tuple[str, Iterable[Any]]]) -> list[Row]:
    rows: list[Row] = []
    count = 0
    for place, values in raw:
        values = list(values)
        if (count := count + len(values)) > MAX_TABLE_CELLS or len(rows) > _MOST_ROWS:
            raise InputError(
                f"{place}: the table passes the limit of {MAX_TABLE_CELLS:,} cells or {MAX_LOS_PAIRS:,} rows"
            )
        cells = [_cell(value) for value in values]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(Row(place, cells))
    margin = min((next(n for n, cell in enumerate(row.cells) if cell != "") for row in rows), default=0)
    return [Row(row.place, row.cells[margin:]) for row in rows] if margin else rows
