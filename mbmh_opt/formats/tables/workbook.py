"""The sheets of an .xlsx workbook, as they look on the screen."""

import io
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import iterparse

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter, range_boundaries

from mbmh_opt.formats.tables.sheets import Unsaved, Worksheet, rows_of
from mbmh_opt.model.errors import InputError, check_choice


@dataclass
class _Markup:
    """What openpyxl leaves out when it streams a sheet's values. Rows and columns count from 1."""

    unsaved: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))  # columns, by row
    # By its top row, each merged range's first column, last column and bottom row.
    merged: dict[int, list[tuple[int, int, int]]] = field(default_factory=lambda: defaultdict(list))
    hides: bool = False


def read_workbook(data: bytes, only: str | None) -> tuple[list[Worksheet], list[str]]:
    """The visible sheets, or `only` that one; and the names of all that hold anything."""
    sheets, names = [], []
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            if only is not None:
                check_choice("sheet", only, book.sheetnames)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs write wrong ones
                values = sheet.iter_rows(values_only=True)
                if sheet.title == only or (only is None and sheet.sheet_state == "visible"):
                    markup = _markup(book._archive.read(sheet._worksheet_path), _never_calculated(book))
                    shown = _as_shown(values, markup)
                    if rows := rows_of((f"sheet {sheet.title!r}, row {n}", row) for n, row in shown):
                        sheets.append(Worksheet(sheet.title, rows, hides=markup.hides))
                        names.append(sheet.title)
                elif any(value is not None for row in values for value in row):
                    names.append(sheet.title)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(f"it cannot be read as an .xlsx workbook: {error}") from None
    if not sheets:
        hidden = f", but for the hidden sheet(s) {', '.join(map(repr, names))}" if names else ""
        raise InputError(f"the sheet {only!r} is empty" if only else f"the workbook is empty{hidden}")
    return sheets, names


def _never_calculated(book: Any) -> bool:
    """A library that cannot calculate asks the next program to, and that program takes the request out."""
    parts = (book._archive.read(name) for name in book._archive.namelist() if name.endswith("/workbook.xml"))
    return any(re.search(rb"fullCalcOnLoad=.(1|true)", part) for part in parts)


def _markup(xml: bytes, never_calculated: bool) -> _Markup:
    markup = _Markup()
    if not re.search(rb"[<:]f[\s/>]|mergeCell|hidden=.(1|true)", xml):
        return markup
    formulas: dict[tuple[int, int], str | None] = {}  # and the value saved for each
    row = 0
    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        markup.hides |= tag in ("row", "col") and element.get("hidden") in ("1", "true")
        if tag == "mergeCell":
            first, top, last, bottom = range_boundaries(element.attrib["ref"])
            markup.merged[top].append((first, last, bottom))
        elif tag == "row":
            row, column = int(element.get("r", row + 1)), 0
            for cell in element:
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                if cell.find("{*}f") is not None:
                    value = cell.findtext("{*}v")
                    formulas[row, column] = value if cell.get("t") == "str" else value or None
            element.clear()
    # XlsxWriter, and so pandas, saves a 0 in place of every formula's value.
    stand_ins = never_calculated and set(formulas.values()) <= {"0", None}
    for (row, column), value in formulas.items():
        if value is None or stand_ins:
            markup.unsaved[row].append(column)
    return markup


def _as_shown(rows: Iterable[Iterable[Any]], markup: _Markup) -> Iterator[tuple[int, list[Any]]]:
    """A merged value counts in each row that it spans; a merged number, in each column too."""
    spanning: list[tuple[int, int, int, Any]] = []
    for number, values in enumerate(rows, 1):
        cells = list(values)
        for column in markup.unsaved.get(number, ()):
            _fill(cells, column, column, Unsaved(f"={get_column_letter(column)}{number}"))
        spanning = [one for one in spanning if one[2] >= number]
        for first, last, bottom in markup.merged.get(number, ()):
            value = cells[first - 1] if first <= len(cells) else None
            spanning.append((first, first if isinstance(value, str) else last, bottom, value))
        if any(cell is not None for cell in cells):
            for first, last, _, value in spanning:  # a row with nothing of its own only makes the last taller
                _fill(cells, first, last, value)
        yield number, cells


def _fill(cells: list[Any], first: int, last: int, value: Any) -> None:
    cells += [None] * (last - len(cells))
    cells[first - 1 : last] = [value] * (last - first + 1)
