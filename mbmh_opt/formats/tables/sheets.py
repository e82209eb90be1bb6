"""Rows of cells from a delimited text file or a data frame."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import islice
from numbers import Real
from statistics import median_low
from typing import Any, NamedTuple

from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.limits import MAX_LOS_PAIRS, MAX_TABLE_CELLS

Cell = str | float  # "" when empty
_DELIMITERS = ";,\t|"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
# What a spreadsheet shows for an error, in its languages, or in too narrow a column.
_FAILED_CELL = re.compile(r"#(?:[¡¿]?[\w/.]+[!?]|\w/\w|NV|NB|##+)")
_MOST_ROWS = MAX_LOS_PAIRS + 1000


class Unsaved(str):
    """'=B7', for a formula there that nothing has worked out. It is an error only once it is read."""


class Row(NamedTuple):
    place: str  # "line 7"
    cells: list[Cell]  # with no empty ones at the end

    def get(self, column: int | None) -> Cell:
        return saved(self.cells[column]) if column is not None and column < len(self.cells) else ""


class Worksheet(NamedTuple):
    name: str
    rows: list[Row]  # none is empty
    delimiter: str = ""
    hides: bool = False  # some of its rows or columns, as a filter does


def text_of(cell: Cell) -> str:
    """A workbook's 7.0 is the id "7"."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def squeezed(cell: Cell) -> str:
    """'Base Station' as 'basestation'."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text_of(cell)).casefold())


def saved(cell: Cell) -> Cell:
    if isinstance(cell, Unsaved):
        raise InputError(
            f"cell {cell[1:]} is a formula with no saved value; "
            "recalculate the workbook in Excel or LibreOffice and save it"
        )
    return cell


def check_saved(rows: Iterable[Row]) -> None:
    for row in rows:
        if Unsaved in map(type, row.cells):
            with located(row.place):
                list(map(saved, row.cells))


def is_comment(row: Row) -> bool:
    first = text_of(row.cells[0])
    return first.startswith("#") and not (len(row.cells) > 1 and _FAILED_CELL.fullmatch(first))


def pass_over_titles(rows: Iterable[Row], source: object) -> None:
    """A title may hold what matters, such as the units."""
    if titles := [row for row in rows if not is_comment(row)]:
        text = " ".join(filter(None, map(text_of, titles[0].cells)))
        more = f" and {len(titles) - 1} more row(s)" if len(titles) > 1 else ""
        notice(f"{source}: {titles[0].place}: ignored {text[:60]!r}{more} above the table")


def frame_sheet(frame: Any, labelled: bool) -> Worksheet:
    """A pandas data frame; with `labelled`, its index is the first column."""
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=labelled, name=None)
    header = [*([frame.index.name] if labelled else []), *frame.columns]
    return Worksheet(
        "", rows_of([("the header", header), *((f"row {n}", row) for n, row in enumerate(values))])
    )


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


def _split(text: str, delimiter: str, first_line: int = 1) -> Iterator[tuple[str, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    line = first_line
    try:
        for cells in reader:
            if any("\n" in cell and cell.count(delimiter) >= max(len(cells), 3) for cell in cells):
                raise csv.Error("a quotation mark is never closed")
            yield f"line {line}", cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"line {line}: broken CSV: {error}") from None


def _delimiter(text: str) -> str:
    """The one that cuts most lines into most cells. A header has no decimal commas, which settles ties."""
    lines = [
        re.sub(r'"[^"]*"', "", line) for line in islice(filter(str.strip, text[:200_000].splitlines()), 200)
    ]

    def cuts(delimiter: str) -> int:
        counts = [line.strip(" \t" if delimiter == "\t" else "").count(delimiter) for line in lines] or [0]
        usual = median_low([count for count in counts if count] or [0])
        if 3 * (len(counts) - counts.count(0)) < len(counts):
            return 0
        return sum(min(count, usual) for count in counts)

    best = max(_DELIMITERS, key=cuts)
    return best if cuts(best) else " "


def text_sheet(text: str) -> Worksheet:
    first_line = 1
    if declared := re.match(r'"?sep=(.)"?[ \t,;]*(?:\r\n|\r|\n)', text, re.IGNORECASE):
        text, first_line = text[declared.end() :], 2
    delimiter = declared[1] if declared else _delimiter(text)
    if text.count(delimiter) > MAX_TABLE_CELLS and delimiter != " ":
        raise InputError(f"the table has more cells than the limit of {MAX_TABLE_CELLS:,}")
    if not (rows := rows_of(_split(text, delimiter, first_line))):
        raise InputError("the file is empty")
    return Worksheet("", rows, delimiter)
