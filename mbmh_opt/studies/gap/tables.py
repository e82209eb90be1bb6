"""The gap report's tables."""

import math
from typing import Any

import pandas as pd

from mbmh_opt.report.statistics import quantile, size_classes
from mbmh_opt.report.tables import Cell, Table, counted, number, percent, seconds
from mbmh_opt.studies.gap.results import SETTING, WORDS, GapResults


def overview(results: GapResults, brief: bool = False) -> Table:
    """A row for each value. The brief form fits a terminal."""
    results = results.ordinary
    noun = "slack" if results.is_bound else "gap"
    columns = [results.symbol or "Heuristic", *(WORDS[one].capitalize() for one in results.outcomes)]
    columns += [f"Median {noun} (dB)", "90th pct. (dB)", "Largest miss (dB)"]
    columns += ["Users lost"] * results.rules.admit + ["Median time (s)"] * (not brief)
    rows = [
        [
            _value(results, row["step"]),
            *(_share(row, one, not brief or one == results.outcomes[0]) for one in results.outcomes),
            *(_loss(row[name]) for name in ("median_db", "p90_db", "miss_max_db")),
            *([row["users_lost"]] if results.rules.admit else []),
            *([] if brief else [seconds(row["median_seconds"])]),
        ]
        for row in results.overall
    ]
    return Table(columns, rows)


def by_family(results: GapResults) -> Table:
    shares = {(row["family"], row["step"]): row for row in results.summary.to_dict("records")}
    return _census_table(results, ["family"], shares)


def by_setting(results: GapResults) -> Table:
    rows = results.settings.to_dict("records")
    shares = {(*map(row.get, SETTING), row["step"]): row for row in rows if row["proven"]}
    return _census_table(results, SETTING, shares)


def _census_table(results: GapResults, by: list[str], shares: dict[tuple[Any, ...], dict[str, Any]]) -> Table:
    steps, best = results.quoted, results.outcomes[0]
    columns = ["IRSs" if name == "irs" else name.capitalize() for name in by]
    columns += ["Instances", "Infeasible", "No proof", "Proven optimum"]
    columns += [
        best.capitalize() + (f" at {results.setting(step)}" if results.parameter else "") for step in steps
    ]
    rows = []
    for row in results.census(by).sort_values(by[:3], kind="stable").to_dict("records"):
        found = [shares.get((*map(row.get, by), step)) for step in steps]
        counts = [row[name] for name in (*by, "drawn", "infeasible", "unproven", "proven")]
        rows.append([*counts, *(one and _share(one, best) for one in found)])
    return Table(columns, rows)


def least_q_by_size(results: GapResults) -> Table:
    proven = results.instances[results.instances["status"] == "optimal"]
    rows = []
    for size, group in proven.groupby(size_classes(proven["irs"]), observed=True):
        needs = [group[name].astype(float).fillna(math.inf) for name in ("q_feasible", "q_optimal")]
        stopped = int(group["q_optimal_note"].str.startswith("unknown").sum())
        beyond = Cell("unknown" if stopped else f"> {results.max_q:,}", math.inf, "bad")
        found = [quantile(need, level) for need in needs for level in (0.5, 0.9)]
        cells = [int(q) if q < math.inf else beyond for q in found]
        over = int(group["q_optimal"].isna().sum()) - stopped
        rows.append([Cell(size, group["irs"].min()), len(group), *cells, over, stopped])
    needed = [f"Q_{name}: {level}" for name in ("feasible", "optimal") for level in ("median", "90th pct.")]
    return Table(["IRSs", "Instances", *needed, f"Q_optimal > {results.max_q:,}", "Search cut short"], rows)


def per_instance(results: GapResults) -> Table:
    least = ["q_feasible", "q_optimal"] if results.parameter and not results.is_bound else []
    columns = ["Instance", "IRSs", "Users", "Optimum (dB)", "Time to prove (s)"]
    columns += [results.symbol + name.removeprefix("q") for name in least]
    noun = "Slack (dB)" if results.is_bound else "Gap (dB)"
    columns += [
        f"{noun} at {results.setting(at)}" if results.parameter else noun for at in range(len(results.values))
    ]
    runs, width = results.gaps.to_dict("records"), len(results.values)
    rows = [
        [
            *(row["instance"], row["irs"], row["users"], _optimum(row), seconds(row["exact_seconds"])),
            *(_least(row, name) for name in least),
            *map(_run, runs[at * width : (at + 1) * width]),
        ]
        for at, row in enumerate(results.instances.to_dict("records"))
    ]
    return Table(columns, rows)


def _value(results: GapResults, step: int) -> Cell:
    return Cell(str(results.values[step]), step) if results.parameter else Cell(results.heuristic)


def _share(row: dict[str, Any], outcome: str, interval: bool = True) -> Cell:
    share, low, high = (row[f"{outcome}_{part}"] for part in ("share", "low", "high"))
    span = f" ({percent(low)[:-1]}–{percent(high)[:-1]})" if interval else ""
    return Cell(percent(share) + span, share, tip=counted(int(row[outcome]), "instance"))


def _loss(loss_db: float) -> Cell:
    if loss_db == math.inf:
        return Cell("failure", loss_db, "bad")
    return Cell("< 0.01", loss_db) if 0 < loss_db < 0.005 else number(loss_db)


def _optimum(row: dict[str, Any]) -> Cell:
    if row["status"] == "optimal":
        return number(row["optimum_db"])
    if row["status"] == "infeasible":
        return Cell("infeasible", tone="quiet")
    ends = [(sign, row[name]) for sign, name in (("≥", "best_db"), ("≤", "bound_db")) if pd.notna(row[name])]
    known = "".join(f", {sign} {gain_db:.2f}" for sign, gain_db in ends)
    return (
        Cell("disputed", tone="bad") if row["status"] == "disputed" else Cell(f"no proof{known}", tone="warn")
    )


def _least(row: dict[str, Any], name: str) -> object:
    if pd.notna(row[name]):
        return row[name]
    note = row[f"{name}_note"]
    if note.startswith("more than"):
        return Cell(note.replace("more than", ">"), math.inf, "bad")
    return None if note in ("infeasible", "optimum not proven") else Cell(note, tone="warn")


def _run(run: dict[str, Any]) -> Cell:
    outcome = run["outcome"]
    if run["detail"]:
        return Cell(run["status"], math.inf, "bad", run["detail"])
    if outcome in ("optimal", "tight", "suboptimal", "loose"):
        loss_db = run["gap_db"] if pd.notna(run["gap_db"]) else run["slack_db"]
        return Cell(_loss(loss_db).text if loss_db else "0", loss_db, "warn" if loss_db else "")
    if outcome == "fewer_users":
        return Cell(f"{run['users_lost']} lost", 1e6 + run["users_lost"], "bad")
    if outcome == "no_solution":
        return Cell(WORDS[outcome], math.inf, "bad")
    return Cell("–" if outcome == "infeasible" or pd.isna(run["heuristic_db"]) else "?", tone="quiet")
