"""The sheets of an .xlsx workbook, as they look on the screen."""

import io
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree.ElementTree import iterparse

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter, range_boundaries

from mbmh_opt.formats.files import refusing
from mbmh_opt.formats.tables.sheets import Unsaved, Worksheet, rows_of
from mbmh_opt.model.errors import InputError, check_choice


def read_workbook(data: bytes, source: object, only: str | None) -> tuple[list[Worksheet], list[str]]:
    """The visible sheets, or `only` that one; and the names of all that hold anything."""
    sheets, names = [], []
    # openpyxl lets through what its zip and XML readers raise, and warns of styles that do not matter here.
    damage = refusing("it cannot be read as an .xlsx workbook", Exception, quoting=True)
    with damage, warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        if only is not None:
            check_choice("sheet", only, book.sheetnames)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs write wrong ones
            values = sheet.iter_rows(values_only=True)
            if sheet.title == only or (only is None and sheet.sheet_state == "visible"):
                markup = _Markup(book, sheet)
                if rows := rows_of(markup.shown(values, f"sheet {sheet.title!r}")):
                    sheets.append(Worksheet(source, rows, sheet.title, markup.hides))
                    names.append(sheet.title)
            elif any(value is not None for row in values for value in row):
                names.append(sheet.title)
    if not sheets:
        hidden = f", but for the hidden sheet(s) {', '.join(map(repr, names))}" if names else ""
        raise InputError(f"the sheet {only!r} is empty" if only else f"the workbook is empty{hidden}")
    return sheets, names


def _never_calculated(book: Any) -> bool:
    """A library that cannot calculate asks the next program to, and that program takes the request out."""
    parts = (book._archive.read(name) for name in book._archive.namelist() if name.endswith("/workbook.xml"))
    return any(re.search(rb"fullCalcOnLoad=.(1|true)", part) for part in parts)


class _Markup:
    """What openpyxl leaves out when it streams a sheet's values. Rows and columns count from 1."""

    def __init__(self, book: Any, sheet: Any) -> None:
        self.hides = False
        self._unsaved: dict[int, list[int]] = defaultdict(list)  # columns, by row
        # By its top row, each merged range's first column, last column and bottom row.
        self._merged: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        xml = book._archive.read(sheet._worksheet_path)
        if not re.search(rb"[<:]f[\s/>]|mergeCell|hidden=.(1|true)", xml):
            return
        formulas: dict[tuple[int, int], str | None] = {}  # and the value saved for each
        row = 0
        for _, element in iterparse(io.BytesIO(xml)):
            tag = element.tag.rpartition("}")[2]
            self.hides |= tag in ("row", "col") and element.get("hidden") in ("1", "true")
            if tag == "mergeCell":
                first, top, last, bottom = range_boundaries(element.attrib["ref"])
                self._merged[top].append((first, last, bottom))
            elif tag == "row":
                row, column = int(element.get("r", row + 1)), 0
                for cell in element:
                    column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                    if cell.find("{*}f") is not None:
                        value = cell.findtext("{*}v")
                        formulas[row, column] = value if cell.get("t") == "str" else value or None
                element.clear()
        # XlsxWriter, and so pandas, saves a 0 in place of every formula's value.
        stand_ins = _never_calculated(book) and set(formulas.values()) <= {"0", None}
        for (row, column), value in formulas.items():
            if value is None or stand_ins:
                self._unsaved[row].append(column)

    def shown(self, rows: Iterable[Iterable[Any]], place: str) -> Iterator[tuple[str, list[Any]]]:
        """A merged value counts in each row that it spans; a merged number, in each column too."""
        spanning: list[tuple[int, int, int, Any]] = []
        for number, cells in enumerate(map(list, rows), 1):
            for column in self._unsaved.get(number, ()):
                _fill(cells, column, column, Unsaved(f"={get_column_letter(column)}{number}"))
            spanning = [one for one in spanning if one[2] >= number]
            for first, last, bottom in self._merged.get(number, ()):
                value = cells[first - 1] if first <= len(cells) else None
                spanning.append((first, first if isinstance(value, str) else last, bottom, value))
            if any(cell is not None for cell in cells):  # an empty row only makes the last one taller
                for first, last, _, value in spanning:
                    _fill(cells, first, last, value)
            yield f"{place}, row {number}", cells


def _fill(cells: list[Any], first: int, last: int, value: Any) -> None:
    cells += [None] * (last - len(cells))
    cells[first - 1 : last] = [value] * (last - first + 1)
