"""Numbers in a table: one decimal mark for the whole file, found from the cells that show it."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import product

from mbmh_opt.formats.tables.sheets import Row, Worksheet
from mbmh_opt.model.errors import InputError, check_choice

MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}
_SPACES = " \u00a0\u202f\u2009"
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # as East Asian keyboards type them
_UNIT = re.compile(rf"(.*?\d[.,]?)[{_SPACES}]*([^\W\d_]+|°)")
_THOUSAND_OR_FRACTION = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def split_unit(cell: str) -> tuple[str, str]:
    """'−2,5 m' as ('-2,5', 'm'). The apostrophe is how a spreadsheet marks text."""
    text = cell.translate(_FULL_WIDTH).removeprefix("'").replace("−", "-").replace("–", "-")
    match = _UNIT.fullmatch(text[:100])
    return (match[1], match[2].lower()) if match else (text, "")


def decimal_mark(sheet: Worksheet, rows: list[Row], columns: Sequence[int | None]) -> str:
    """Of those cells. 1,234 could be either a thousand or a fraction, so it shows nothing."""
    if sheet.decimal is not None:
        check_choice("decimal mark", sheet.decimal, MARKS)
        return MARKS[sheet.decimal]
    shown: dict[str, str] = {}
    unclear: dict[str, str] = {}
    for row, column in product(rows, columns):
        text = split_unit(cell)[0] if isinstance(cell := row.peek(column), str) else ""
        marks = re.findall("[.,]", text)
        if marks and marks.count(marks[-1]) == 1 and re.fullmatch(r"[\d\s.,'eE+-]+", text):
            found = unclear if _THOUSAND_OR_FRACTION.fullmatch(text) else shown
            found.setdefault(marks[-1], f"{cell!r} ({row.place})")
    seen = unclear | shown
    if len(seen) == 2:
        raise InputError(
            f"the numbers have both points and commas: {seen['.']} and {seen[',']}; "
            "if one of them marks thousands, name the other with --decimal point or --decimal comma"
        )
    if "," in seen and not shown and sheet.delimiter != ";":
        raise InputError(
            f"{seen[',']} may have a decimal comma or a thousands comma; give --decimal comma or point"
        )
    return next(iter(seen), ".")


def number(cell: str | float, mark: str) -> float:
    value = math.nan if isinstance(cell, str) else cell
    group = f"[{_OTHER[mark]}'’{_SPACES}]"
    whole = f"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)"
    if isinstance(cell, str) and re.fullmatch(f"[+-]?{whole}(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?", cell):
        with suppress(ValueError):
            value = float(re.sub(group, "", cell).replace(",", "."))
    if not math.isfinite(value):
        raise InputError(f"expected a finite number, not {str(cell)[:60]!r}")
    return value
