"""The comparison's tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mbmh_opt.model.aims import COUNTS
from mbmh_opt.report.statistics import quantile
from mbmh_opt.report.tables import Cell, TextTable, number, seconds, unless_infinite
from mbmh_opt.studies.common.columns import INSTANCE_COLUMNS
from mbmh_opt.studies.compare.results import OUTCOMES, CompareResults

_FAULTS = {"unproven": "No proof", "timeout": "Time-outs", "crash": "Crashes", "wrong": "Wrong"}
_RARE_FAULTS = {"memory": "Out of memory", "refused": "Refused", "not_run": "Not run"}
_TIMED = {
    "median_first_solution_seconds": "Time to first (s)",
    "median_best_solution_seconds": "Time to best (s)",
    "mean_primal_integral": "Primal integral (s)",
}
_INFEASIBLE = Cell("infeasible", tone="quiet")
_STATUS_WORDS = {"relaxed": "bound only", "feasible": "no proof"}
_RANKS = (*OUTCOMES, "not_run")


def overview(results: CompareResults, brief: bool = False) -> TextTable:
    """By proofs. The brief form fits a terminal, and leaves out the solvers that try for none."""
    rows = results.summary.query("unproven < runs") if brief else results.summary
    table = TextTable({"By proofs" if brief else "Solver": rows["solver"]})
    table.add("Solved", map(_out_of, rows["solved"], rows["runs"]))
    for name, words in (_FAULTS | _RARE_FAULTS).items():
        if name in _FAULTS or results.summary[name].any():
            table.add(words, (Cell(f"{one:,}", one, _tone(name) if one else "quiet") for one in rows[name]))
    table.add("SGM (s)", map(seconds, rows["sgm_seconds"]))
    if results.finished and not brief and results.facts["repeats"] > 1:
        ends = zip(map(seconds, rows["sgm_best_seed"]), map(seconds, rows["sgm_worst_seed"]), strict=True)
        table.add("SGM over seeds", (Cell(f"{low.text}–{high.text}", high.order) for low, high in ends))
    if results.finished:
        table.add("Ratio", (number(ratio, 1) for ratio in rows["sgm_ratio"]))
    if results.finished and not brief:
        table.add("Fastest", rows["fastest"])
    if not brief:
        table.add("Best solution found", map(_out_of, rows["best_found"], rows["with_solution"]))
    return table


def quality(results: CompareResults, brief: bool = False) -> TextTable:
    """By the answers alone, on the instances that have a known solution."""
    rows = results.summary.query("with_solution > 0").sort_values("quality_rank", kind="stable")
    table = TextTable({"By quality" if brief else "Solver": rows["solver"].map(results.flagged)})
    table.add("Best solution found", map(_out_of, rows["best_found"], rows["with_solution"]))
    table.add("Some solution found", map(_out_of, rows["with_gap"], rows["with_solution"]))
    for name, words in ({"median_gap": "Median"} | ({} if brief else {"max_gap": "Worst"})).items():
        gaps = (unless_infinite(gap, "failure") for gap in rows[name])
        table.add(f"{words} gap ({results.plan.objective.unit})", gaps)
    for name, words in _TIMED.items() if results.traced else ():
        table.add(words, (unless_infinite(time, "never", seconds) for time in rows[name]))
    return table


def effort(results: CompareResults) -> TextTable:
    rows, runs = results.summary, results.runs
    # Over the same instances for all, or the formulations would not compare.
    slacks = runs.assign(slack=runs["lp_bound"] - runs["best_known"]).pivot_table("slack", "title", "solver")
    slacks = slacks.dropna().mean().reindex(rows["solver"])
    table = TextTable({"Solver": rows["solver"]})
    for name in ("build", "solve"):
        table.add(f"{name.capitalize()} (s)", map(seconds, rows[f"median_{name}_seconds"]))
    for name in ("nodes", "variables", "rows", "nonzeros"):
        table.add(name.capitalize(), (number(median, 0) for median in rows[f"median_{name}"]))
    table.add(f"LP bound's slack ({results.plan.objective.unit})", map(number, slacks.abs()))
    table.add("Peak memory (MB)", (number(peak, 0) for peak in rows["peak_memory_mb"]))
    return table


def per_instance(results: CompareResults) -> TextTable:
    instances, shape = results.instances, (len(results.instances), -1, results.facts["repeats"])
    table = TextTable.of(instances, INSTANCE_COLUMNS)
    best = instances["best_known"].map(number).mask(instances["status"] == "infeasible", _INFEASIBLE)
    table.add(f"Best known ({results.plan.objective.unit})", best)
    runs = np.reshape(results.runs.to_dict("records"), shape)
    # The runs that the overview counts as the fastest, on the instances where none is missing.
    wins = (results.ratios == 1).reshape(len(instances), -1, len(results.solvers)).sum(axis=1)
    wins[np.reshape(results.runs["outcome"].to_numpy() == "not_run", shape).any(axis=(1, 2))] = 0
    for at, solver in enumerate(results.solvers):
        table.add(solver, map(_crowned, runs[:, at], wins[:, at]))
    return table


def _crowned(runs: Sequence[dict[str, Any]], wins: int) -> Cell:
    cell, times = _cell(runs), f" ({wins}×)" if len(runs) > 1 else ""
    return replace(cell, text=cell.text + times, tone=cell.tone or "good") if wins else cell


def _cell(runs: Sequence[dict[str, Any]]) -> Cell:
    """One solver on one instance: its median time, or else the worst thing that happened under any seed."""
    worst = max(runs, key=lambda run: _RANKS.index(run["outcome"]))
    outcome = worst["outcome"]
    if outcome == "solved":
        return seconds(quantile([run["seconds"] for run in runs], 0.5))
    text = _STATUS_WORDS.get(worst["status"], worst["status"].replace("_", " "))
    if len(runs) > 1:
        text += f" {sum(run['status'] == worst['status'] for run in runs)}/{len(runs)}"
    if outcome != "wrong" and pd.notna(worst["gap"]):
        text += f", gap {worst['gap']:.2f}"
    elif outcome != "wrong" and pd.notna(worst["value"]):
        text += next(f", {aim.loss.replace('_', ' ')}" for aim in COUNTS if worst.get(aim.lost))
    return Cell(text, 1e7 * _RANKS.index(outcome), _tone(outcome), worst["detail"])


def _tone(outcome: str) -> str:
    return "bad" if outcome in ("wrong", "crash") else "warn"


def _out_of(count: int, total: int) -> Cell:
    return Cell(f"{count:,}/{total:,}", count)
