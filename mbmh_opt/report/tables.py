"""Tables for a page, a spreadsheet or a paper. Users' text stays text in each."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from mbmh_opt.formats.files import PathLike, write_text

NO_VALUE = "–"
_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # after \\ these would be read as its arguments
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "–": "--",
    "−": "$-$",
    "×": r"$\times$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
}


@dataclass(frozen=True)
class Cell:
    """What a table shows, the number it sorts by, and its style: good, warn, bad, quiet or wrap."""

    text: str
    order: float | None = None
    tone: str = ""
    tip: str = ""


class TextTable:
    """Columns of `Cell`s, strings, whole numbers or None (no value), each under its heading."""

    def __init__(self, columns: Mapping[str, Iterable[object]]) -> None:
        self.headings = list(columns)
        self._columns = [list(map(_cell, columns[heading])) for heading in columns]

    @classmethod
    def of(cls, frame: pd.DataFrame, columns: Mapping[str, str]) -> "TextTable":
        """Each heading over the frame's column of that name."""
        return cls({heading: frame[name] for heading, name in columns.items()})

    def add(self, heading: str, values: Iterable[object]) -> None:
        """Its heading may be a user's text, and the same as another's."""
        self.headings.append(heading)
        self._columns.append(list(map(_cell, values)))

    @property
    def rows(self) -> list[tuple[Cell, ...]]:
        return list(zip(*self._columns, strict=True))

    def numeric(self) -> list[bool]:
        """For each column, whether it sorts by number, and so is set flush right."""
        filled = [[cell for cell in column if cell.text != NO_VALUE] for column in self._columns]
        return [not column or any(cell.order is not None for cell in column) for column in filled]


def _cell(value: object) -> Cell:
    if isinstance(value, Cell):
        return value
    if value is None or pd.isna(value):
        return Cell(NO_VALUE, tone="quiet")
    if hasattr(value, "__index__"):
        return Cell(f"{value.__index__():,}", value.__index__())
    return Cell(str(value))


def number(value: float | None, decimals: int = 2) -> Cell:
    return _cell(None) if value is None or pd.isna(value) else Cell(f"{value:,.{decimals}f}", value)


def seconds(value: float | None) -> Cell:
    """A time in seconds, to three figures."""
    if value is None or pd.isna(value):
        return _cell(None)
    return number(value, min(4, max(0, 2 - math.floor(math.log10(max(value, 1e-9))))))


def unless_infinite(value: float, word: str, shown: Callable[[float], Cell] = number) -> Cell:
    """A failure enters a statistic as infinity. Where that comes out, the cell has the word."""
    return Cell(word, value, "bad") if value in (math.inf, -math.inf) else shown(value)


def percent(share: float) -> str:
    """Whole per cent, with a decimal more where rounding would say all or none."""
    decimals = 0
    while 0 < share < 1 and round(100 * share, decimals) in (0, 100):
        decimals += 1
    return f"{100 * share:.{decimals}f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def write_csv(frame: pd.DataFrame, path: PathLike) -> None:
    """Write atomically, with an empty cell for no value, and a ' before text that could run as a formula."""

    def defused(value: object) -> object:
        return f"'{value}" if isinstance(value, str) and _FORMULA_START.match(value) else value

    safe = frame.rename(columns=defused)
    for column in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[column]):
            safe[column] = pd.Series(map(defused, safe[column]), index=safe.index, dtype=object)
    write_text(path, safe.to_csv(index=False, float_format="%.10g", lineterminator="\r\n"))


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(sign, sign if sign.isprintable() else " ") for sign in text)


def latex_table(table: TextTable, caption: str) -> str:
    """A floating table for the booktabs package."""

    def line(texts: Sequence[str]) -> str:
        return "    " + " & ".join(map(latex_text, texts)) + r" \\"

    columns = "".join("r" if numeric else "l" for numeric in table.numeric())
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs}",
            r"\begin{table*}",
            r"  \centering\small",
            rf"  \caption{{{latex_text(caption)}}}",
            rf"  \begin{{tabular}}{{{columns}}}",
            r"    \toprule",
            line(table.headings),
            r"    \midrule",
            *(line([cell.text for cell in row]) for row in table.rows),
            r"    \bottomrule",
            r"  \end{tabular}",
            "\\end{table*}\n",
        ]
    )
