"""The comparison's own figures, each with its data. Most along an axis are in `common.curves`."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mbmh_opt.model.arrays import Floats
from mbmh_opt.report.charts import (
    Chart,
    draw_times,
    one_panel,
    plain_log_ticks,
    share_axis,
    short,
    step_curves,
    times_by_size,
    with_legend,
)
from mbmh_opt.report.statistics import distribution, quantile
from mbmh_opt.report.style import GREY
from mbmh_opt.studies.common.curve_figures import Scale
from mbmh_opt.studies.compare.results import CompareResults

SHORTEST_S = 1e-5
TIMES_SAMPLED = 200
_TO_A_PROOF = "median time to a proof (s)"


def charts(results: CompareResults) -> dict[str, Chart]:
    found = {"profile": profile(results), "solved": solved(results), "sizes": sizes(results)}
    return found | ({"gap-vs-time": gap_against_time(results)} if results.traced else {})


def profile(results: CompareResults) -> Chart:
    end = 1.5 * results.ratios[np.isfinite(results.ratios)].max(initial=2)
    data = _distributions(results, "ratio", results.ratios, 1, end)
    caption = (
        "Dolan and Moré's profile. A curve starts at the share of runs on which its solver is the fastest, "
        "and ends at the share that it solves. Higher is better."
    )

    def draw() -> Figure:
        ax = _steps(results, data, "ratio", "share", "performance ratio τ (time / best time)")
        share_axis(ax, "share of runs solved\nwith a ratio of at most τ")
        return with_legend(ax)

    return Chart(data, draw, caption, int((results.summary["solved"] > 0).sum()) > 1)


def solved(results: CompareResults) -> Chart:
    times, limit = np.maximum(results.proof_seconds, SHORTEST_S), results.facts["time_limit"]
    total = len(times) / results.facts["repeats"]
    data = _distributions(results, "seconds", times, times.min(initial=limit) / 2, limit)
    data = data.assign(instances=total * data["share"]).drop(columns="share")
    averaged = ", averaged over the seeds" if results.facts["repeats"] > 1 else ""
    caption = (
        f"How many instances each solver proves within a given time{averaged}. The grey line is all of them."
    )

    def draw() -> Figure:
        ax = _steps(results, data, "seconds", "instances", "time per instance (s)")
        ax.axhline(total, color=GREY, linewidth=0.7, zorder=1)
        ax.set(ylim=(-0.04 * total, 1.04 * total), ylabel="instances solved")
        ax.locator_params(axis="y", integer=True)
        return with_legend(ax)

    return Chart(data, draw, caption, len(times) > 1 and bool(data["instances"].any()))


def sizes(results: CompareResults) -> Chart:
    runs = results.charged
    data = times_by_size(runs.assign(curve=runs["solver"], seconds=runs["charged_seconds"]))

    def draw() -> Figure:
        return _with_limit(draw_times(data, range(len(results.solvers)), _TO_A_PROOF), results)

    caption = (
        "Median time to a proof, with the middle half shaded. A run that is not solved counts as the limit."
    )
    return Chart(data, draw, caption, data["size"].nunique() > 1 and bool(results.summary["solved"].any()))


def time_along(results: CompareResults, scale: Scale) -> Chart:
    runs = results.charged
    data = pd.DataFrame(
        {scale.name: value, "curve": solver, "runs": len(own), "median_seconds": quantile(own, 0.5)}
        for value in scale.values
        for solver, own in runs[runs[scale.name] == value].groupby("solver", sort=False)["charged_seconds"]
    )

    def draw() -> Figure:
        ax = one_panel(yscale="log", ylabel=_TO_A_PROOF)
        for solver, places, rows, look in replace(scale, curves=results.solvers).each(data):
            ax.plot(places, rows["median_seconds"].clip(lower=SHORTEST_S), label=short(solver), **look)
        scale.lay_out(ax)
        return _with_limit(ax, results)

    caption = "Median time to a proof. A run that is not solved counts as the limit."
    telling = scale.name != "irs" and bool(results.summary["solved"].any())  # `sizes` shows that one
    return Chart(data, draw, caption, telling)


def gap_against_time(results: CompareResults) -> Chart:
    limit = results.facts["time_limit"]
    runs, objective = results.runs.dropna(subset="course"), results.plan.objective
    first = min((seconds for course in runs["course"] for seconds, _ in course[1:]), default=limit / 100)
    times, parts = np.geomspace(max(first, SHORTEST_S) / 2, limit, TIMES_SAMPLED), []
    for solver, own in runs.groupby("solver", sort=False)["course"]:
        courses = (np.array(course).T for course in own)
        gaps = [levels[np.searchsorted(seconds, times, side="right") - 1] for seconds, levels in courses]
        parts.append(pd.DataFrame({"solver": solver, "seconds": times, "primal_gap": np.mean(gaps, axis=0)}))
    data = pd.concat(parts, ignore_index=True)
    half = ", 50% at 3 dB below," if objective.unit == "dB" else ""
    caption = (
        f"The primal gap is the share of the best known {objective.label} that a run's answer lacks: 100% "
        f"with no solution{half} and 0 at the best. The area under a curve, on a linear scale of time, is "
        "the mean primal integral."
    )

    def draw() -> Figure:
        ax = _steps(results, data, "seconds", "primal_gap", "time (s)")
        share_axis(ax, "mean primal gap")
        return with_legend(ax)

    return Chart(data, draw, caption, bool((data["primal_gap"] < 1).any()))


def _distributions(results: CompareResults, name: str, values: Floats, *ends: float) -> pd.DataFrame:
    """Of each column."""
    parts = []
    for solver, own in zip(results.solvers, values.T, strict=True):
        limits, shares = distribution(own, *ends)
        parts.append(pd.DataFrame({"solver": solver, name: limits, "share": shares}))
    return pd.concat(parts, ignore_index=True)


def _steps(results: CompareResults, data: pd.DataFrame, x: str, y: str, title: str) -> Axes:
    ax = one_panel(xscale="log", xlim=(data[x].min(), data[x].max()), xlabel=title)
    step_curves(ax, data.assign(solver=data["solver"].map(results.flagged)), x, y)
    plain_log_ticks(ax.xaxis)
    return ax


def _with_limit(ax: Axes, results: CompareResults) -> Figure:
    ax.axhline(results.facts["time_limit"], color=GREY, linewidth=0.7, label="limit, or unsolved", zorder=1)
    plain_log_ticks(ax.yaxis)
    return with_legend(ax)
