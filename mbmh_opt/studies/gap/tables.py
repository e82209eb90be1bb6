"""The gap report's tables."""

import math
from collections.abc import Sequence
from itertools import product, repeat
from typing import Any

import pandas as pd

from mbmh_opt.model.aims import COUNTS, USERS, counts_of
from mbmh_opt.model.wording import listing
from mbmh_opt.report.tables import Cell, TextTable, counted, percent, seconds, unless_infinite
from mbmh_opt.studies.common.axes import heading_of
from mbmh_opt.studies.common.columns import INSTANCE_COLUMNS
from mbmh_opt.studies.common.judge import Score
from mbmh_opt.studies.common.steps import Step, Swept, parameters_of, symbol_of
from mbmh_opt.studies.gap.least_q import with_least
from mbmh_opt.studies.gap.results import GOALS, WORDS, GapResults, best_outcome
from mbmh_opt.studies.gap.scoring import Least, Scored


def overview(results: GapResults, brief: bool = False) -> TextTable:
    """A row for each step. The brief form fits a terminal."""
    results, plan = results.ordinary, results.plan
    rows, parameters = results.overall, parameters_of(plan.schemes)
    steps = plan.steps if rows else []
    named = results.several or not parameters
    table = TextTable({"Heuristic": [step.scheme.label for step in steps]} if named else {})
    for name in parameters:
        values = (Cell(str(one.values[name]), one.number) if name in one.values else None for one in steps)
        table.add(symbol_of(name), values)
    for outcome in results.outcomes:
        intervals = (not brief or outcome == best_outcome(step.scheme) for step in steps)
        table.add(WORDS[outcome].capitalize(), map(_share, rows, repeat(outcome), intervals))
    levels = {"median": f"Median {noun(plan.schemes)}", "p90": "90th pct.", "miss_max": "Largest miss"}
    for name, words in levels.items():
        table.add(f"{words} ({plan.objective.unit})", (_loss(row[name]) for row in rows))
    for aim in plan.counts:
        table.add(f"{aim.name.capitalize()} lost", (row[aim.lost] for row in rows))
    if not brief:
        table.add("Median time (s)", (seconds(row["median_seconds"]) for row in rows))
    return table


def noun(heuristics: Sequence[Swept]) -> str:
    """A bound has a slack in place of a gap."""
    return " or ".join(sorted({"slack" if one.is_bound else "gap" for one in heuristics}))


def census(results: GapResults, by: list[str], summary: list[dict[str, Any]]) -> TextTable:
    """`summary` is by the same columns."""
    counts, shares = results.census(by), {(*map(row.get, by), row["step"]): row for row in summary}
    columns = {heading_of(name): name for name in by} | {"Instances": "drawn", "Infeasible": "infeasible"}
    table = TextTable.of(counts, columns | {"No proof": "unproven", "Proven optimum": "proven"})
    for step in (step for scheme in results.heuristics for step in results.quoted(scheme)):
        best = best_outcome(step.scheme)
        rows = (shares.get((*key, step.number)) for key in counts[by].itertuples(index=False))
        table.add(at(results, best.capitalize(), step), (row and _share(row, best) for row in rows))
    return table


def at(results: GapResults, heading: str, step: Step) -> str:
    if results.several:
        return f"{heading}: {step.label()}"
    return f"{heading} at {step.setting()}" if step.setting() else heading


def per_instance(results: GapResults, brief: bool = False) -> TextTable:
    """The brief form has only the featured steps of several heuristics."""
    few, unit, cases = brief and results.several, results.plan.objective.unit, results.cases
    table = TextTable.of(results.instances, INSTANCE_COLUMNS)
    table.add(f"Optimum ({unit})", map(_optimum, results.instances.to_dict("records"), cases))
    table.add("Time to prove (s)", map(seconds, results.instances["exact_seconds"]))
    for scheme, goal in product([] if few else with_least(results), GOALS):
        name = symbol_of(results.parameter or "") + goal.removeprefix("q")
        found = (_least(case.least(scheme, results.parameter, goal)) for case in cases)
        table.add(f"{name}: {scheme.label}" if results.several else name, found)
    for step in results.plan.featured if few else results.steps:
        runs = (_run(case.gap_rows[step.number], case.scores[step.number]) for case in cases)
        table.add(at(results, f"{noun([step.scheme]).capitalize()} ({unit})", step), runs)
    return table


def _least(least: Least) -> object:
    cells = {"beyond": Cell(least.note, math.inf, "bad"), "unknown": Cell(least.note, tone="warn")}
    return cells.get(least.kind, least.value)


def _share(row: dict[str, Any], outcome: str, interval: bool = True) -> Cell:
    share, low, high = (row[f"{outcome}_{part}"] for part in ("share", "low", "high"))
    span = f" ({percent(low)[:-1]}–{percent(high)[:-1]})" if interval else ""
    return Cell(percent(share) + span, share, tip=counted(int(row[outcome]), "instance"))


def _loss(miss: float) -> Cell:
    return Cell("< 0.01", miss) if 0 < miss < 0.005 else unless_infinite(miss, "failure")


def _optimum(row: dict[str, Any], case: Scored) -> Cell:
    if case.status == "optimal":
        counts = [aim.text(aim.value(case.optimum)) for aim in counts_of(case.rules) if aim is not USERS]
        return Cell(f"{row['optimum']:,.2f}" + (f" with {listing(counts)}" if counts else ""), row["optimum"])
    if tone := {"infeasible": "quiet", "disputed": "bad"}.get(case.status):
        return Cell(case.status, tone=tone)
    ends = [(sign, row[name]) for sign, name in (("≥", "best"), ("≤", "bound")) if pd.notna(row[name])]
    return Cell("no proof" + "".join(f", {sign} {level:.2f}" for sign, level in ends), tone="warn")


def _run(run: dict[str, Any], score: Score) -> Cell:
    outcome = run["outcome"]
    if run["detail"]:
        return Cell(run["status"], math.inf, "bad", run["detail"])
    if outcome in ("optimal", "tight"):
        return Cell("0", 0)
    if outcome in ("suboptimal", "loose"):
        miss = score.slack or score.gap or 0
        return Cell(_loss(miss).text if miss else "0, but not leximin", miss, "warn")
    if outcome in WORDS and score.loss:
        aim, amount = score.loss
        return Cell(f"{aim.text(amount)} lost", 1e5 * (len(COUNTS) - COUNTS.index(aim)) + amount, "bad")
    if outcome == "no_solution":
        return Cell(WORDS[outcome], math.inf, "bad")
    return Cell("–" if outcome == "infeasible" or run["value"] is None else "?", tone="quiet")
