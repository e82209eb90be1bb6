"""Wall tables: a row for each wall, with x1, y1, x2, y2 and perhaps a height."""

import math

import numpy as np

from mbmh_opt.formats.files import PathLike
from mbmh_opt.formats.tables.columns import METRES, TITLE_ROWS, Columns, Headings
from mbmh_opt.formats.tables.files import TableFiles
from mbmh_opt.formats.tables.sheets import Row, Worksheet, check_saved, is_comment, text_of
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.limits import MAX_COORDINATE_M, MAX_WALLS
from mbmh_opt.sites.site import OUTDOOR_FROM_M
from mbmh_opt.sites.walls import Walls

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_ENDS = ("x1", "y1", "x2", "y2")
_END_WORDS = {"start": "1", "from": "1", "end": "2", "to": "2"}
_HEADINGS = Headings(
    {
        **{name: name for name in _ENDS},
        **{axis + word: axis + end for axis in "xy" for word, end in _END_WORDS.items()},
        **{word + axis: axis + end for axis in "xy" for word, end in _END_WORDS.items()},
        **dict.fromkeys(("height", "h", "wallheight"), "height"),
    },
    dict.fromkeys((*_ENDS, "height"), METRES),
)
_LONGEST_USUAL_M, _TALLEST_USUAL_M = 150, 200
_SHORTEST_USUAL_M = 0.01


def is_wall_table(sheet: Worksheet) -> bool:
    return _HEADINGS.header_row(sheet, _ENDS) is not None


def read_wall_file(files: TableFiles, path: PathLike, unit_m: float | None, sheet: str | None) -> Walls:
    table = files.sheet(path, is_wall_table, sheet, "mbmh import --map-sheet, or keep one")
    with located(path):
        return read_wall_table(table, unit_m)


def read_wall_table(sheet: Worksheet, unit_m: float | None) -> Walls:
    if (start := _HEADINGS.header_row(sheet, _ENDS)) is None:
        check_saved(sheet.rows[:TITLE_ROWS])
        raise InputError("no header was found; a wall table needs the columns x1, y1, x2 and y2")
    table = Columns(sheet, start, _HEADINGS)
    _check_count(len(table.below))
    named = table.at["x1"] > 0  # then '#' may begin a wall's name
    rows = [row for row in table.below if not is_comment(row) or (named and _has_ends(table, row))]
    rows = table.read(rows, "wall")
    if unit_m not in (None, 1) and any(table.units.values()):
        raise InputError("the header gives the unit; leave out --scale")
    numbers = []
    for row in rows:
        with located(row.place):
            is_endless = text_of(table.cell(row, "height")).lower() == "inf"
            height = None if is_endless else table.measure(row, "height")
            ends = [table.needed_measure(row, name) for name in _ENDS]
        numbers.append([*ends, math.inf if height is None else height])
    return walls_of(np.reshape(numbers, (-1, 5)), sheet.source, unit_m, [row.place for row in rows])


def _has_ends(table: Columns, row: Row) -> bool:
    return all(any(map(str.isdigit, text_of(table.cell(row, name)))) for name in _ENDS)


def _check_count(walls: int) -> None:
    if walls > MAX_WALLS:
        raise InputError(f"{walls:,} walls are more than the limit of {MAX_WALLS:,}")


def walls_of(rows: Floats, source: object, unit_m: float | None, places: list[str] | None = None) -> Walls:
    """From rows of x1, y1, x2, y2 and perhaps a height, which is NaN or inf where it is not known."""
    if rows.ndim != 2 or rows.shape[1] not in (4, 5):
        raise InputError(
            f"expected x1, y1, x2, y2 and perhaps a height in each row, not the shape {rows.shape}"
        )
    _check_count(len(rows))
    places = places or [f"row {number + 1}" for number in range(len(rows))]
    rows = rows * (unit_m or 1)
    edges, heights = rows[:, :4].reshape(-1, 2, 2), np.full(len(rows), np.inf)
    if rows.shape[1] == 5:
        heights = np.where(np.isnan(rows[:, 4]), np.inf, rows[:, 4])
    for at in np.flatnonzero(~(np.abs(rows[:, :4]) <= MAX_COORDINATE_M).all(axis=1))[:1]:
        raise InputError(f"{places[at]}: expected coordinates within ±{MAX_COORDINATE_M:g} m")
    for at in np.flatnonzero(heights <= 0)[:1]:
        raise InputError(f"{places[at]}: height: expected more than 0 m, or none for a wall of any height")
    lengths = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)
    if not (real := lengths > 0).any():
        raise InputError("it lists no wall")
    if not real.all():
        notice(f"{source}: {places[real.argmin()]}: ignored {np.count_nonzero(~real)} wall(s) of no length")
    if unit_m is None and (usual := np.median(lengths[real])) > _LONGEST_USUAL_M:
        notice(
            f"{source}: a typical wall is {usual:,.0f} m long; if these are millimetres or centimetres, "
            "give --scale 0.001 or --scale 0.01"
        )
    elif len(known := heights[np.isfinite(heights)]) and (usual := np.median(known)) > _TALLEST_USUAL_M:
        notice(f"{source}: a typical wall is {usual:,.0f} m high; if not, head the column with its unit")
    if lengths.max() < _SHORTEST_USUAL_M:
        raise InputError("no wall is a centimetre long; a wall table is in metres, and degrees need GeoJSON")
    extent = np.ptp(edges, axis=(0, 1)).max()
    return Walls(edges[real], heights[real], outdoor=bool(extent >= OUTDOOR_FROM_M))
