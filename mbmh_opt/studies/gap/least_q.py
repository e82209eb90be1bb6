"""Which Q is enough: in a sentence, a table and a figure."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mbmh_opt.report.charts import Chart, plain_log_ticks, share_axis, stacked_axes, step_curves, with_legend
from mbmh_opt.report.statistics import distribution, quantile, size_classes
from mbmh_opt.report.tables import Cell, TextTable, number, percent, unless_infinite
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
    rows = results.least[results.least["heuristic"].eq(scheme.label) & results.least["status"].eq("optimal")]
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


def table(results: GapResults) -> TextTable:
    rows = []
    for scheme in with_least(results):
        most = scheme.max_q or max(scheme.grid["q"])
        for at, (size, group) in enumerate(_by_size(needs(results, scheme))):
            row: dict[str, object] = {"Heuristic": scheme.label} if results.several else {}
            row |= {"IRSs": Cell(size, at), "Instances": len(group)}
            stopped, over = ((group["q_optimal_kind"] == kind).sum() for kind in ("unknown", "beyond"))
            for goal, (name, level) in product(GOALS, _LEVELS.items()):
                q, beyond = quantile(group[goal], level), "unknown" if stopped else f"> {most:,}"
                row[f"{goal.capitalize()}: {name}"] = unless_infinite(q, beyond, partial(number, decimals=0))
            rows.append(row | {"Q_optimal not reached": over, "Search cut short": stopped})
    return TextTable(pd.DataFrame(rows))


def chart(whole: GapResults) -> Chart:
    results = whole.ordinary
    first, *others = schemes = with_least(results)
    looks: Sequence[int | None]
    if others:
        groups = [(one.label, needs(results, one), one) for one in schemes]
        looks = [results.heuristics.index(one) for one in schemes]
    else:
        groups = [
            (f"{size} {'sizes' if size == 'all' else 'IRSs'} (n = {len(rows):,})", rows, first)
            for size, rows in _by_size(needs(results, first))
        ]
        looks = [None, *range(len(groups))]
    largest = max(rows["q_optimal"].max() for _, rows, _ in groups)
    parts = []
    for name, rows, scheme in groups:
        end = min(scheme.max_q or max(scheme.grid["q"]), max(10, 2 * largest))
        for goal in GOALS:
            qs, shares = distribution(rows[goal], 1, end)
            parts.append(pd.DataFrame({"curve": name, "aim": goal, "q": qs.astype(int), "share": shares}))
    whose = f" of {first.label}" if results.several and not others else ""
    caption = (
        f"Q_feasible and Q_optimal{whose}. A curve that ends below 100% has instances that need more, or "
        f"whose search was cut short. {whole.scope}"
    )
    data = pd.concat(parts, ignore_index=True)
    return Chart(data, partial(_draw, data, looks), caption, results.has_shares and largest > 1)


def _draw(data: pd.DataFrame, looks: Sequence[int | None]) -> Figure:
    axes = stacked_axes(1.3, 1.3)
    axes[-1].set(xscale="log", xlabel="Q", xlim=(0.9, 1.15 * data["q"].max()))
    for ax, goal, words in zip(axes, GOALS, ("a solution", "the optimum"), strict=True):
        step_curves(ax, data[data["aim"] == goal], "q", "share", looks)
        share_axis(ax, f"share that reach\n{words} by Q")
    plain_log_ticks(axes[-1].xaxis)
    return with_legend(axes[0])
