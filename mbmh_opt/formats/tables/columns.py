"""A table with named columns: a header somewhere near the top, perhaps a row of units, then the entries."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from mbmh_opt.formats.tables.numbers import decimal_mark, number, split_unit
from mbmh_opt.formats.tables.sheets import Cell, Row, Worksheet, is_comment, squeezed, text_of
from mbmh_opt.model.errors import InputError, located, notice

Units = Mapping[str, float]  # each unit's size
METRES: Units = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **{"cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "feet": 0.3048},
}
DEGREES: Units = {
    **dict.fromkeys(("°", "º", "deg", "degree", "degrees"), 1.0),
    **dict.fromkeys(("rad", "radians"), 180 / math.pi),
}
TITLE_ROWS = 50
_NO_VALUE = ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "\\n")


def is_blank(cell: Cell) -> bool:
    return text_of(cell).casefold() in _NO_VALUE


@dataclass(frozen=True)
class Headings:
    """What the columns of one kind of table may be called."""

    names: Mapping[str, str]  # a squeezed heading, and the column that it stands for
    units: Mapping[str, Units]  # of the columns that hold numbers

    def read(self, cell: Cell) -> tuple[str | None, str]:
        """What a header cell names, and its unit: 'X (mm)' and 'x_mm' are ('x', 'mm')."""
        text = text_of(cell).casefold().rstrip(":*")[:100]
        if bracketed := re.fullmatch(r"(.*)[(\[（]\s*(?:in )?(.*?)\s*[)\]）]", text):
            return self.names.get(squeezed(bracketed[1])), bracketed[2]
        for unit in (*METRES, *DEGREES):
            if text.endswith(unit):
                name = self.names.get(squeezed(text.removesuffix(unit).rstrip().removesuffix(" in")), "")
                if unit in self.units.get(name, ()):
                    return name, unit
        return self.names.get(squeezed(text)), ""

    def header_row(self, sheet: Worksheet, needed: Collection[str]) -> int | None:
        for index, row in enumerate(sheet.rows[:TITLE_ROWS]):
            if {self.read(cell)[0] for cell in row.cells[:200]}.issuperset(needed):
                return index
        return None

    def factor(self, name: str, unit: str) -> float:
        if unit and unit not in self.units[name]:
            raise InputError(f"unknown unit {unit!r} for {name}; use one of {', '.join(self.units[name])}")
        return self.units[name].get(unit, 1.0)


class Columns:
    """Those under the header `sheet.rows[start]`. Give `read` the rows that are entries."""

    def __init__(self, sheet: Worksheet, start: int, headings: Headings) -> None:
        self.header, self._titles = sheet.rows[start], sheet.rows[:start]
        self.below = [row for row in sheet.rows[start + 1 :] if row.cells != self.header.cells]
        self._sheet, self._headings, self._mark = sheet, headings, "."
        self.at: dict[str, int] = {}
        self.units: dict[str, str] = {}  # of those that hold numbers; "" if the header gives none
        with located(self.header.place):
            for index, cell in enumerate(self.header.cells):
                name, unit = headings.read(cell)
                if name is None:
                    continue
                if (first := self.at.setdefault(name, index)) != index:
                    raise InputError(f"both {self.header.cells[first]!r} and {cell!r} give the {name}")
                if name in headings.units:
                    self.units[name] = unit
                    headings.factor(name, unit)  # refuses an unknown one

    def need(self, name: str, hint: str = "") -> None:
        if name not in self.at:
            among = ", ".join(map(text_of, self.header.cells))
            raise InputError(f"{self.header.place}: there is no column {name!r}{hint} among {among}")

    def read(self, rows: list[Row], entry: str) -> list[Row]:
        """Settle the units and the decimal mark, and name what is not used. The rows without one of units."""
        self._sheet.name_titles(self._titles)
        if rows and self._took_units(rows[0]):
            rows = rows[1:]
        self._mark = decimal_mark(self._sheet, rows, [self.at[name] for name in self.units])
        for row in rows:
            if is_comment(row) and not is_comment(rows[0]):
                raise InputError(
                    f"{row.place}: this {entry} starts with '#'; "
                    "delete the row to leave it out, or else the '#'"
                )
            if len(row.cells) > len(self.header.cells):
                raise InputError(
                    f"{row.place}: it has {len(row.cells)} cells, but the header has "
                    f"{len(self.header.cells)}; is there a decimal comma?"
                )
        self._sheet.name_other_columns(self.header, rows, self.at.values())
        self._name_bare_lengths(rows)
        return rows

    def _name_bare_lengths(self, rows: list[Row]) -> None:
        """A length with no unit is in metres, which is doubtful beside one in millimetres."""
        first: dict[str, tuple[str, str]] = {}  # by unit: the place and the column
        for name in (name for name in self.units if self._headings.units[name] is METRES):
            for row in rows:
                text, unit = split_unit(text_of(row.peek(self.at[name])))
                if re.search("[1-9]", text):
                    first.setdefault(unit or self.units[name], (row.place, name))
        if "" in first and (others := [unit for unit in first if METRES.get(unit, 1) != 1]):
            (place, name), unit = first[""], others[0]
            notice(
                f"{self._sheet.source}: {place}: {name} has no unit, so it is read in metres, though "
                f"{first[unit][1]} is in {unit}; head it `{name} ({unit})` or `{name} (m)`"
            )

    def cell(self, row: Row, name: str) -> Cell:
        return row.get(self.at.get(name))

    def measure(self, row: Row, name: str) -> float | None:
        """In metres or degrees; None for an empty cell."""
        if is_blank(cell := self.cell(row, name)):
            return None
        cell, unit = split_unit(cell) if isinstance(cell, str) else (cell, "")
        with located(name):
            if self._contradicts(name, unit):
                raise InputError(f"the cell is in {unit}, but its column is in {self.units[name]}")
            value, factor = number(cell, self._mark), self._headings.factor(name, unit or self.units[name])
        return value if factor == 1 else float(f"{value * factor:.14g}")  # 6245 mm is 6.245 m to the last bit

    def _contradicts(self, name: str, unit: str) -> bool:
        return len({self._headings.factor(name, one) for one in (unit, self.units[name]) if one}) > 1

    def needed_measure(self, row: Row, name: str) -> float:
        if (value := self.measure(row, name)) is None:
            raise InputError(f"{name}: expected a number, not {self.cell(row, name)!r}")
        return value

    def _took_units(self, row: Row) -> bool:
        """Whether this is a row of units. A heading that is merged over both rows shows in it too."""
        with located(row.place):
            cells = {name: self.cell(row, name) for name in self.units}
        own = {name: cell for name, cell in cells.items() if cell != self.cell(self.header, name)}
        stated = {name: unit for name, cell in own.items() if not is_blank(unit := _unbracketed(cell))}
        if not stated:  # unless it is all dashes, for no unit
            return all(is_blank(_unbracketed(cell)) for cell in row.cells)
        if any(unit not in self._headings.units[name] for name, unit in stated.items()):
            return False
        if any(self._contradicts(name, unit) for name, unit in stated.items()):
            raise InputError(f"{row.place}: these units contradict the header's")
        self.units |= stated
        return True


def _unbracketed(cell: Cell) -> str:
    return text_of(cell).strip("()[] ").casefold()
