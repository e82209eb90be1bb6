"""The comparison's figures. Lines differ in dash and marker too, for print in grey."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mbmh_opt.model.arrays import Floats
from mbmh_opt.report.charts import plain_log_ticks, share_axis, short, time_by_size
from mbmh_opt.report.statistics import share_within
from mbmh_opt.report.style import GREY, INK, PALETTE, new_figure, tidy
from mbmh_opt.studies.compare.results import CompareResults

_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^vPX"
_MARKS = 5  # on each curve
_COLOURS = tuple(PALETTE[at] for at in (0, 1, 2, 4, 3, 6, 7, 8, 9, 5))  # the second blue comes last


def profile(results: CompareResults) -> Figure:
    figure = _figure(results)
    ax = tidy(figure.add_subplot())
    end = 1.5 * results.ratios[np.isfinite(results.ratios)].max(initial=2)
    _curves(ax, results, results.ratios, (1, end), 1)
    ax.set(xscale="log", xlim=(1, end), xlabel="performance ratio τ (time / best time)")
    share_axis(ax, "share of runs with a ratio of at most τ")
    plain_log_ticks(ax.xaxis)
    return _with_legend(figure)


def solved(results: CompareResults) -> Figure:
    figure = _figure(results)
    ax = tidy(figure.add_subplot())
    times, limit = np.maximum(results.proof_seconds, 1e-5), results.facts["time_limit"]
    start = times.min(initial=limit) / 2
    total = len(times) / results.facts["repeats"]
    _curves(ax, results, times, (start, limit), total)
    ax.axhline(total, color=GREY, linewidth=0.7, zorder=1)
    ax.set(xscale="log", xlim=(start, limit), ylim=(-0.02 * total, 1.03 * total))
    ax.set(xlabel="time per instance (s)", ylabel="instances solved")
    ax.locator_params(axis="y", integer=True)
    plain_log_ticks(ax.xaxis)
    return _with_legend(figure)


def sizes(results: CompareResults) -> Figure:
    figure = _figure(results)
    ax = tidy(figure.add_subplot())
    for solver, (label, colour, dash, marker) in zip(results.solvers, _styles(results), strict=True):
        runs = results.charged[results.charged["solver"] == solver]
        time_by_size(ax, runs["irs"], runs["charged_seconds"], label, colour, linestyle=dash, marker=marker)
    ax.axhline(results.facts["time_limit"], color=GREY, linewidth=0.7, label="limit, or unsolved", zorder=1)
    plain_log_ticks(ax.yaxis)
    return _with_legend(figure)


def _curves(ax: Axes, results: CompareResults, values: Floats, ends: tuple[float, float], top: float) -> None:
    """The distribution of each column. Markers are staggered, so curves that coincide can still be told."""
    count = len(results.solvers)
    places = np.geomspace(*ends, _MARKS * count + 2)[1:-1]
    for at, (own, (label, colour, dash, marker)) in enumerate(zip(values.T, _styles(results), strict=True)):
        marks = places[at::count]
        limits = np.unique([*ends, *own[np.isfinite(own)], *marks])
        style = {"color": colour, "linestyle": dash, "marker": marker, "markersize": 5, "label": label}
        marked = np.searchsorted(limits, marks).tolist()
        ax.step(limits, top * share_within(own, limits), where="post", markevery=marked, **style)  # type: ignore[arg-type]


def _figure(results: CompareResults) -> Figure:
    return new_figure(7.6, max(3.8, 0.8 + 0.3 * len(results.solvers)))


def _with_legend(figure: Figure) -> Figure:
    figure.legend(loc="outside right center", frameon=False, fontsize=9, handlelength=3.5)
    return figure


def _styles(results: CompareResults) -> list[tuple[str, str, str, str]]:
    """Label, colour, dash and marker."""
    wrong, colours = results.summary.set_index("solver")["wrong"], cycle(_COLOURS)
    return [
        (
            short(solver, 26) + (f"\n({wrong[solver]:,} wrong)" if wrong[solver] else ""),
            INK if solver == "exact" else next(colours),
            dash,
            marker,
        )
        for solver, dash, marker in zip(results.solvers, cycle(_DASHES), cycle(_MARKERS))
    ]
