"""The node table: a row for each node."""

import re
from dataclasses import replace
from itertools import permutations

from mbmh_opt.formats.hardware import sides
from mbmh_opt.formats.importing.nodes import Kind, Listed, numbered
from mbmh_opt.formats.tables.columns import DEGREES, METRES, TITLE_ROWS, Columns, Headings, is_blank
from mbmh_opt.formats.tables.sheets import Row, Worksheet, check_saved, is_comment, squeezed, text_of
from mbmh_opt.model.errors import InputError, located, notice, suggestion
from mbmh_opt.model.limits import MAX_IRS, MAX_USERS

_COLUMNS = {
    **dict.fromkeys(("id", "nodeid", "name", "nodename", "node", "label"), "id"),
    **dict.fromkeys(("type", "nodetype", "kind", "role"), "type"),
    **{name: axis for axis in "xyz" for name in (axis, f"pos{axis}", f"{axis}pos", f"position{axis}")},
    **dict.fromkeys(("longitude", "lon", "lng", "long"), "longitude"),
    **dict.fromkeys(("latitude", "lat"), "latitude"),
    "height": "z",
    **dict.fromkeys(("facing", "facingangle"), "facing"),
    **dict.fromkeys(("elements", "irselements"), "elements"),
}
_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("bs", "basestation", "ap", "gnb"), "bs"),
    **dict.fromkeys(("irs", "ris", "surface"), "irs"),
    **dict.fromkeys(("user", "ue"), "user"),
}
_FLAT, _GLOBE = ("x", "y"), ("longitude", "latitude")
_HEADINGS = Headings(_COLUMNS, dict.fromkeys("xyz", METRES) | dict.fromkeys((*_GLOBE, "facing"), DEGREES))


def is_node_table(sheet: Worksheet) -> bool:
    return any(_HEADINGS.header_row(sheet, axes) is not None for axes in (_FLAT, _GLOBE))


def _table(sheet: Worksheet, coordinates: str | None) -> tuple[Columns, tuple[str, str]]:
    """The table, and its two horizontal axes. If it has both kinds, `coordinates` chooses."""
    for axes, others in permutations((_GLOBE, _FLAT) if coordinates == "degrees" else (_FLAT, _GLOBE)):
        if (start := _HEADINGS.header_row(sheet, axes)) is not None:
            names = {heading: name for heading, name in _COLUMNS.items() if name not in others}
            if "id" in map(squeezed, sheet.rows[start].cells):  # then a name or a label is something else
                names = {heading: name for heading, name in names.items() if name != "id"} | {"id": "id"}
            return Columns(sheet, start, replace(_HEADINGS, names=names)), axes
    check_saved(sheet.rows[:TITLE_ROWS])
    raise InputError("no header was found; a node table needs the columns id, type, x, y, z and facing_deg")


def _listed(table: Columns, row: Row, axes: tuple[str, str]) -> Listed:
    if (kind := _KINDS.get(squeezed(cell := table.cell(row, "type")))) is None:
        near = suggestion(cell, ("bs", "irs", "user")) or "; if the row is no node, delete it"
        raise InputError(f"type: expected bs, irs or user, not {cell!r}{near}")
    if "id" in table.at and table.cell(row, "id") == "":
        raise InputError("id: the cell is empty")
    position = [table.needed_measure(row, axis) for axis in (*axes, "z")]
    facing, elements = table.measure(row, "facing"), None
    if kind == "irs" and not is_blank(size := text_of(table.cell(row, "elements"))):
        if not re.search("[xX×]", size):
            raise InputError(f"elements: {size} may be one side or the whole panel; write both, as in 24x24")
        elements = sides("elements", size)
    return Listed(row.place, kind, text_of(table.cell(row, "id")), position, facing, elements, axes == _GLOBE)


def read_nodes(sheet: Worksheet, coordinates: str | None) -> list[Listed]:
    """The nodes in the table's order."""
    table, axes = _table(sheet, coordinates)
    table.need("type")
    table.need("z")
    table.need("facing", " (degrees, counter-clockwise from +x)")
    rows = [row for row in table.below if not is_comment(row) or squeezed(table.cell(row, "type")) in _KINDS]
    if len(rows) > 1 + MAX_IRS + MAX_USERS:
        raise InputError(
            f"{len(rows):,} nodes are more than the limit of {MAX_IRS:,} IRSs and {MAX_USERS} users"
        )
    rows, nodes, sized, source = table.read(rows, "node"), [], [], sheet.source
    for row in rows:
        with located(row.place):
            nodes.append(_listed(table, row, axes))
            if nodes[-1].kind != "irs" and not is_blank(table.cell(row, "elements")):
                sized.append(row.place)
    if sized:
        notice(
            f"{source}: {sized[0]}: ignored the elements of a node that is no IRS; the BS takes --antennas"
        )
    if turned := [node.place for node in nodes if node.kind == "user" and node.facing_deg]:
        notice(f"{source}: {turned[0]}: ignored the facing of a user; users see all around")
    return nodes if "id" in table.at else numbered(nodes)
