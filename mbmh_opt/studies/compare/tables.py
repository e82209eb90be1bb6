"""The comparison's tables."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd

from mbmh_opt.model.aims import COUNTS
from mbmh_opt.report.statistics import quantile
from mbmh_opt.report.tables import Cell, Table, number, seconds
from mbmh_opt.studies.compare.results import OUTCOMES, CompareResults

_FAULTS = {"unproven": "No proof", "timeout": "Time-outs", "crash": "Crashes", "wrong": "Wrong"}
_RARE_FAULTS = {"memory": "Out of memory", "refused": "Refused", "not_run": "Not run"}
_TIMED = ("median_first_solution_seconds", "median_best_solution_seconds", "mean_primal_integral")
_STATUS_WORDS = {"relaxed": "bound only", "feasible": "no proof"}
_RANKS = (*OUTCOMES, "not_run")


def overview(results: CompareResults, brief: bool = False) -> Table:
    """By proofs. The brief form fits a terminal, and leaves out the solvers that try for none."""
    summary = results.summary
    faults = _FAULTS | {name: words for name, words in _RARE_FAULTS.items() if summary[name].any()}
    spread = results.facts["repeats"] > 1 and results.finished and not brief
    columns = ["By proofs" if brief else "Solver", "Solved", *faults.values(), "SGM (s)"]
    columns += ["SGM over seeds"] if spread else []
    columns += ["Ratio", *([] if brief else ["Fastest"])] if results.finished else []
    rows = []
    for row in summary.to_dict("records"):
        if brief and row["unproven"] == row["runs"]:
            continue
        low, high = (seconds(row[f"sgm_{end}_seed"]) for end in ("best", "worst"))
        cells: list[object] = [row["solver"], _out_of(row["solved"], row["runs"])]
        cells += [Cell(f"{row[name]:,}", row[name], _tone(name) if row[name] else "quiet") for name in faults]
        cells += [
            seconds(row["sgm_seconds"]),
            *([Cell(f"{low.text}–{high.text}", high.order)] if spread else []),
        ]
        cells += (
            [number(row["sgm_ratio"], 1), *([] if brief else [row["fastest"]])] if results.finished else []
        )
        rows.append(cells if brief else [*cells, _out_of(row["best_found"], row["with_solution"])])
    return Table(columns if brief else [*columns, "Best solution found"], rows)


def quality(results: CompareResults, brief: bool = False) -> Table:
    """By the answers alone, on the instances that have a known solution."""
    summary = results.summary[results.summary["with_solution"] > 0]
    columns = ["By quality" if brief else "Solver", "Best solution found", "Some solution found"]
    unit = results.plan.objective.unit
    columns += [f"Median gap ({unit})", *([] if brief else [f"Worst gap ({unit})"])]
    timed = ["Time to first (s)", "Time to best (s)", "Primal integral (s)"] if results.traced else []
    rows = []
    for row in summary.sort_values("quality_rank", kind="stable").to_dict("records"):
        name = row["solver"] + (f" ({row['wrong']:,} wrong)" if row["wrong"] else "")
        cells = [name, *(_out_of(row[one], row["with_solution"]) for one in ("best_found", "with_gap"))]
        for gap in (row["median_gap"], *([] if brief else [row["max_gap"]])):
            cells.append(Cell("failure", gap, "bad") if gap == math.inf else number(gap))
        for one in _TIMED if timed else ():
            cells.append(Cell("never", row[one], "bad") if row[one] == math.inf else seconds(row[one]))
        rows.append(cells)
    return Table([*columns, *timed], rows)


def effort(results: CompareResults) -> Table:
    slack = results.runs["lp_bound"] - results.runs["best_known"]
    runs = results.runs.assign(slack=slack, title=results.by_run("title"))
    # Over the same instances for all, or the formulations would not compare.
    slacks = runs.pivot_table("slack", "title", "solver").dropna().mean()
    rows = [
        [
            row["solver"],
            *(seconds(row[f"median_{name}_seconds"]) for name in ("build", "solve")),
            *(number(row[f"median_{name}"], 0) for name in ("nodes", "variables", "rows", "nonzeros")),
            number(abs(slacks.get(row["solver"], math.nan))),
            number(row["peak_memory_mb"], 0),
        ]
        for row in results.summary.to_dict("records")
    ]
    sizes = ["Nodes", "Variables", "Rows", "Nonzeros", f"LP bound's slack ({results.plan.objective.unit})"]
    return Table(["Solver", "Build (s)", "Solve (s)", *sizes, "Peak memory (MB)"], rows)


def per_instance(results: CompareResults) -> Table:
    runs, repeats = results.runs.to_dict("records"), results.facts["repeats"]
    width = repeats * len(results.solvers)
    rows = []
    for place, first in enumerate(results.instances.to_dict("records")):
        own, infeasible = runs[place * width : (place + 1) * width], first["status"] == "infeasible"
        best = Cell("infeasible", tone="quiet") if infeasible else number(first["best_known"])
        cells = [_cell(own[at : at + repeats]) for at in range(0, width, repeats)]
        if all(run["outcome"] != "not_run" for run in own):
            wins = (results.ratios[place * repeats : (place + 1) * repeats] == 1).sum(axis=0)
            cells = [
                _crowned(cell, count, repeats) if count else cell
                for cell, count in zip(cells, wins, strict=True)
            ]
        rows.append([first["title"], first["irs"], first["users"], best, *cells])
    return Table(
        ["Instance", "IRSs", "Users", f"Best known ({results.plan.objective.unit})", *results.solvers], rows
    )


def _crowned(cell: Cell, wins: int, repeats: int) -> Cell:
    """These are the runs that the overview counts as the fastest."""
    return replace(cell, text=cell.text + (f" ({wins}×)" if repeats > 1 else ""), tone=cell.tone or "good")


def _cell(runs: list[dict[str, Any]]) -> Cell:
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
