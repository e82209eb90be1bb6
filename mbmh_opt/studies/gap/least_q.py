"""Which Q is enough: in a sentence, a table and a figure."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mbmh_opt.report.charts import (
    Chart,
    plain_log_ticks,
    share_axis,
    short,
    stacked_axes,
    step_curve,
    with_legend,
)
from mbmh_opt.report.statistics import quantile, share_within, size_classes
from mbmh_opt.report.style import curve_look
from mbmh_opt.report.tables import Cell, Table, percent
from mbmh_opt.studies.common.steps import Swept
from mbmh_opt.studies.gap.results import GOALS, GapResults

ENOUGH = 0.95  # the share of the instances on which a Q must reach the optimum
_LEVELS = {"median": 0.5, "95th pct.": ENOUGH, "largest": 1}


def with_least(results: GapResults) -> list[Swept]:
    """The heuristics of which it makes sense to ask how large the parameter must be."""
    swept = [one for one in results.heuristics if results.parameter in one.grid and not one.is_bound]
    return [one for one in swept if one.max_q or not results.several or one.grid[results.parameter or ""][1:]]


def needs(results: GapResults, scheme: Swept) -> pd.DataFrame:
    """On the instances with a proven optimum. A Q that was not found is inf."""
    rows = results.least[
        (results.least["status"] == "optimal") & (results.least["heuristic"] == scheme.label)
    ]
    return rows.assign(**{goal: rows[goal].astype(float).fillna(math.inf) for goal in GOALS})


def findings(results: GapResults) -> Iterator[str]:
    """Only an exact search can say this: between listed values, another may do."""
    for scheme in (one for one in results.heuristics if one.max_q and not results.scored.empty):
        rows = needs(results.ordinary, scheme)
        own, cut = rows["q_optimal"], (rows["q_optimal_kind"] == "unknown").any()
        enough, largest, reached = quantile(own, ENOUGH), own.max(), percent(np.isfinite(own).mean())
        what = f"for {scheme.label} to find the optimum"
        if enough == math.inf and cut:
            yield f"The search for the Q that {scheme.label} needs was cut short; it ended on {reached}."
        elif enough == math.inf:
            share = f" on more than {reached} of the instances" if len(own) > 1 else ""
            yield f"No Q up to {scheme.max_q:,} is enough {what}{share}."
        elif enough == largest:
            yield f"Q = {enough:,.0f} is enough {what}{' on all of these instances' if len(own) > 1 else ''}."
        else:
            rest = (
                f"Q = {largest:,.0f} on all" if largest < math.inf else f"Q = {scheme.max_q:,} on {reached}"
            )
            share = percent((own <= enough).mean())
            aside = ", traps aside" if results.traps else ""
            yield f"Q = {enough:,.0f} is enough {what} on {share} of these instances{aside}, and {rest}."


def _by_size(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """All sizes together first, unless there is only one."""
    sizes = list(rows.groupby(size_classes(rows["irs"]), observed=True))
    return [*([("all", rows)] if sizes[1:] else []), *sizes]


def table(results: GapResults) -> Table:
    rows = []
    for scheme in with_least(results):
        most = scheme.max_q or max(scheme.grid["q"])
        for at, (size, group) in enumerate(_by_size(needs(results, scheme))):
            stopped, over = (int((group["q_optimal_kind"] == kind).sum()) for kind in ("unknown", "beyond"))
            beyond = Cell("unknown" if stopped else f"> {most:,}", math.inf, "bad")
            found = [quantile(group[goal], level) for goal in GOALS for level in _LEVELS.values()]
            cells = [int(q) if q < math.inf else beyond for q in found]
            named = [scheme.label] if results.several else []
            rows.append([*named, Cell(size, at), len(group), *cells, over, stopped])
    needed = [f"{goal.capitalize()}: {level}" for goal in GOALS for level in _LEVELS]
    named = ["Heuristic"] if results.several else []
    return Table([*named, "IRSs", "Instances", *needed, "Q_optimal not reached", "Search cut short"], rows)


def chart(results: GapResults, scope: str) -> Chart:
    first, *others = schemes = with_least(results)
    looks: Sequence[int | None]
    if others:
        groups = [(one.label, needs(results, one), one) for one in schemes]
        looks = [results.heuristics.index(one) for one in schemes]
    else:
        sizes = _by_size(needs(results, first))
        groups = [
            (f"{size} {'sizes' if size == 'all' else 'IRSs'} (n = {len(rows):,})", rows, first)
            for size, rows in sizes
        ]
        looks = [None, *range(len(groups))]
    largest = max(rows["q_optimal"].max() for _, rows, _ in groups)
    parts = []
    for name, rows, scheme in groups:
        end = min(scheme.max_q or max(scheme.grid["q"]), max(10, 2 * largest))
        for goal in GOALS:
            limits = np.unique([1, *rows[goal][np.isfinite(rows[goal])], end]).astype(int)
            shares = share_within(rows[goal], limits)
            parts.append(pd.DataFrame({"curve": name, "aim": goal, "q": limits, "share": shares}))
    whose = f" of {first.label}" if results.several and not others else ""
    caption = (
        f"Q_feasible and Q_optimal{whose}. A curve that ends below 100% has instances that need more, or "
        f"whose search was cut short. {scope}"
    )
    data = pd.concat(parts, ignore_index=True)
    return Chart(data, partial(_draw, looks), caption, results.has_shares and largest > 1)


def _draw(looks: Sequence[int | None], data: pd.DataFrame) -> Figure:
    axes = stacked_axes(1.3, 1.3)
    axes[-1].set(xscale="log", xlabel="Q", xlim=(0.9, 1.15 * data["q"].max()))
    for ax, goal, words in zip(axes, GOALS, ("a solution", "the optimum"), strict=True):
        curves = data[data["aim"] == goal].groupby("curve", sort=False)
        for at, (name, rows) in enumerate(curves):
            look = curve_look(looks[at]) | {"label": short(name), "zorder": 3 if looks[at] is None else 2}
            step_curve(ax, rows["q"], rows["share"], (at, len(curves)), **look)
        share_axis(ax, f"share that reach\n{words} by Q")
    plain_log_ticks(axes[-1].xaxis)
    return with_legend(axes[0])
