"""The figures of the objective, the gap and the share solved against one axis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from mbmh_opt.model.aims import Aim
from mbmh_opt.report.charts import (
    failure_band,
    named_ticks,
    one_panel,
    plain_log_ticks,
    share_axis,
    short,
    stacked_axes,
    with_legend,
)
from mbmh_opt.report.style import curve_look, plain
from mbmh_opt.studies.common.axes import position

LOG_FROM_RATIO = 15
ROOM = 48  # about how many characters fit along the axis
BARS_APART_PT = 1.6


@dataclass(frozen=True)
class Scale:
    name: str
    title: str
    values: Sequence[Any]
    curves: Sequence[str]  # the schemes', in the order of their looks. Any other is the optimum's

    def __post_init__(self) -> None:
        if not self.name.isidentifier():  # it comes from a stored plan, and goes into the names of files
            raise ValueError(f"{self.name!r} is no setting's name")

    @property
    def numeric(self) -> bool:
        return all(position(self.name, value) is not None for value in self.values)

    @property
    def places(self) -> dict[Any, Any]:
        return {one: position(self.name, one) if self.numeric else at for at, one in enumerate(self.values)}

    def lay_out(self, ax: Axes) -> None:
        places = np.array(list(self.places.values()))
        is_level = self.name.endswith(("_db", "_dbm"))
        logarithmic = self.numeric and not is_level and 0 < LOG_FROM_RATIO * places[0] <= places[-1]
        ax.set(xscale="log" if logarithmic else "linear", xlabel=plain(self.title[:55]))
        ax.margins(x=0.06 if self.numeric else 0.5 / len(places))
        scaled = np.log(places) if logarithmic else places
        names = [self._tick(value) for value in self.values]
        crowded = max(map(len, names)) + 0.5 > ROOM * np.diff(scaled).min() / np.ptp(scaled)
        if not crowded or not self.numeric:
            named_ticks(ax, places, map(plain, names), 35 if crowded else 0)
        elif logarithmic:
            plain_log_ticks(ax.xaxis)
        else:
            ax.xaxis.set_major_locator(MaxNLocator(7, integer=bool((places % 1 == 0).all())))

    def _tick(self, value: Any) -> str:
        place = position(self.name, value)
        return str(value)[:14] if place is None else f"{place:,g}".replace("-", "−")

    def each(self, data: pd.DataFrame) -> Iterator[tuple[str, np.ndarray, pd.DataFrame, dict[str, Any]]]:
        """Each curve's name, horizontal places, rows and look."""
        for name, rows in data.groupby("curve", sort=False):
            look = curve_look(self.curves.index(name) if name in self.curves else None)
            places = [self.places.get(one, self.places.get(None)) for one in rows[self.name]]
            yield name, np.array(places), rows, look


def draw_value(scale: Scale, objective: Aim, data: pd.DataFrame) -> Figure:
    ax = one_panel(ylabel=f"median {objective.axis}")
    _draw(ax, scale, data, objective.column("median"), failures_above=False)
    scale.lay_out(ax)
    return with_legend(ax)


def draw_gap(scale: Scale, objective: Aim, data: pd.DataFrame) -> Figure:
    tail, middle = stacked_axes(1.25, 1.25)
    _draw(tail, scale, data, objective.column("p90"), failures_above=True)
    _draw(middle, scale, data, objective.column("median"), failures_above=True)
    tail.set_ylabel(f"90th pct. gap\n({objective.unit})")
    middle.set_ylabel(f"median gap\n({objective.unit})")
    scale.lay_out(middle)
    return with_legend(middle)


def draw_solved(scale: Scale, data: pd.DataFrame) -> Figure:
    ax = one_panel()
    curves = list(scale.each(data))
    for number, (name, x, rows, look) in enumerate(curves):
        ax.plot(x, rows["share"], label=short(name), **look)
        shift = BARS_APART_PT * (number - (len(curves) - 1) / 2)  # so that one does not hide another
        beside = offset_copy(ax.transData, ax.figure, x=shift, units="points")  # type: ignore[arg-type]
        ends = rows["share_low"], rows["share_high"]
        ax.vlines(x, *ends, color=look["color"], alpha=0.45, lw=0.6, zorder=1.5).set_transform(beside)
    share_axis(ax, "share of instances solved")
    scale.lay_out(ax)
    return with_legend(ax)


def _draw(ax: Axes, scale: Scale, data: pd.DataFrame, column: str, failures_above: bool) -> None:
    """Failures lie above every gap, and below every value."""
    failures = []
    for name, x, rows, look in scale.each(data):
        y = rows[column].to_numpy()
        ax.plot(x, np.where(np.isfinite(y), y, np.nan), label=short(name), **look)
        failures.append((x[np.isinf(y)], look))
    shown = data.loc[np.isfinite(data[column]), column]
    if failures_above:  # gaps, whose scale starts at zero
        low, high = 0.0, float(np.max(shown.to_numpy(), initial=0)) or 1.0
    else:
        low, high = (shown.min(), shown.max()) if len(shown) else (0.0, 0.0)
    margin = 0.08 * ((high - low) or 10)
    ax.set_ylim(low - margin, high + margin)
    ax.yaxis.set_major_locator(MaxNLocator(4 if failures_above else 6, steps=[1, 2, 5, 10]))
    if shown.empty:
        ax.set_yticks([])
    failure_band(ax, failures, failures_above)
