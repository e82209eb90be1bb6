"""One look for every figure, without pyplot's global state."""

import zlib
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mbmh_opt.formats.files import PathLike, replacing
from mbmh_opt.model.errors import InputError

# Okabe and Ito's colours, which stay apart under colour blindness, then four more.
PALETTE = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#5d3a9b", "#8c564b", "#7f7f00", "#c2185b"),
)
INK, GREY, FAINT = "#222222", "#8a8a8a", "#e3e3e3"
_METHOD_COLOURS = {
    "exact": INK,
    "optimum": INK,
    "unseparated": GREY,
    **dict(zip(("yen-clique", "sequential", "min-path-loss", "max-cpb"), PALETTE, strict=False)),
    **dict(zip(("cp-sat", "highs", "scip", "cbc", "milp"), PALETTE[4:], strict=False)),
}
# Leaving out the date makes the same figure the same bytes.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def method_colour(method: str) -> str:
    """The same colour for a method or solver in every figure. Other names get one by their hash."""
    return _METHOD_COLOURS.get(method) or PALETTE[zlib.crc32(method.encode()) % len(PALETTE)]


def user_colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def plain(text: object) -> str:
    """Text that matplotlib shows as it is: not as mathematics, and not left out of a legend."""
    shown = str(text).replace("$", r"\$")
    return " " + shown if shown.startswith("_") else shown


def new_figure(width_in: float = 6.4, height_in: float = 4.0) -> Figure:
    figure = Figure(figsize=(width_in, height_in), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def tidy(ax: Axes) -> Axes:
    """A light grid, and no box."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=FAINT, linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def figure_format(path: PathLike) -> str:
    """The format that a file's name asks for. Call it early, to refuse a bad name before the work."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    return kind


def save_figure(figure: Figure, path: PathLike, dpi: int = 150) -> None:
    """Write a PNG, SVG or PDF atomically. PDF fonts are TrueType, as publishers ask."""
    kind = figure_format(path)
    with replacing(path) as scratch, matplotlib.rc_context({"svg.hashsalt": "mbmh", "pdf.fonttype": 42}):
        figure.savefig(scratch, format=kind, dpi=dpi, metadata=_METADATA[kind])
