"""Rows of cells from a delimited text file, a workbook or a data frame."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from itertools import islice
from numbers import Real
from statistics import median_low
from typing import Any, NamedTuple

from mbmh_opt.formats.files import PathLike, open_archive, read_bytes, read_text
from mbmh_opt.model.errors import InputError, check_choice, located
from mbmh_opt.model.limits import MAX_LOS_PAIRS, MAX_TABLE_CELLS

Cell = str | float  # "" when empty
_DELIMITERS = ";,\t|"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_MOST_ROWS = MAX_LOS_PAIRS + 1000


class Row(NamedTuple):
    place: str  # "line 7"
    cells: list[Cell]  # with no empty ones at the end

    def get(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


class Sheet(NamedTuple):
    name: str
    rows: list[Row]  # none is empty
    delimiter: str = ""


def text_of(cell: Cell) -> str:
    """A workbook's 7.0 is the id "7"."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def read_sheets(path: PathLike, encoding: str | None = None, only: str | None = None) -> list[Sheet]:
    """The content decides between workbook and text, whatever the file is called."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this is an old or a locked workbook; save it as plain .xlsx or .csv")
    if data.startswith(b"PK\x03\x04"):
        open_archive(path, data).close()
        with located(path):
            return _workbook(data, only)
    text = read_text(path, encoding)
    with located(path):
        if only is not None:
            raise InputError(f"this is a text file, so it has no sheet {only!r}")
        return [_delimited(text)]


def frame_sheet(frame: Any, labelled: bool) -> Sheet:
    """A pandas data frame; with `labelled`, its index is the first column."""
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=labelled, name=None)
    header = [*([frame.index.name] if labelled else []), *frame.columns]
    return Sheet("", _rows([("the header", header), *((f"row {n}", row) for n, row in enumerate(values))]))


def _cell(value: Any) -> Cell:
    if isinstance(value, Real):
        return float(value)
    text = "" if value is None else str(value)
    return (text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE))).strip()


def _rows(raw: Iterable[tuple[str, Iterable[Any]]]) -> list[Row]:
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
        return sum(min(count, usual) for count in counts) * (3 * sum(map(bool, counts)) >= len(counts))

    best = max(_DELIMITERS, key=cuts)
    return best if cuts(best) else " "


def _delimited(text: str) -> Sheet:
    first_line = 1
    if declared := re.match(r'"?sep=(.)"?[ \t,;]*(?:\r\n|\r|\n)', text, re.IGNORECASE):
        text, first_line = text[declared.end() :], 2
    delimiter = declared[1] if declared else _delimiter(text)
    if text.count(delimiter) > MAX_TABLE_CELLS and delimiter != " ":
        raise InputError(f"the table has more cells than the limit of {MAX_TABLE_CELLS:,}")
    if not (rows := _rows(_split(text, delimiter, first_line))):
        raise InputError("the file is empty")
    return Sheet("", rows, delimiter)


def _workbook(data: bytes, only: str | None) -> list[Sheet]:
    import openpyxl

    sheets = []
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            if only is not None:
                check_choice("sheet", only, book.sheetnames)
            for sheet in book.worksheets:
                if sheet.title == only or (only is None and sheet.sheet_state == "visible"):
                    sheet.reset_dimensions()  # some programs write wrong ones
                    values = enumerate(sheet.iter_rows(values_only=True), 1)
                    rows = _rows((f"sheet {sheet.title!r}, row {n}", row) for n, row in values)
                    sheets += [Sheet(sheet.title, rows)] if rows else []
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(f"it cannot be read as an .xlsx workbook: {error}") from None
    if not sheets:
        raise InputError("the workbook is empty")
    return sheets
