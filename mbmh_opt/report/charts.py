"""What the studies' charts have in common."""

import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any
from unicodedata import east_asian_width

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from mbmh_opt.report.statistics import quantile, size_classes
from mbmh_opt.report.style import COLUMN_IN, column_figure, column_style, curve_look, plain, tidy

_LETTER_IN, _KEY_IN, _LINE_IN = 0.06, 0.4, 0.135  # in a legend: a character, a line's sample, a row
_BAND_ROW_IN = 0.085
_LONGEST_NAME = 46
_QUARTILES = {"q1": 0.25, "median": 0.5, "q3": 0.75}
_MARKS = 5  # on a curve of steps


@dataclass(frozen=True)
class Chart:
    """A one-column figure, and the data that it shows. One with nothing to tell stays off the page."""

    data: pd.DataFrame
    drawer: Callable[[], Figure]
    caption: str
    telling: bool = True

    def draw(self) -> Figure:
        with column_style():
            return self.drawer()


def stacked_axes(*heights_in: float) -> list[Axes]:
    """The panels of a new one-column figure, from the top, on one horizontal scale."""
    figure = column_figure(sum(heights_in) + 0.4)
    grid = figure.subplots(len(heights_in), sharex=True, squeeze=False, height_ratios=heights_in)
    return [tidy(ax) for ax in grid[:, 0]]


def one_panel(**settings: Any) -> Axes:
    [ax] = stacked_axes(2.05)
    ax.set(**settings)
    return ax


def with_legend(ax: Axes) -> Figure:
    """Its figure, made taller by a legend of what is on `ax`, in as many columns as fit."""
    figure = ax.get_figure()
    assert isinstance(figure, Figure)
    handles, names = ax.get_legend_handles_labels()
    if not names:
        return figure

    def split(count: int) -> list[list[str]]:
        return [[names[at] for at in part] for part in np.array_split(range(len(names)), count)]

    def fits(count: int) -> bool:
        return sum(_KEY_IN + _LETTER_IN * max(map(_width, column)) for column in split(count)) <= COLUMN_IN

    most = max(filter(fits, range(1, min(len(names), 4) + 1)), default=1)
    count = math.ceil(len(names) / math.ceil(len(names) / most))  # as few as give the same rows
    count = count if fits(count) else most
    lines = max(sum(name.count("\n") + 1 for name in column) for column in split(count))
    figure.set_figheight(figure.get_figheight() + _LINE_IN * lines + 0.05)
    figure.legend(handles, names, loc="outside upper center", ncols=count)
    figure.align_ylabels()
    return figure


def _width(name: str) -> int:
    return max(sum(2 if east_asian_width(sign) in "WF" else 1 for sign in line) for line in name.split("\n"))


def short(name: object, width: int = _LONGEST_NAME) -> str:
    """A user's name for a legend: plain text, wrapped, and cut in the middle if it is very long."""
    text = str(name)
    return plain(
        textwrap.fill(text if len(text) <= 2 * width else f"{text[:width]}…{text[1 - width :]}", width)
    )


def share_axis(ax: Axes, label: str) -> None:
    ax.set(ylim=(-0.04, 1.04), ylabel=label)
    percent_ticks(ax.yaxis)


def percent_ticks(axis: Axis) -> None:
    """Evenly spaced, and never rounded to look otherwise."""
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{round(100 * share, 6):zg}%"))


def named_ticks(ax: Axes, places: ArrayLike, names: Iterable[str], turn_deg: int = 0) -> None:
    turned: dict[str, Any] = {"rotation": turn_deg, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(places, list(names), **(turned if turn_deg else {}))
    ax.xaxis.set_minor_locator(NullLocator())


def step_curves(ax: Axes, data: pd.DataFrame, x: str, y: str, looks: Sequence[int | None] = ()) -> None:
    """A curve for each name in the first column, which is `y` from each `x` on. Set the x-axis first.

    Their markers take turns, so that none hides another's.
    """
    curves = data.groupby(data.columns[0], sort=False)
    count, spaced = len(curves), np.geomspace if ax.get_xscale() == "log" else np.linspace
    turns = spaced(*ax.get_xlim(), max(_MARKS - count // 3, 2) * count + 2)[1:-1]
    for at, (name, rows) in enumerate(curves):
        starts, number = rows[x].to_numpy(dtype=float), looks[at] if looks else at
        marks = [one for one in turns[at::count] if starts[0] <= one <= starts[-1]]
        places = np.unique([*starts, *marks])
        levels = rows[y].iloc[np.searchsorted(starts, places, side="right") - 1]
        look = curve_look(number)
        look |= {"label": short(name), "zorder": 3 if number is None else 2}
        ax.step(places, levels, where="post", markevery=np.searchsorted(places, marks).tolist(), **look)


def failure_band(ax: Axes, failures: Sequence[tuple[ArrayLike, dict[str, Any]]], above: bool) -> None:
    """A band beyond the scale, with a row of marks for each curve that has points with no value.

    Give each curve's horizontal places and its look. Call it after drawing the curves.
    """
    rows = [(np.asarray(places), look) for places, look in failures if np.size(places)]
    if not rows:
        return
    low, high = ax.get_ylim()
    ticks = [tick for tick in ax.get_yticks() if low <= tick <= high]
    height_in = ax.bbox.height / ax.figure.dpi
    step = (high - low) * min(_BAND_ROW_IN / height_in, 0.5 / len(rows))
    edge, step = (high, step) if above else (low, -step)
    end = edge + step * (len(rows) + 1)
    ax.axhspan(edge, end, color="#ececec", linewidth=0, zorder=0.6)
    for number, (places, look) in enumerate(rows, 1):
        ax.plot(places, np.full(len(places), edge + step * number), **look)[0].set_linestyle("")
    names = [f"{round(tick, 9):zg}".replace("-", "−") for tick in ticks]
    ax.set_yticks([*ticks, (edge + end) / 2], [*names, "fails"])
    ax.set_ylim(min(low, end), max(high, end))


def plain_log_ticks(axis: Axis) -> None:
    """0.01, 1, 100 in place of powers of ten, with 2 and 5 between where there is room. Call it last."""
    low, high = axis.get_view_interval()
    steps = (1,) if high / low > 100 else (1, 2, 5) if high / low > 4 else range(1, 10)
    axis.set_major_locator(LogLocator(subs=tuple(steps), numticks=8 if len(steps) == 1 else 40))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_locator(NullLocator())


def times_by_size(*parts: pd.DataFrame) -> pd.DataFrame:
    """From a `curve`, `irs` and `seconds` for each run: each curve's quartiles in each class of size."""
    runs = pd.concat([part[["curve", "irs", "seconds"]] for part in parts], ignore_index=True)
    classes = size_classes(runs["irs"])
    middles = runs["irs"].groupby(classes, observed=True).median()
    rows = [
        {"curve": curve, "size": size, "irs": middles[size], "runs": len(times)}
        | {f"{name}_seconds": quantile(times, level) for name, level in _QUARTILES.items()}
        for curve, own in runs.groupby("curve", sort=False)
        for size, times in own["seconds"].groupby(classes, observed=True)
    ]
    return pd.DataFrame(rows)


def draw_times(times: pd.DataFrame, looks: Iterable[int | None], label: str) -> Axes:
    """What `times_by_size` gives: the medians, with the middle half shaded."""
    ax = one_panel(xscale="log", yscale="log", xlabel="number of IRSs", ylabel=label)
    for (curve, rows), look in zip(times.groupby("curve", sort=False), map(curve_look, looks), strict=False):
        sizes = rows["irs"]
        low, middle, high = (rows[f"{name}_seconds"].clip(lower=1e-5) for name in _QUARTILES)
        # A margin of its own, or a single point would leave a logarithmic axis with no extent.
        ax.update_datalim([(sizes.min() / 1.05, low.min() / 1.1), (sizes.max() * 1.05, high.max() * 1.1)])
        ax.plot(sizes, middle, label=short(curve), **look)
        ax.fill_between(sizes, low, high, color=look["color"], alpha=0.08, linewidth=0)
    ticks = times.drop_duplicates("size")
    named_ticks(ax, ticks["irs"], ticks["size"], 30 if ticks["size"].str.len().sum() > 24 else 0)
    return ax
