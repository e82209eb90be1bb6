"""A comparison's findings, from its stored runs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mbmh_opt.model.solution import PROVEN
from mbmh_opt.report.failures import failure_table
from mbmh_opt.report.tables import latex_table
from mbmh_opt.runner.folder import Store
from mbmh_opt.studies.common.axes import Axes
from mbmh_opt.studies.common.curves import MEASURES, Curves, Sample, axis_files, curves_of
from mbmh_opt.studies.common.findings import PAGE, Findings, chart_files
from mbmh_opt.studies.common.steps import Swept, column_of, parameters_of
from mbmh_opt.studies.compare import figures, tables, text
from mbmh_opt.studies.compare.results import CompareResults
from mbmh_opt.studies.compare.scoring import tabulate

KIND = "compare"
FIRST_COLUMNS = ["instance", "solver", "status", "min_gain_db", "bound_db", "seconds"]


def outputs() -> list[str]:
    frames = [f"{name}.csv" for name in ("runs", "summary", "instances", "traces", "undrawn")]
    return [
        PAGE,
        "summary.tex",
        "quality.tex",
        *frames,
        *chart_files(["profile", "solved", "sizes", "gap-vs-time"]),
    ]


def axis_outputs(axes: Axes, schemes: Sequence[Swept]) -> list[str]:
    return [*axis_files(axes, schemes, MEASURES), *axis_files(axes, (), ["time"])]


def findings(store: Store) -> Findings:
    results = tabulate(store.plan, store.runs)
    # A curve would show a missing run as unsolved.
    axes = (
        [_with_time(results, axis) for axis in curves_of(_sample(results), results.axes)]
        if results.finished
        else []
    )
    charts = figures.charts(results) if results.finished else {}
    charts |= {name: chart for axis in axes for name, chart in axis.charts.items()}
    frames = _frames(results)
    runs = results.runs.assign(title=results.by_run("title"))
    failed = runs[runs["outcome"].isin(["wrong", "crash", "memory", "refused"])]
    context = {
        "results": results,
        "text": text,
        "tables": tables,
        "axes": axes,
        "failed": len(failed),
        "failures": failure_table(failed, {"title": "Instance", "solver": "Solver", "seed": "Seed"}),
        "files": list(frames),
    }
    texts = {
        "summary.tex": latex_table(
            tables.overview(results), f"{text.conditions(results)} {text.scoring(results)}"
        ),
        "quality.tex": latex_table(tables.quality(results), f"{text.conditions(results)} {text.QUALITY}"),
    }
    shown = [tables.overview(results, brief=True), tables.quality(results, brief=True)]
    paragraphs = [text.conditions(results), text.finding(results), text.quality_finding(results)]
    leading = [*(f"gain-vs-{axis.name}" for axis in axes), "gap-vs-time", "profile"]
    return Findings(
        Path(__file__).with_name("page.html"),
        context,
        frames,
        list(filter(None, paragraphs)),
        [table for table in shown if table.rows],
        charts=charts,
        leading=[name for name in leading if name in charts],
        texts=texts,
        alarms=results.alarms,
        warnings=results.warnings,
        outputs=results.outputs,
    )


def _frames(results: CompareResults) -> dict[str, pd.DataFrame]:
    runs = results.runs[[*FIRST_COLUMNS, *results.runs.columns.drop(FIRST_COLUMNS)]]
    step_of = dict(zip(results.solvers, results.steps, strict=True))
    for name in parameters_of([step.scheme for step in results.steps]):
        values = pd.Series([step_of[solver].values.get(name) for solver in runs["solver"]], dtype=object)
        runs = pd.concat([runs, values.rename(column_of(name, runs.columns))], axis=1)
    frames = {
        "runs": runs,
        "summary": results.summary,
        "instances": results.instances.drop(columns=["base", "title"]),
    }
    further = {"traces": results.traces, "undrawn": pd.DataFrame(results.facts.get("undrawn", []))}
    return frames | {name: frame for name, frame in further.items() if not frame.empty}


def _sample(results: CompareResults) -> Sample:
    """A case for each instance and seed."""
    runs, repeats = results.runs, results.facts["repeats"]
    gains_db = (runs["best_known_db"] - runs["gap_db"]).fillna(
        runs["bound_db"].where(runs["status"] == "relaxed")
    )
    gains_db = results.by_solver(gains_db.where(runs["outcome"] != "wrong").fillna(-math.inf))
    cases = results.instances.iloc[np.repeat(np.arange(len(results.instances)), repeats)]
    known = (cases["status"] != "no_solution").to_numpy()
    cases = cases[known]
    name = "optimum" if cases["status"].isin(PROVEN).all() else "best known"
    return Sample(
        cases, cases["best_known_db"].fillna(-math.inf).to_numpy(), gains_db[known], results.steps, name
    )


def _with_time(results: CompareResults, axis: Curves) -> Curves:
    if axis.is_parameter:
        return axis
    return replace(
        axis, charts=axis.charts | {f"time-vs-{axis.name}": figures.time_along(results, axis.scale)}
    )
