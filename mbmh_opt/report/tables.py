"""Tables for a page, a spreadsheet or a paper. Users' text stays text in each."""

import math
import re
from collections.abc import Sequence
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


@dataclass(frozen=True)
class Table:
    """Rows of `Cell`s, strings, whole numbers or None (no value)."""

    columns: Sequence[str]
    rows: Sequence[Sequence[object]]

    def cells(self) -> list[list[Cell]]:
        return [[_cell(value) for value in row] for row in self.rows]

    def numeric(self) -> list[bool]:
        """For each column, whether it sorts by number, and so is set flush right."""
        cells = self.cells()
        columns = [[row[at] for row in cells if row[at].text != NO_VALUE] for at in range(len(self.columns))]
        return [not column or any(cell.order is not None for cell in column) for column in columns]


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


def percent(share: float) -> str:
    """Whole per cent, with a decimal more where rounding would say all or none."""
    decimals = 0
    while 0 < share < 1 and round(100 * share, decimals) in (0, 100):
        decimals += 1
    return f"{100 * share:.{decimals}f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(words: Sequence[str]) -> str:
    """a, b and c."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if words[1:] else "".join(words)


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


def latex_table(table: Table, caption: str) -> str:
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
            line(table.columns),
            r"    \midrule",
            *(line([cell.text for cell in row]) for row in table.cells()),
            r"    \bottomrule",
            r"  \end{tabular}",
            "\\end{table*}\n",
        ]
    )
