"""The gap report's tables."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from mbmh_opt.report.statistics import quantile, size_classes
from mbmh_opt.report.tables import Cell, Table, counted, number, percent, seconds
from mbmh_opt.studies.common.axes import heading_of
from mbmh_opt.studies.common.steps import Step, Swept, parameters_of, symbol_of
from mbmh_opt.studies.gap.results import AIMS, HARDWARE, WORDS, GapResults, best_outcome


def overview(results: GapResults, brief: bool = False) -> Table:
    """A row for each step. The brief form fits a terminal."""
    results = results.ordinary
    parameters = parameters_of(results.heuristics)
    named = results.several or not parameters
    totals = {"users_lost": "Users lost"} if results.admits else {}
    totals |= {"slots_lost": "Slots lost"} if results.saves_slots else {}
    columns = [*(["Heuristic"] if named else []), *map(symbol_of, parameters)]
    columns += [WORDS[one].capitalize() for one in results.outcomes]
    columns += [
        f"Median {noun(results.heuristics)} (dB)",
        "90th pct. (dB)",
        "Largest miss (dB)",
        *totals.values(),
    ]
    rows = []
    for row in results.overall:
        step = results.steps[row["step"]]
        cells: list[object] = [step.scheme.label] if named else []
        cells += [
            Cell(str(step.values[one]), step.number) if one in step.values else None for one in parameters
        ]
        cells += [_share(row, one, not brief or one == best_outcome(step.scheme)) for one in results.outcomes]
        cells += [
            *(_loss(row[name]) for name in ("median_db", "p90_db", "miss_max_db")),
            *map(row.get, totals),
        ]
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
    for row in (
        results.census(by)
        .sort_values([one for one in HARDWARE[:3] if one in by], kind="stable")
        .to_dict("records")
    ):
        found = [(shares.get((*map(row.get, by), step.number)), best_outcome(step.scheme)) for step in steps]
        counts = [row[name] for name in (*by, "drawn", "infeasible", "unproven", "proven")]
        rows.append([*counts, *(one and _share(one, best) for one, best in found)])
    return Table(columns, rows)


def at(results: GapResults, heading: str, step: Step) -> str:
    if results.several:
        return f"{heading}: {step.label()}"
    return f"{heading} at {step.setting()}" if step.setting() else heading


def with_least(results: GapResults) -> list[Swept]:
    """The heuristics of which it makes sense to ask how large the parameter must be."""
    swept = [one for one in results.heuristics if results.parameter in one.grid and not one.is_bound]
    return [
        one for one in swept if one.max_q or not results.several or len(one.grid[results.parameter or ""]) > 1
    ]


def least_q_by_size(results: GapResults) -> Table:
    proven = results.least[results.least["status"] == "optimal"]
    rows = []
    for scheme in with_least(results):
        own, most = proven[proven["heuristic"] == scheme.label], scheme.max_q or max(scheme.grid["q"])
        for size, group in own.groupby(size_classes(own["irs"]), observed=True):
            stopped, over = (int((group["q_optimal_kind"] == kind).sum()) for kind in ("unknown", "beyond"))
            beyond = Cell("unknown" if stopped else f"> {most:,}", math.inf, "bad")
            found = [
                quantile(group[aim].astype(float).fillna(math.inf), level)
                for aim in AIMS
                for level in (0.5, 0.9)
            ]
            cells = [int(q) if q < math.inf else beyond for q in found]
            named = [scheme.label] if results.several else []
            rows.append([*named, Cell(size, group["irs"].min()), len(group), *cells, over, stopped])
    needed = [f"{aim.capitalize()}: {level}" for aim in AIMS for level in ("median", "90th pct.")]
    named = ["Heuristic"] if results.several else []
    return Table([*named, "IRSs", "Instances", *needed, "Q_optimal not reached", "Search cut short"], rows)


def per_instance(results: GapResults, brief: bool = False) -> Table:
    """The brief form has only the headlines of several heuristics."""
    steps = results.headlines if brief and results.several else results.steps
    searched = [] if brief and results.several else with_least(results)
    columns = ["Instance", "IRSs", "Users", "Optimum (dB)", "Time to prove (s)"]
    for scheme in searched:
        whose = f": {scheme.label}" if results.several else ""
        columns += [symbol_of(results.parameter or "") + aim.removeprefix("q") + whose for aim in AIMS]
    columns += [at(results, f"{noun([step.scheme]).capitalize()} (dB)", step) for step in steps]
    rows = []
    for row, case in zip(results.instances.to_dict("records"), results.cases, strict=True):
        cells = [
            row["title"],
            row["irs"],
            row["users"],
            _optimum(row, results),
            seconds(row["exact_seconds"]),
        ]
        for value, kind, note in (
            case.least(one, results.parameter, aim) for one in searched for aim in AIMS
        ):
            tones = {"beyond": Cell(note, math.inf, "bad"), "unknown": Cell(note, tone="warn")}
            cells.append(tones.get(kind, value))
        rows.append(cells + [_run(case.gap_rows[step.number]) for step in steps])
    return Table(columns, rows)


def _share(row: dict[str, Any], outcome: str, interval: bool = True) -> Cell:
    share, low, high = (row[f"{outcome}_{part}"] for part in ("share", "low", "high"))
    span = f" ({percent(low)[:-1]}–{percent(high)[:-1]})" if interval else ""
    return Cell(percent(share) + span, share, tip=counted(int(row[outcome]), "instance"))


def _loss(loss_db: float) -> Cell:
    if loss_db == math.inf:
        return Cell("failure", loss_db, "bad")
    return Cell("< 0.01", loss_db) if 0 < loss_db < 0.005 else number(loss_db)


def _optimum(row: dict[str, Any], results: GapResults) -> Cell:
    if row["status"] == "optimal":
        slots = f" in {counted(row['slots_used'], 'slot')}" if results.saves_slots else ""
        return Cell(number(row["optimum_db"]).text + slots, row["optimum_db"])
    if row["status"] == "infeasible":
        return Cell("infeasible", tone="quiet")
    ends = [(sign, row[name]) for sign, name in (("≥", "best_db"), ("≤", "bound_db")) if pd.notna(row[name])]
    known = "".join(f", {sign} {gain_db:.2f}" for sign, gain_db in ends)
    return (
        Cell("disputed", tone="bad") if row["status"] == "disputed" else Cell(f"no proof{known}", tone="warn")
    )


def _run(run: dict[str, Any]) -> Cell:
    outcome = run["outcome"]
    if run["detail"]:
        return Cell(run["status"], math.inf, "bad", run["detail"])
    if outcome in ("optimal", "tight"):
        return Cell("0", 0)
    if outcome in ("suboptimal", "loose"):
        loss_db = run["slack_db" if outcome == "loose" else "gap_db"]
        return Cell(_loss(loss_db).text if loss_db else "0, but not leximin", loss_db, "warn")
    if outcome == "more_slots":
        return Cell(f"{counted(run['slots_lost'], 'slot')} lost", 1e5 + run["slots_lost"], "bad")
    if outcome == "fewer_users":
        return Cell(f"{counted(run['users_lost'], 'user')} lost", 1e6 + run["users_lost"], "bad")
    if outcome == "no_solution":
        return Cell(WORDS[outcome], math.inf, "bad")
    return Cell("–" if outcome == "infeasible" or run["heuristic_db"] is None else "?", tone="quiet")
