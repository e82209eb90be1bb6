"""A comparison's findings, from its stored runs."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from mbmh_opt.model.solution import PROVEN
from mbmh_opt.report.tables import latex_table
from mbmh_opt.runner.folder import Store
from mbmh_opt.studies.common.columns import published
from mbmh_opt.studies.common.curves import Sample, curves_of
from mbmh_opt.studies.common.remarks import first_outputs, run_details
from mbmh_opt.studies.common.study import Findings, chart_files
from mbmh_opt.studies.compare import figures, tables, text
from mbmh_opt.studies.compare.results import CompareResults
from mbmh_opt.studies.compare.scoring import tabulate

FIRST_COLUMNS = ["instance", "solver", "status", "min_gain_db", "bound", "seconds"]
OUTPUTS = ["quality.tex", "runs.csv", "traces.csv"]
OUTPUTS += chart_files(["profile", "solved", "sizes", "gap-vs-time"])


def findings(store: Store) -> Findings:
    results = tabulate(store.plan, store.runs)
    axes, charts = [], {}
    if results.finished:  # a curve would show a missing run as unsolved
        axes, charts = curves_of(_sample(results), results.plan), figures.charts(results)
    for axis in axes:
        if not axis.is_parameter:
            axis.charts[f"time-vs-{axis.scale.name}"] = figures.time_along(results, axis.scale)
        charts |= axis.charts
    failed = results.runs[results.runs["outcome"].isin(["wrong", "crash", "memory", "refused"])]
    details = run_details(results.log, failed, {"Instance": "title", "Solver": "solver", "Seed": "seed"})
    conditions = text.conditions(results)
    texts = {
        "summary.tex": latex_table(tables.overview(results), f"{conditions} {text.scoring(results)}"),
        "quality.tex": latex_table(tables.quality(results), f"{conditions} {text.QUALITY}"),
    }
    shown = [tables.overview(results, brief=True), tables.quality(results, brief=True)]
    return Findings(
        Path(__file__).with_name("page.html"),
        {"results": results, "text": text, "tables": tables, "axes": axes} | details,
        _frames(results),
        list(filter(None, [conditions, text.finding(results), text.quality_finding(results)])),
        [table for table in shown if table.rows],
        charts=charts,
        leading=[*(axis.leading for axis in axes), "gap-vs-time", "profile"],
        texts=texts,
        alarms=results.alarms,
        warnings=list(text.warnings(results)),
        outputs=first_outputs(results.log),
    )


def _frames(results: CompareResults) -> dict[str, pd.DataFrame]:
    runs = results.runs[[*FIRST_COLUMNS, *results.runs.columns.drop([*FIRST_COLUMNS, "title", "course"])]]
    plan, step_of = results.plan, dict(zip(results.solvers, results.plan.steps, strict=True))
    frames = {
        "runs": published(runs, plan.objective, [step_of[solver] for solver in runs["solver"]]),
        "summary": published(results.summary, plan.objective),
        "instances": published(results.instances.drop(columns=["base", "title"]), plan.objective),
        "traces": published(results.traces, plan.objective),
        "undrawn": pd.DataFrame(plan.facts["undrawn"]),
    }
    return {name: frame for name, frame in frames.items() if not frame.empty}


def _sample(results: CompareResults) -> Sample:
    """A case for each instance and seed."""
    runs, repeats = results.runs, results.facts["repeats"]
    values = (runs["best_known"] - runs["gap"]).fillna(runs["bound"].where(runs["status"] == "relaxed"))
    values = results.by_solver(values.where(runs["outcome"] != "wrong").fillna(-math.inf))
    cases = results.instances.iloc[np.repeat(np.arange(len(results.instances)), repeats)]
    known = (cases["status"] != "no_solution").to_numpy()
    cases = cases[known]
    name = "optimum" if cases["status"].isin(PROVEN).all() else "best known"
    return Sample(cases, cases["best_known"].fillna(-math.inf).to_numpy(), values[known], name)
