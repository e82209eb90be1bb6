"""The gap report's tables."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from mbmh_opt.model.aims import COUNTS, USERS, counts_of
from mbmh_opt.report.tables import Cell, Table, counted, listing, number, percent, seconds
from mbmh_opt.studies.common.axes import heading_of
from mbmh_opt.studies.common.judge import Score
from mbmh_opt.studies.common.steps import Step, Swept, parameters_of, symbol_of
from mbmh_opt.studies.gap.least_q import with_least
from mbmh_opt.studies.gap.results import GOALS, WORDS, GapResults, best_outcome
from mbmh_opt.studies.gap.scoring import Scored


def overview(results: GapResults, brief: bool = False) -> Table:
    """A row for each step. The brief form fits a terminal."""
    results = results.ordinary
    parameters = parameters_of(results.heuristics)
    named = results.several or not parameters
    totals = {aim.lost: f"{aim.name.capitalize()} lost" for aim in results.plan.counts}
    columns = [*(["Heuristic"] if named else []), *map(symbol_of, parameters)]
    columns += [WORDS[one].capitalize() for one in results.outcomes]
    levels = {"median": f"Median {noun(results.heuristics)}", "p90": "90th pct.", "miss_max": "Largest miss"}
    columns += [*(f"{words} ({results.plan.objective.unit})" for words in levels.values()), *totals.values()]
    rows = []
    for row in results.overall:
        step = results.steps[row["step"]]
        cells: list[object] = [step.scheme.label] if named else []
        cells += [
            Cell(str(step.values[one]), step.number) if one in step.values else None for one in parameters
        ]
        cells += [_share(row, one, not brief or one == best_outcome(step.scheme)) for one in results.outcomes]
        cells += [*(_loss(row[name]) for name in levels), *map(row.get, totals)]
        rows.append(cells if brief else [*cells, seconds(row["median_seconds"])])
    return Table(columns if brief else [*columns, "Median time (s)"], rows)


def noun(heuristics: Sequence[Swept]) -> str:
    """A bound has a slack in place of a gap."""
    return " or ".join(sorted({"slack" if one.is_bound else "gap" for one in heuristics}))


def by_family(results: GapResults) -> Table:
    return _census_table(results, ["family"], results.summary)


def by_setting(results: GapResults) -> Table:
    return _census_table(results, results.setting, results.settings[results.settings["proven"] > 0])


def _census_table(results: GapResults, by: list[str], summary: pd.DataFrame) -> Table:
    shares = {(*map(row.get, by), row["step"]): row for row in summary.to_dict("records")}
    steps = [step for scheme in results.heuristics for step in results.quoted(scheme)]
    columns = [*map(heading_of, by), "Instances", "Infeasible", "No proof", "Proven optimum"]
    columns += [at(results, best_outcome(step.scheme).capitalize(), step) for step in steps]
    rows = []
    for row in results.census(by).to_dict("records"):
        found = [(shares.get((*map(row.get, by), step.number)), best_outcome(step.scheme)) for step in steps]
        counts = [row[name] for name in (*by, "drawn", "infeasible", "unproven", "proven")]
        rows.append([*counts, *(one and _share(one, best) for one, best in found)])
    return Table(columns, rows)


def at(results: GapResults, heading: str, step: Step) -> str:
    if results.several:
        return f"{heading}: {step.label()}"
    return f"{heading} at {step.setting()}" if step.setting() else heading


def per_instance(results: GapResults, brief: bool = False) -> Table:
    """The brief form has only the featured steps of several heuristics."""
    steps = results.plan.featured if brief and results.several else results.steps
    searched = [] if brief and results.several else with_least(results)
    unit = results.plan.objective.unit
    columns = ["Instance", "IRSs", "Users", f"Optimum ({unit})", "Time to prove (s)"]
    for scheme in searched:
        whose = f": {scheme.label}" if results.several else ""
        columns += [symbol_of(results.parameter or "") + goal.removeprefix("q") + whose for goal in GOALS]
    columns += [at(results, f"{noun([step.scheme]).capitalize()} ({unit})", step) for step in steps]
    rows = []
    for row, case in zip(results.instances.to_dict("records"), results.cases, strict=True):
        cells = [row["title"], row["irs"], row["users"], _optimum(row, case), seconds(row["exact_seconds"])]
        for value, kind, note in (
            case.least(one, results.parameter, goal) for one in searched for goal in GOALS
        ):
            tones = {"beyond": Cell(note, math.inf, "bad"), "unknown": Cell(note, tone="warn")}
            cells.append(tones.get(kind, value))
        rows.append(cells + [_run(case.gap_rows[step.number], case.scores[step.number]) for step in steps])
    return Table(columns, rows)


def _share(row: dict[str, Any], outcome: str, interval: bool = True) -> Cell:
    share, low, high = (row[f"{outcome}_{part}"] for part in ("share", "low", "high"))
    span = f" ({percent(low)[:-1]}–{percent(high)[:-1]})" if interval else ""
    return Cell(percent(share) + span, share, tip=counted(int(row[outcome]), "instance"))


def _loss(miss: float) -> Cell:
    if miss == math.inf:
        return Cell("failure", miss, "bad")
    return Cell("< 0.01", miss) if 0 < miss < 0.005 else number(miss)


def _optimum(row: dict[str, Any], case: Scored) -> Cell:
    if row["status"] == "optimal":
        counts = [aim.text(aim.value(case.optimum)) for aim in counts_of(case.rules) if aim is not USERS]
        return Cell(
            number(row["optimum"]).text + (f" with {listing(counts)}" if counts else ""), row["optimum"]
        )
    if row["status"] == "infeasible":
        return Cell("infeasible", tone="quiet")
    ends = [(sign, row[name]) for sign, name in (("≥", "best"), ("≤", "bound")) if pd.notna(row[name])]
    known = "".join(f", {sign} {level:.2f}" for sign, level in ends)
    return (
        Cell("disputed", tone="bad") if row["status"] == "disputed" else Cell(f"no proof{known}", tone="warn")
    )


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
