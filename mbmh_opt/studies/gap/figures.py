"""The gap report's own figures, each with its data. Those along an axis are in `common.curves`."""

from functools import partial
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mbmh_opt.model.aims import COUNTS, Aim
from mbmh_opt.report.charts import (
    Chart,
    draw_times,
    percent_ticks,
    plain_log_ticks,
    share_axis,
    short,
    stacked_axes,
    step_curve,
    times_by_size,
    with_legend,
)
from mbmh_opt.report.statistics import share_within
from mbmh_opt.report.style import INK, column_figure, curve_look, plain
from mbmh_opt.studies.gap import least_q, text
from mbmh_opt.studies.gap.least_q import with_least
from mbmh_opt.studies.gap.results import WORDS, GapResults, best_outcome
from mbmh_opt.studies.gap.tables import noun

MOST_BARS = 12  # in a family's panel; with more steps, it has the featured ones alone
BAR_IN = 0.125
_UNBROKEN = "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"
# They grow darker as they grow worse, and the rarer ones are hatched, so that they differ in grey too.
_FILLS = {
    "optimal": ("#cfe5f5", ""),
    "suboptimal": ("#e69f00", ""),
    "tight": ("#cfe5f5", "...."),
    "loose": ("#e69f00", "...."),
    **{aim.loss: ("#b58ac4", hatch) for aim, hatch in zip(COUNTS, cycle(("xxxx", "////", "++++", "oo")))},
    "no_solution": ("#9c2a12", ""),
    "refused": ("#d9d9d9", "\\\\\\\\"),
    "failed": ("#1a1a1a", ""),
}


def charts(results: GapResults) -> dict[str, Chart]:
    found = {"times": _times(results)}
    if not results.scored.empty:
        found |= {"shares": _shares(results), "gap": _tails(results.ordinary, text.scope(results))}
        numeric = results.parameter == "q" and all(
            isinstance(q, int) and q > 0 for one in with_least(results) for q in one.grid["q"]
        )
        if numeric and (results.several or results.heuristics[0].max_q) and with_least(results):
            found["least-q"] = least_q.chart(results.ordinary, text.scope(results))
    return found


def _shares(results: GapResults) -> Chart:
    by_family = results.summarise(["family"])
    together = "all but trap" if results.traps else "all families"
    pooled = [{"family": together} | row for row in results.ordinary.overall]
    alone = results.ordinary.scored["family"].nunique() == 1  # one family is its own total
    crowded = not alone and (results.several or len(results.steps) > MOST_BARS)
    kept = {step.number for step in (results.plan.featured if crowded else results.steps)}
    rows = [*([] if alone else pooled), *(row for row in by_family if row["step"] in kept)]
    data = pd.DataFrame(
        {
            "family": row["family"],
            "heuristic": results.name(step),
            "instances": row["instances"],
            **{f"{outcome}_share": row.get(f"{outcome}_share", 0.0) for outcome in results.outcomes},
            **{end: row[f"{best_outcome(step.scheme)}_{end}"] for end in ("low", "high")},
        }
        for row in rows
        for step in [results.steps[row["step"]]]
    )
    varied = results.scored["outcome"].nunique() > 1
    caption = "Outcomes by family. The whisker is the 95% interval of the first share."
    return Chart(data, partial(_draw_shares, not results.several), caption, results.has_shares and varied)


def _draw_shares(side_by_side: bool, data: pd.DataFrame) -> Figure:
    groups = list(data.groupby("family", sort=False))
    alike = len({tuple(rows["heuristic"]) for _, rows in groups}) == 1
    across = (
        2 if side_by_side and alike and len(groups) > 2 and data["heuristic"].str.len().max() <= 12 else 1
    )
    names = {name: short(name.replace(" = ", _UNBROKEN), 26) for name in data["heuristic"]}
    lines = 1 + max(name.count("\n") for name in names.values())
    heights = [BAR_IN * lines * (len(rows) + 0.3) for _, rows in groups[::across]]
    figure = column_figure(sum(heights) + 0.26 * len(heights) + 0.4)
    axes = figure.subplots(len(heights), across, squeeze=False, height_ratios=heights).ravel()
    outcomes = [name for name in WORDS if f"{name}_share" in data]
    for at, (ax, (family, rows)) in enumerate(zip(axes, groups, strict=False)):
        places, start = np.arange(len(rows)), np.zeros(len(rows))
        for outcome in outcomes:
            (colour, hatch), shares = _FILLS[outcome], rows[f"{outcome}_share"].to_numpy()
            look = {"color": colour, "hatch": hatch, "edgecolor": INK, "linewidth": 0.3}
            ax.barh(places, shares, 0.78, start, label=WORDS[outcome], **look)
            start = start + shares
        ax.hlines(places, rows["low"], rows["high"], color="white", linewidth=1.8)
        ax.hlines(places, rows["low"], rows["high"], color=INK, linewidth=0.8)
        ax.set_title(plain(f"{family} (n = {rows['instances'].iloc[0]:,})"), fontsize=7.5, pad=2, loc="left")
        ax.set_yticks(places, [names[name] if at % across == 0 else "" for name in rows["heuristic"]])
        ax.set(xlim=(0, 1), ylim=(len(rows) - 0.45, -0.55))
        percent_ticks(ax.xaxis)
        ax.set_xticks([0, 0.5, 1] if across > 1 else [0, 0.25, 0.5, 0.75, 1])
        ax.tick_params(labelbottom=at + across >= len(groups), labelsize=7)
        ax.tick_params(axis="y", length=0)
        ax.spines[["top", "right"]].set_visible(False)
    for ax in axes[len(groups) :]:
        ax.remove()
    figure.supxlabel("share of instances")
    return with_legend(axes[0])


def _tails(results: GapResults, scope: str) -> Chart:
    losses, objective = results.scored["miss"].to_numpy(), results.plan.objective
    end = 1.05 * (float(losses[np.isfinite(losses)].max(initial=0)) or 1.0)
    parts = []
    for step in results.plan.featured:
        own = losses[results.scored["step"] == step.number]
        limits = np.unique([0, *own[np.isfinite(own)], end])
        curve = {objective.column("x"): limits, "share": 1 - share_within(own, limits)}
        parts.append(pd.DataFrame({"curve": results.name(step), **curve}))
    data, what = pd.concat(parts, ignore_index=True), noun(results.heuristics)
    caption = f"The whole tail of the {what}. Each curve levels off at its share of failures. {scope}"
    telling = results.has_shares and bool(data["share"].any())
    return Chart(data, partial(_draw_tails, what, objective), caption, telling)


def _draw_tails(what: str, objective: Aim, data: pd.DataFrame) -> Figure:
    [ax], x = stacked_axes(2.05), objective.column("x")
    ax.set(xlabel=f"x ({objective.unit})", xlim=(0, data[x].max()))
    curves = data.groupby("curve", sort=False)
    for at, (name, rows) in enumerate(curves):
        step_curve(ax, rows[x], rows["share"], (at, len(curves)), label=short(name), **curve_look(at))
    share_axis(ax, f"share with a {what}\nabove x, or a failure")
    top = min(max(1.08 * data["share"].max(), 0.1), 1.04)
    ax.set_ylim(-0.04 * top, top)
    return with_legend(ax)


def _times(results: GapResults) -> Chart:
    instances, gaps = results.instances, results.gaps
    parts = [instances[["irs"]].assign(curve="exact, with proof", seconds=instances["exact_seconds"])]
    for step in results.plan.featured:
        parts.append(
            gaps.loc[gaps["step"] == step.number, ["irs", "seconds"]].assign(curve=results.name(step))
        )
    data = times_by_size(pd.concat(parts, ignore_index=True))
    caption = (
        "Median time over all instances, graph building included, with the middle half shaded. A run stopped "
        f"at the limit of {results.plan.facts['time_limit']:g} s counts with the time that it had used."
    )
    return Chart(data, _draw_times, caption, data["size"].nunique() > 1)


def _draw_times(data: pd.DataFrame) -> Figure:
    [ax] = stacked_axes(2.05)
    draw_times(ax, data, [curve_look(at) for at in (None, *range(data["curve"].nunique() - 1))])
    plain_log_ticks(ax.yaxis)
    return with_legend(ax)
