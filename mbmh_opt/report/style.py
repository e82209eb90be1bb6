"""One look for every figure, without pyplot's global state."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mbmh_opt.formats.files import PathLike, replacing
from mbmh_opt.model.errors import InputError
from mbmh_opt.report.fonts import FAMILY, drawable, fit_fonts

# Okabe and Ito's colours, which stay apart under colour blindness, then four more.
PALETTE = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#5d3a9b", "#8c564b", "#7f7f00", "#c2185b"),
)
INK, GREY, FAINT = "#222222", "#8a8a8a", "#e3e3e3"
# Leaving out the date makes the same figure the same bytes.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}

_SAVING: dict[Any, Any] = {"svg.hashsalt": "mbmh", "pdf.fonttype": 42}  # TrueType, as publishers ask

COLUMN_IN = 3.5  # the width of one column of an IEEE paper
_COLUMN: dict[Any, Any] = {
    "font.family": FAMILY,
    **dict.fromkeys(("font.size", "axes.labelsize", "axes.titlesize", "figure.labelsize"), 8),
    **dict.fromkeys(("legend.fontsize", "xtick.labelsize", "ytick.labelsize"), 7),
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width"), 0.6),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 2.5),
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
    "lines.markeredgewidth": 0.8,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.0,
    "legend.labelspacing": 0.3,
    "legend.borderaxespad": 0.1,
}
_DASHES = ("--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 1.5)))
_MARKERS = (("s", 5.0), ("^", 4.6), ("x", 4.2), ("D", 3.4), ("v", 4.6), ("+", 5.5), ("*", 5.5))
_CURVE_COLOURS = tuple(PALETTE[at] for at in (0, 1, 2, 6, 3, 7, 8, 9, 4, 5))  # the pale ones come last


class PrintFigure(Figure):
    """A figure that embeds its fonts whoever saves it, and shows in a notebook with no pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        fit_fonts(self)
        with matplotlib.rc_context(_SAVING):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=130)
        return image.getvalue()


@contextmanager
def column_style() -> Iterator[None]:
    """Type and lines to suit `column_figure`. Build the figure inside this, or decorate its function."""
    with matplotlib.rc_context(_COLUMN):
        yield


def column_figure(height_in: float = 2.6) -> Figure:
    """A figure that goes into a two-column paper unscaled."""
    return new_figure(COLUMN_IN, height_in)


def curve_look(number: int | None) -> dict[str, Any]:
    """Keywords of `plot` for a figure's curve, or with None for the optimum's.

    Each has its own dashes and an open marker of its own size, to be told apart in grey or on top of another.
    """
    look = {"markerfacecolor": "none"}
    if number is None:
        return {**look, "color": INK, "linestyle": "-", "marker": "o", "markersize": 7}
    marker, size = _MARKERS[number % len(_MARKERS)]
    colour, dashes = _CURVE_COLOURS[number % len(_CURVE_COLOURS)], _DASHES[number % len(_DASHES)]
    return {**look, "color": colour, "linestyle": dashes, "marker": marker, "markersize": size}


def user_colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def plain(text: object) -> str:
    """Text that matplotlib shows as it is: not as mathematics, and not left out of a legend."""
    shown = drawable(str(text)).replace("$", r"\$")
    return " " + shown if shown.startswith("_") else shown


def new_figure(width_in: float = 6.4, height_in: float = 4.0) -> Figure:
    figure = PrintFigure(figsize=(width_in, height_in), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def tidy(ax: Axes) -> Axes:
    """A light grid, and no box."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=FAINT, linewidth=0.6)
    ax.set_axisbelow(True)
    for axis, name in ((ax.xaxis, "xtick"), (ax.yaxis, "ytick")):  # ticks are made late, outside any style
        axis.set_tick_params(labelsize=matplotlib.rcParams[f"{name}.labelsize"])  # type: ignore[index]
    return ax


def figure_format(path: PathLike, *others: str) -> str:
    """The format that a file's name asks for. Call it early, to refuse a bad name before the work."""
    kind, kinds = Path(path).suffix.lower().removeprefix("."), [*_METADATA, *others]
    if kind not in kinds:
        raise InputError(f"{path}: a figure's name must end in .{', .'.join(kinds[:-1])} or .{kinds[-1]}")
    return kind


def save_figure(figure: Figure, path: PathLike, dpi: int = 150) -> None:
    """Write a PNG, SVG or PDF atomically."""
    kind = figure_format(path)
    with replacing(path) as scratch:
        figure.savefig(scratch, format=kind, dpi=dpi, metadata=_METADATA[kind])
