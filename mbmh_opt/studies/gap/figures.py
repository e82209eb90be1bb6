"""The gap report's own figures, each with its data. Those along an axis are in `common.curves`."""

import math
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mbmh_opt.formats.json_files import read_instance, save
from mbmh_opt.model.aims import COUNTS, counts_under, objective_of
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.solution import Solution
from mbmh_opt.report.charts import (
    Chart,
    draw_times,
    one_panel,
    percent_ticks,
    plain_log_ticks,
    share_axis,
    short,
    step_curves,
    times_by_size,
    with_legend,
)
from mbmh_opt.report.page import unbroken
from mbmh_opt.report.statistics import distribution
from mbmh_opt.report.style import COLUMN_IN, INK, column_figure, plain
from mbmh_opt.studies.common.answers import Shown, side_by_side
from mbmh_opt.studies.common.steps import Step, Swept
from mbmh_opt.studies.gap import least_q, text
from mbmh_opt.studies.gap.least_q import needs, with_least
from mbmh_opt.studies.gap.results import WORDS, GapResults, best_outcome
from mbmh_opt.studies.gap.scoring import Scored
from mbmh_opt.studies.gap.tables import noun

MOST_BARS = 12  # in a family's panel; with more steps, it has the featured ones alone
BAR_IN = 0.125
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
MOST_CASES = 9
WORST = f"worst-[1-{MOST_CASES}]"  # the pattern of their files
_NOT_DRAWN = ("optimal", "tight", "refused", "failed")


def charts(results: GapResults) -> dict[str, Chart]:
    found = {"times": _times(results)}
    if not results.scored.empty:
        found |= {"shares": _shares(results), "gap": _tails(results.ordinary, results.scope)}
        qs = [q for one in with_least(results) for q in one.grid.get("q", ())]
        numeric = qs and all(isinstance(q, int) and q > 0 for q in qs)
        if numeric and (results.several or results.heuristics[0].max_q):
            found["least-q"] = least_q.chart(results)
    return found


def _shares(results: GapResults) -> Chart:
    together = "all but trap" if results.traps else "all families"
    pooled = [{"family": together} | row for row in results.ordinary.overall]
    alone = results.ordinary.scored["family"].nunique() == 1  # one family is its own total
    crowded = not alone and (results.several or len(results.steps) > MOST_BARS)
    kept = {step.number for step in (results.plan.featured if crowded else results.steps)}
    rows = [*([] if alone else pooled), *(row for row in results.by_family if row["step"] in kept)]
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
    return Chart(
        data, lambda: _draw_shares(data, not results.several), caption, results.has_shares and varied
    )


def _draw_shares(data: pd.DataFrame, side_by_side: bool) -> Figure:
    groups = list(data.groupby("family", sort=False))
    alike = len({tuple(rows["heuristic"]) for _, rows in groups}) == 1
    names = {name: short(unbroken(name), 26) for name in data["heuristic"]}
    across = 2 if side_by_side and alike and len(groups) > 2 and max(map(len, names)) <= 12 else 1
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
    x, end = objective.column("x"), 1.05 * (float(losses[np.isfinite(losses)].max(initial=0)) or 1.0)
    parts = []
    for step in results.plan.featured:
        limits, shares = distribution(losses[results.scored["step"] == step.number], 0, end)
        parts.append(pd.DataFrame({"curve": results.name(step), x: limits, "share": 1 - shares}))
    data, what = pd.concat(parts, ignore_index=True), noun(results.heuristics)

    def draw() -> Figure:
        ax = one_panel(xlabel=f"x ({objective.unit})", xlim=(0, end))
        step_curves(ax, data, x, "share")
        share_axis(ax, f"share with a {what}\nabove x, or a failure")
        top = min(max(1.08 * data["share"].max(), 0.1), 1.04)
        ax.set_ylim(-0.04 * top, top)
        return with_legend(ax)

    caption = f"The whole tail of the {what}. Each curve levels off at its share of failures. {scope}"
    return Chart(data, draw, caption, results.has_shares and bool(data["share"].any()))


def _times(results: GapResults) -> Chart:
    exact = results.instances.assign(curve="exact, with proof", seconds=results.instances["exact_seconds"])
    names = {step.number: results.name(step) for step in results.plan.featured}
    runs = results.gaps.assign(curve=results.gaps["step"].map(names)).dropna(subset="curve")
    data = times_by_size(exact, runs)

    def draw() -> Figure:
        ax = draw_times(data, [None, *range(len(names))], "time (s)")
        plain_log_ticks(ax.yaxis)
        return with_legend(ax)

    caption = (
        "Median time over all instances, graph building included, with the middle half shaded. A run stopped "
        f"at the limit of {results.plan.facts['time_limit']:g} s counts with the time that it had used."
    )
    return Chart(data, draw, caption, data["size"].nunique() > 1)


def worst_charts(results: GapResults, instances: Sequence[Instance], folder: Path | None) -> dict[str, Chart]:
    """Where the heuristics do worst. The `instances` are saved beside them, or read from earlier copies."""
    copies = sorted(folder.glob(f"{WORST}.json")) if folder and not instances else []
    by_hash = {one.content_hash: one for one in (*instances, *map(read_instance, copies))}
    chosen = [one for scheme in results.heuristics for one in _worst(results, scheme)]
    charts: dict[str, Chart] = {}
    for at, number, remark in chosen[:MOST_CASES]:
        case, name = results.cases[at], f"worst-{len(charts) + 1}"
        if instance := by_hash.get(case.entry["content_hash"]):
            if folder and instance.codebook is None:
                save(instance, folder / f"{name}.json")
            charts[name] = _worst_chart(results, results.steps[number], case, instance, remark)
    return charts


def _worst(results: GapResults, scheme: Swept) -> list[tuple[int, int, str]]:
    """A case, a step and a remark for each way to do badly, at any of the scheme's steps."""
    if results.traps:
        trapped = [] if results.several else _worst(results.traps, scheme)[:1]
        return _worst(results.ordinary, scheme) + trapped
    own = [step.number for step in results.steps if step.scheme is scheme]
    runs = results.scored[results.scored["step"].isin(own) & ~results.scored["outcome"].isin(_NOT_DRAWN)]
    runs = runs.sort_values("step", ascending=False, kind="stable")  # of equal misses, show the last step's
    misses = [runs[runs["outcome"] == aim.loss].nlargest(1, aim.lost) for aim in results.plan.counts]
    gaps = runs[runs["miss"] < math.inf].sort_values("miss", ascending=False, kind="stable")
    misses.append(gaps.drop_duplicates("case").head(1 if results.several else 2))
    # With no solution, the worst stay so for the most steps; the smaller are easier to read.
    lost = runs[runs["outcome"] == "no_solution"].sort_values(["step", "irs"], ascending=[False, True])
    worst = pd.concat([*misses, lost.head(1)]).drop_duplicates("case").head(1 if results.several else None)
    found = {at: (at, step, "") for at, step in zip(worst["case"], worst["step"], strict=True)}
    if scheme.max_q and not runs.empty:
        neediest = needs(results, scheme).query("q_optimal_kind != 'unknown'").nlargest(1, "q_optimal")
        for row in runs.merge(neediest[["case", "q_optimal"]]).head(1).to_dict("records"):
            q = f"{row['q_optimal']:,.0f}" if row["q_optimal"] < math.inf else f"more than {scheme.max_q:,}"
            step = found.get(row["case"], (0, row["step"]))[1]
            found[row["case"]] = row["case"], step, f" It needs the largest Q: Q_optimal is {q}."
    return list(found.values())


def _worst_chart(results: GapResults, step: Step, case: Scored, instance: Instance, remark: str) -> Chart:
    answers = {step.label(): case.runs[step.number].solution, "the optimum": case.optimum}
    rows = [
        (name, user, solution.slots.get(user, 0), " > ".join(route), solution.gains_db[user])
        for name, solution in answers.items()
        for user, route in solution.routes.items()
    ]
    data = pd.DataFrame(rows, columns=["scheme", "user", "slot", "route", "gain_db"])
    shown = [Shown(name, _result(one), one.routes, one.slots) for name, one in answers.items()]
    caption = f"{case.title}: {_what(results, step, case)}.{remark}"
    return Chart(data, lambda: side_by_side(instance, shown, 1, COLUMN_IN), caption)


def _what(results: GapResults, step: Step, case: Scored) -> str:
    score, who = case.scores[step.number], step.label()
    if score.outcome == "no_solution":
        q, _, note = case.least(step.scheme, results.parameter, "q_feasible")
        needed = f"; Q_feasible is {q or note}" if step.scheme.max_q else ""
        return f"{who} has no solution, although there is one{needed}"
    if score.loss:
        return f"{who} loses {score.loss[0].text(score.loss[1])}"
    if score.slack:
        return f"the bound is {text.roughly(score.slack, score.objective)} above the optimum"
    if score.gap:
        return f"{who} has a gap of {text.roughly(score.gap, score.objective)}"
    return f"{who} has a stronger user too weak"


def _result(solution: Solution) -> str:
    if solution.value is None:
        return "no solution"
    objective, gains_db = objective_of(solution.rules), solution.gains_db
    weakest = "" if objective.interference else f" at {min(gains_db, key=gains_db.__getitem__)[:16]}"
    counts = (aim.text(aim.value(solution)) for aim in counts_under(solution.rules))
    return ", ".join([objective.text(solution.value, 2) + weakest, *counts])
