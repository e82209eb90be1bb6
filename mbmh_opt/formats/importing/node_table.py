"""The node table: a header somewhere near the top, then a row for each node."""

import math
import re
import unicodedata
from dataclasses import replace
from typing import NamedTuple

from mbmh_opt.formats.hardware import sides
from mbmh_opt.formats.importing.nodes import Kind, Listed, default_ids
from mbmh_opt.formats.importing.numbers import decimal_mark, number, split_unit
from mbmh_opt.formats.importing.sheets import Cell, Row, Sheet, text_of
from mbmh_opt.model.errors import InputError, located, notice, suggestion
from mbmh_opt.model.limits import MAX_IRS, MAX_USERS

_COLUMNS = {
    **dict.fromkeys(("id", "nodeid", "name", "nodename", "node", "label"), "id"),
    **dict.fromkeys(("type", "nodetype", "kind", "role"), "type"),
    **{name: axis for axis in "xyz" for name in (axis, f"pos{axis}", f"{axis}pos", f"position{axis}")},
    "height": "z",
    **dict.fromkeys(("facing", "facingangle"), "facing"),
    **dict.fromkeys(("elements", "irselements"), "elements"),
}
_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("bs", "basestation", "ap", "gnb"), "bs"),
    **dict.fromkeys(("irs", "ris", "surface"), "irs"),
    **dict.fromkeys(("user", "ue"), "user"),
}
_METRES = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **{"cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "feet": 0.3048},
}
_DEGREES = {
    **dict.fromkeys(("°", "º", "deg", "degree", "degrees"), 1.0),
    **dict.fromkeys(("rad", "radians"), 180 / math.pi),
}
_UNITS = {"x": _METRES, "y": _METRES, "z": _METRES, "facing": _DEGREES}
_NO_VALUE = ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "\\n")
_TITLE_ROWS = 50


class _Column(NamedTuple):
    number: int
    unit: str


def squeezed(cell: Cell) -> str:
    """'Base Station' as 'basestation'."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text_of(cell)).casefold())


def _heading(cell: Cell) -> tuple[str | None, str]:
    """What a header cell names, and its unit: 'X (mm)' and 'x_mm' are ('x', 'mm')."""
    text = text_of(cell).casefold().rstrip(":*")[:100]
    if bracketed := re.fullmatch(r"(.*)[(\[]\s*(?:in )?(.*?)\s*[)\]]", text):
        return _COLUMNS.get(squeezed(bracketed[1])), bracketed[2]
    for unit in (*_METRES, *_DEGREES):
        name = _COLUMNS.get(squeezed(text.removesuffix(unit).rstrip().removesuffix(" in")), "")
        if text.endswith(unit) and unit in _UNITS.get(name, ()):
            return name, unit
    return _COLUMNS.get(squeezed(text)), ""


def header_row(sheet: Sheet) -> int | None:
    for index, row in enumerate(sheet.rows[:_TITLE_ROWS]):
        if {"x", "y"} <= {_heading(cell)[0] for cell in row.cells[:200]}:
            return index
    return None


def _columns(header: Row, source: object) -> dict[str, _Column]:
    columns: dict[str, _Column] = {}
    ignored = []
    has_id = any(squeezed(cell) == "id" for cell in header.cells)
    for index, cell in enumerate(header.cells):
        name, unit = _heading(cell)
        if name is None or (name == "id" and has_id and squeezed(cell) != "id"):
            ignored += [repr(cell)] if cell != "" else []
        elif name in columns:
            raise InputError(f"both {header.cells[columns[name].number]!r} and {cell!r} give the {name}")
        else:
            columns[name] = _Column(index, unit)
            if unit and name in _UNITS:
                _factor(name, unit)
    for name in ("type", "x", "y", "z", "facing"):
        if name not in columns:
            hint = " (degrees, counter-clockwise from +x)" if name == "facing" else ""
            raise InputError(
                f"there is no column {name!r}{hint} among {', '.join(map(text_of, header.cells))}"
            )
    if ignored:
        notice(f"{source}: ignored the column(s) {', '.join(ignored)}")
    return columns


def _with_units(columns: dict[str, _Column], row: Row) -> dict[str, _Column] | None:
    """The columns with the units of this row, if it is a row of units under the header."""
    if squeezed(row.get(columns["type"].number)):
        return None
    cells = {name: text_of(row.get(columns[name].number)).strip("()[] ").casefold() for name in _UNITS}
    units = {name: "" if cell in _NO_VALUE else cell for name, cell in cells.items()}
    if not any(cells.values()) or any(unit and unit not in _UNITS[name] for name, unit in units.items()):
        return None
    if any(
        unit and _factor(name, unit) != _factor(name, columns[name].unit or unit)
        for name, unit in units.items()
    ):
        raise InputError(f"{row.place}: these units contradict the header's")
    return columns | {name: columns[name]._replace(unit=unit) for name, unit in units.items() if unit}


def _factor(name: str, unit: str) -> float:
    if unit not in _UNITS[name]:
        raise InputError(f"unknown unit {unit!r} for {name}; use one of {', '.join(_UNITS[name])}")
    return _UNITS[name][unit]


def _measure(row: Row, name: str, column: _Column, mark: str) -> float | None:
    cell, unit = row.get(column.number), ""
    if text_of(cell).casefold() in _NO_VALUE:
        return None
    if isinstance(cell, str):
        cell, unit = split_unit(cell)
    with located(name):
        factors = {_factor(name, one) for one in (unit, column.unit) if one} or {1.0}
        if len(factors) > 1:
            raise InputError(f"the cell is in {unit}, but its column is in {column.unit}")
        value, factor = number(cell, mark), factors.pop()
    return value if factor == 1 else float(f"{value * factor:.14g}")  # 6245 mm is 6.245 m to the last bit


def _listed(row: Row, columns: dict[str, _Column], mark: str, width: int) -> Listed:
    cells = {name: row.get(column.number) for name, column in columns.items()}
    if len(row.cells) > width:
        raise InputError(
            f"it has {len(row.cells)} cells, but the header has {width}; is there a decimal comma?"
        )
    if (kind := _KINDS.get(squeezed(cells["type"]))) is None:
        near = suggestion(cells["type"], ("bs", "irs", "user")) or "; if the row is no node, delete it"
        raise InputError(f"type: expected bs, irs or user, not {cells['type']!r}{near}")
    if cells.get("id") == "":
        raise InputError("id: the cell is empty")
    position = []
    for axis in "xyz":
        if (value := _measure(row, axis, columns[axis], mark)) is None:
            raise InputError(f"{axis}: expected a number, not {cells[axis]!r}")
        position.append(value)
    facing = _measure(row, "facing", columns["facing"], mark)
    size = text_of(cells.get("elements", ""))
    elements = None
    if kind == "irs" and size.casefold() not in _NO_VALUE:
        if not re.search("[xX×]", size):
            raise InputError(f"elements: {size} may be one side or the whole panel; write both, as in 24x24")
        elements = sides("elements", size)
    return Listed(row.place, kind, text_of(cells.get("id", "")), position, facing, elements)


def read_nodes(sheet: Sheet, source: object, decimal: str | None = None) -> list[Listed]:
    """The nodes in the table's order."""
    if (start := header_row(sheet)) is None:
        raise InputError(
            "no header was found; a node table needs the columns id, type, x, y, z and facing_deg"
        )
    header = sheet.rows[start]
    with located(header.place):
        columns = _columns(header, source)

    def is_remark(row: Row) -> bool:
        if text_of(row.cells[0]).startswith("#") and squeezed(row.get(columns["type"].number)) not in _KINDS:
            return True
        return row.cells == header.cells

    rows = [row for row in sheet.rows[start + 1 :] if not is_remark(row)]
    if len(rows) > 1 + MAX_IRS + MAX_USERS:
        raise InputError(
            f"{len(rows):,} nodes are more than the limit of {MAX_IRS:,} IRSs and {MAX_USERS} users"
        )
    if rows and (with_units := _with_units(columns, rows[0])):
        columns, rows = with_units, rows[1:]
    numbers = ((row.place, row.get(columns[name].number)) for row in rows for name in _UNITS)
    mark = decimal_mark(numbers, sheet.delimiter, decimal)
    nodes = []
    for row in rows:
        with located(row.place):
            if text_of(row.cells[0]).startswith("#") and not text_of(rows[0].cells[0]).startswith("#"):
                raise InputError("this node starts with '#'; delete the row to leave it out, or else the '#'")
            nodes.append(_listed(row, columns, mark, len(header.cells)))
    if "id" in columns:
        return nodes
    return [
        replace(one, id=name) for one, name in zip(nodes, default_ids([n.kind for n in nodes]), strict=True)
    ]
