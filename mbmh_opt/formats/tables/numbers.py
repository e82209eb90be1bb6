"""Numbers in a table: one decimal mark for the whole file, found from the cells that show it."""

import math
import re
from collections.abc import Iterable

from mbmh_opt.formats.tables.sheets import Cell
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


def decimal_mark(cells: Iterable[tuple[str, Cell]], delimiter: str, chosen: str | None) -> str:
    """`cells` are (place, cell). 1,234 could be either a thousand or a fraction, so it shows nothing."""
    if chosen is not None:
        check_choice("decimal mark", chosen, MARKS)
        return MARKS[chosen]
    shown: dict[str, str] = {}
    unclear: dict[str, str] = {}
    for place, cell in cells:
        text = split_unit(cell)[0] if isinstance(cell, str) else ""
        marks = re.findall("[.,]", text)
        if marks and marks.count(marks[-1]) == 1 and re.fullmatch(r"[\d\s.,'eE+-]+", text):
            found = unclear if _THOUSAND_OR_FRACTION.fullmatch(text) else shown
            found.setdefault(marks[-1], f"{cell!r} ({place})")
    seen = unclear | shown
    if len(seen) == 2:
        raise InputError(
            f"the numbers have both points and commas: {seen['.']} and {seen[',']}; "
            "if one of them marks thousands, name the other with --decimal point or --decimal comma"
        )
    if "," in seen and not shown and delimiter != ";":
        raise InputError(
            f"{seen[',']} may have a decimal comma or a thousands comma; give --decimal comma or point"
        )
    return next(iter(seen), ".")


def number(cell: str | float, mark: str) -> float:
    if isinstance(cell, str):
        group = f"[{_OTHER[mark]}'’{_SPACES}]"
        pattern = (
            rf"[+-]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
        )
        try:
            value = float(re.sub(group, "", cell).replace(",", ".") if re.fullmatch(pattern, cell) else "nan")
        except ValueError:
            value = math.nan
    else:
        value = cell
    if not math.isfinite(value):
        raise InputError(f"expected a finite number, not {str(cell)[:60]!r}")
    return value
