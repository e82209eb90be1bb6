"""The comparison's tables."""

import math
from typing import Any

import pandas as pd

from mbmh_opt.report.statistics import quantile
from mbmh_opt.report.tables import Cell, Table, number, seconds
from mbmh_opt.studies.compare.results import OUTCOMES, CompareResults

_FAULTS = {"unproven": "No proof", "timeout": "Time-outs", "crash": "Crashes", "wrong": "Wrong"}
_STATUS_WORDS = {"relaxed": "bound only", "feasible": "no proof"}
_RANKS = (*OUTCOMES, "not_run")


def overview(results: CompareResults, brief: bool = False) -> Table:
    """The brief form fits a terminal."""
    faults = _FAULTS | ({"memory": "Out of memory"} if results.summary["memory"].any() else {})
    faults |= {} if results.finished else {"not_run": "Not run"}
    spread = results.facts["repeats"] > 1 and results.finished and not brief
    columns = ["Solver", "Solved", *faults.values(), "SGM (s)", *["SGM over seeds"] * spread]
    columns += ["Ratio", *["Fastest"] * (not brief)] * results.finished
    rows = []
    for row in results.summary.to_dict("records"):
        low, high = (seconds(row[f"sgm_{end}_seed"]) for end in ("best", "worst"))
        cells: list[object] = [row["solver"], _out_of(row["solved"], row["runs"])]
        cells += [Cell(f"{row[name]:,}", row[name], _tone(name) if row[name] else "quiet") for name in faults]
        cells += [seconds(row["sgm_seconds"]), *[Cell(f"{low.text}–{high.text}", high.order)] * spread]
        cells += [number(row["sgm_ratio"], 1), *[row["fastest"]] * (not brief)] * results.finished
        rows.append(cells if brief else [*cells, _out_of(row["best_found"], row["with_solution"])])
    return Table(columns if brief else [*columns, "Best solution found"], rows)


def effort(results: CompareResults) -> Table:
    runs = results.runs.assign(slack_db=results.runs["lp_bound_db"] - results.runs["best_known_db"])
    slacks = runs.pivot_table("slack_db", "instance", "solver")
    slack_db = (
        slacks.dropna().mean()
    )  # over the same instances for all, or the formulations would not compare
    rows = [
        [
            row["solver"],
            *(seconds(row[f"median_{name}_seconds"]) for name in ("build", "solve")),
            *(number(row[f"median_{name}"], 0) for name in ("nodes", "variables", "rows", "nonzeros")),
            number(abs(slack_db.get(row["solver"], math.nan))),
            number(row["peak_memory_mb"], 0),
        ]
        for row in results.summary.to_dict("records")
    ]
    sizes = ["Nodes", "Variables", "Rows", "Nonzeros"]
    return Table(
        ["Solver", "Build (s)", "Solve (s)", *sizes, "LP bound's slack (dB)", "Peak memory (MB)"], rows
    )


def per_instance(results: CompareResults) -> Table:
    runs, repeats = results.runs.to_dict("records"), results.facts["repeats"]
    width = repeats * len(results.solvers)
    rows = []
    for own in (runs[at : at + width] for at in range(0, len(runs), width)):
        first = own[0]
        infeasible = any(run["status"] == "infeasible" for run in own)
        best = Cell("infeasible", tone="quiet") if infeasible else number(first["best_known_db"])
        cells = [_cell(own[at : at + repeats]) for at in range(0, width, repeats)]
        fastest = min((cell.order or 0 for cell in cells if not cell.tone), default=None)
        fastest = None if any(run["outcome"] == "not_run" for run in own) else fastest
        cells = [Cell(one.text, one.order, "good") if one.order == fastest else one for one in cells]
        rows.append([first["instance"], first["irs"], first["users"], best, *cells])
    return Table(["Instance", "IRSs", "Users", "Best known (dB)", *results.solvers], rows)


def _cell(runs: list[dict[str, Any]]) -> Cell:
    """One solver on one instance: its median time, or else the worst thing that happened under any seed."""
    worst = max(runs, key=lambda run: _RANKS.index(run["outcome"]))
    outcome = worst["outcome"]
    if outcome == "solved":
        return seconds(quantile([run["seconds"] for run in runs], 0.5))
    text = _STATUS_WORDS.get(worst["status"], worst["status"].replace("_", " "))
    if len(runs) > 1:
        text += f" {sum(run['status'] == worst['status'] for run in runs)}/{len(runs)}"
    if outcome != "wrong" and pd.notna(worst["gap_db"]):
        text += f", gap {worst['gap_db']:.2f}"
    return Cell(text, 1e7 * _RANKS.index(outcome), _tone(outcome), worst["detail"])


def _tone(outcome: str) -> str:
    return "bad" if outcome in ("wrong", "crash") else "warn"


def _out_of(count: int, total: int) -> Cell:
    return Cell(f"{count:,}/{total:,}", count)
