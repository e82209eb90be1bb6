"""Table files: the delimiter of a text file, and an account of which of a workbook's sheets were used."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from statistics import median_low

from mbmh_opt.formats.files import PathLike, check_archive, read_bytes, read_text
from mbmh_opt.formats.tables.sheets import Worksheet, rows_of
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.limits import MAX_TABLE_CELLS

Fits = Callable[[Worksheet], bool]
_DELIMITERS = ";,\t|"


class TableFiles:
    """One workbook may hold the nodes, the LoS and the walls, so what is left over shows only at the end."""

    def __init__(self, encoding: str | None = None, decimal: str | None = None) -> None:
        self._encoding, self._decimal = encoding, decimal
        self._unused: dict[Path, tuple[PathLike, list[str]]] = {}

    def sheet(self, path: PathLike, fits: Fits, name: str | None, flag: str) -> Worksheet:
        """The sheet of that name, the one that fits, or else the first, whose reader will say why not."""
        sheets, names = self._read(path, name)
        sheet, *others = fitting = list(filter(fits, sheets)) or sheets[:1]
        if others:
            listed = ", ".join(repr(one.name) for one in fitting)
            raise InputError(f"{path}: it could be any of the sheets {listed}; give {flag}")
        _, unused = self._unused.setdefault(Path(path).resolve(), (path, names))
        if sheet.name in unused:
            unused.remove(sheet.name)
        if sheet.hides:
            notice(
                f"{path}: the sheet {sheet.name!r} has hidden rows or columns, and they count like the rest"
            )
        return sheet._replace(decimal=self._decimal)

    def name_unused(self) -> None:
        for path, unused in self._unused.values():
            if unused:
                notice(f"{path}: ignored the sheet(s) {', '.join(map(repr, unused))}")

    def _read(self, path: PathLike, only: str | None) -> tuple[list[Worksheet], list[str]]:
        """The content decides between workbook and text, whatever the file is called."""
        data = read_bytes(path)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{path}: this is an old or a locked workbook; save it as plain .xlsx or .csv")
        if data.startswith(b"PK\x03\x04"):
            from mbmh_opt.formats.tables.workbook import read_workbook

            with located(path):
                check_archive(data)
                return read_workbook(data, path, only)
        text = read_text(path, self._encoding)
        with located(path):
            if only is not None:
                raise InputError(f"this is a text file, so it has no sheet {only!r}")
            return [_text_sheet(text, path)], []


def _text_sheet(text: str, source: object) -> Worksheet:
    first_line = 1
    if declared := re.match(r'"?sep=(.)"?[ \t,;]*(?:\r\n|\r|\n)', text, re.IGNORECASE):
        text, first_line = text[declared.end() :], 2
    delimiter = declared[1] if declared else _delimiter(text)
    if text.count(delimiter) > MAX_TABLE_CELLS and delimiter != " ":
        raise InputError(f"the table has more cells than the limit of {MAX_TABLE_CELLS:,}")
    if not (rows := rows_of(_split(text, delimiter, first_line))):
        raise InputError("the file is empty")
    return Worksheet(source, rows, delimiter=delimiter)


def _delimiter(text: str) -> str:
    """The one that cuts most lines into most cells. A header has no decimal commas, which settles ties."""
    head = islice(filter(str.strip, text[:200_000].splitlines()), 200)
    lines = [re.sub(r'"[^"]*"', "", line) for line in head]

    def cuts(delimiter: str) -> int:
        counts = [line.strip(" \t" if delimiter == "\t" else "").count(delimiter) for line in lines] or [0]
        usual = median_low([count for count in counts if count] or [0])
        if 3 * (len(counts) - counts.count(0)) < len(counts):
            return 0
        return sum(min(count, usual) for count in counts)

    best = max(_DELIMITERS, key=cuts)
    return best if cuts(best) else " "


def _split(text: str, delimiter: str, first_line: int) -> Iterator[tuple[str, list[str]]]:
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
