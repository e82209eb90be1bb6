"""The comparison's figures. Lines differ in dash and marker too, for print in grey."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from mbmh_opt.report.charts import plain_log_ticks, share_axis, short, time_by_size
from mbmh_opt.report.compare.results import CompareResults
from mbmh_opt.report.statistics import share_within
from mbmh_opt.report.style import GREY, PALETTE, method_colour, new_figure, tidy

_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^vPX"


def profile(results: CompareResults) -> Figure:
    figure = _figure(results)
    ax = tidy(figure.add_subplot())
    end = 1.5 * results.ratios[np.isfinite(results.ratios)].max(initial=2)
    for ratios, (label, colour, dash, _) in zip(results.ratios.T, _styles(results), strict=True):
        limits = np.unique([1, *ratios[np.isfinite(ratios)], end])
        ax.step(limits, share_within(ratios, limits), where="post", color=colour, linestyle=dash, label=label)
    ax.set(xscale="log", xlim=(1, end), xlabel="τ: time over the fastest solver's")
    share_axis(ax, "share solved within τ")
    plain_log_ticks(ax.xaxis)
    return _with_legend(figure)


def solved(results: CompareResults) -> Figure:
    figure = _figure(results)
    ax = tidy(figure.add_subplot())
    times, limit = np.maximum(results.proof_seconds, 1e-5), results.facts["time_limit"]
    start = times.min(initial=limit) / 2
    for own, (label, colour, dash, _) in zip(times.T, _styles(results), strict=True):
        limits = np.unique([start, *own[np.isfinite(own)], limit])
        counts = share_within(own, limits) * len(own) / results.facts["repeats"]
        ax.step(limits, counts, where="post", color=colour, linestyle=dash, label=label)
    total = len(times) / results.facts["repeats"]
    ax.axhline(total, color=GREY, linewidth=0.7, zorder=1)
    ax.set(xscale="log", xlim=(start, limit), ylim=(-0.02 * total, 1.03 * total))
    ax.set(xlabel="seconds for each", ylabel="instances solved")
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


def _figure(results: CompareResults) -> Figure:
    return new_figure(7.6, max(3.8, 0.8 + 0.3 * len(results.solvers)))


def _with_legend(figure: Figure) -> Figure:
    figure.legend(loc="outside right center", frameon=False, fontsize=9)
    return figure


def _styles(results: CompareResults) -> list[tuple[str, str, str, str]]:
    """Label, colour, dash and marker. An engine keeps its colour across formulations."""
    styles: list[tuple[str, str, str, str]] = []
    wrong = results.summary.set_index("solver")["wrong"]
    for solver, marker in zip(results.solvers, cycle(_MARKERS)):
        engine = solver.partition(":")[0]
        kin = [
            style
            for other, style in zip(results.solvers, styles, strict=False)
            if other.partition(":")[0] == engine
        ]
        colour, taken = method_colour(engine), [style[1] for style in styles]
        if kin:
            colour = kin[0][1]
        elif colour in taken:
            colour = next((one for one in PALETTE if one not in taken), colour)
        label = short(solver, 26) + (f"\n({wrong[solver]:,} wrong)" if wrong[solver] else "")
        styles.append((label, colour, _DASHES[taken.count(colour) % len(_DASHES)], marker))
    return styles
