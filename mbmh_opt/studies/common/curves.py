"""The objective, the gap and the share solved along each axis of a study, with a curve for each scheme.

A failure is never dropped. It ranks below every value, and all curves at a point are over the same
instances, so no heuristic's median can lie above the optimum's.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mbmh_opt.model.aims import Aim
from mbmh_opt.report.charts import Chart
from mbmh_opt.report.statistics import median_interval, quantile, share_interval
from mbmh_opt.report.tables import Cell, Table, number
from mbmh_opt.studies.common.axes import heading_of, title_of
from mbmh_opt.studies.common.curve_figures import Scale, draw_gap, draw_solved, draw_value
from mbmh_opt.studies.common.findings import chart_files
from mbmh_opt.studies.common.plan import Plan
from mbmh_opt.studies.common.steps import Step, column_of, parameter_axes, step_at, symbol_of

MEASURES = ("value", "gap", "solved")
_TAKEN = ("curve", "instances", "layouts", "failures", "solved", "share", "time")


@dataclass(frozen=True)
class Sample:
    """What the curves are made of. Both arrays have a row for each of `cases`, and −inf for no value.

    `cases` has the columns `base` and `layout`, and one for each axis. It holds only instances whose
    optimum, or infeasibility, is known.
    """

    cases: pd.DataFrame
    best: np.ndarray
    values: np.ndarray  # a column for each step
    best_name: str = "optimum"


@dataclass(frozen=True)
class Curves:
    """Those of one axis."""

    scale: Scale
    heading: str
    is_parameter: bool
    charts: dict[str, Chart]

    @property
    def name(self) -> str:
        return self.scale.name

    @property
    def leading(self) -> str:
        return f"{self.scale.objective.name}-vs-{self.name}"

    @property
    def table(self) -> Table:
        """The objective's median."""
        objective, best = self.scale.objective, self.scale.best_name
        rows = self.charts[self.leading].data.set_index("curve")
        names = list(rows.index.unique())
        cells = [
            [
                Cell(str(value).removesuffix(".0"), at),
                *(_median(own[objective.column("median")].get(one)) for one in names),
            ]
            for at, (value, own) in enumerate(rows.groupby(self.name, sort=False, dropna=False))
        ]
        headings = [f"Median {objective.axis}: {name}" if name == best else name for name in names]
        return Table([self.heading, *headings], cells)


def _median(value: float | None) -> Cell:
    return Cell("fails", value, "bad") if value == -math.inf else number(value)


def axis_files(plan: Plan, *further: str) -> list[str]:
    """`further` measures are drawn along the settings, but not along the schemes' parameters."""
    parameters = [column_of(name, (*plan.axes, *_TAKEN)) for name in parameter_axes(plan.schemes)]
    measures = plan.objective.name, *MEASURES[1:]
    names = [f"{measure}-vs-{name}" for name in (*plan.axes, *parameters) for measure in measures]
    return chart_files([*names, *(f"{measure}-vs-{name}" for name in plan.axes for measure in further)])


def earlier_files(plan: Mapping[str, Any]) -> list[str]:
    """The axes' figures of the study that was in a folder before. A stored plan may name nothing else."""
    return [name for name in plan.get("files", ()) if re.fullmatch(r"\w+-vs-\w+\.(pdf|png|csv)", str(name))]


def curves_of(sample: Sample, plan: Plan) -> list[Curves]:
    """Along the settings of the instances, and then along the schemes' parameters."""
    if not np.isfinite(sample.best).any():
        return []
    schemes, axes, best = plan.schemes, plan.axes, (plan.objective, sample.best_name)
    headlines = [step for step in plan.steps if step.is_headline]
    found = []
    for name, values in axes.items():
        points = {one: ((sample.cases[name] == one).to_numpy(), plan.featured) for one in values}
        scale = Scale(name, title_of(name), values, *best, [step.label() for step in plan.featured])
        if any(np.isfinite(sample.best[rows]).any() for rows, _ in points.values()):
            found.append(_curves(sample, scale, points, heading_of(name), False))
    everything = np.ones(len(sample.cases), dtype=bool)
    for name, values in parameter_axes(schemes).items():
        points = {one: (everything, [_moved(plan, step, name, one) for step in headlines]) for one in values}
        labels = [step.label(name if _sweeps(step, name) else None) for step in headlines]
        title = title_of(name) if name == "q" else name
        scale = Scale(column_of(name, (*axes, *_TAKEN)), title, values, *best, labels)
        found.append(_curves(sample, scale, points, symbol_of(name), True))
    return found


def _sweeps(step: Step, name: str) -> bool:
    return len(step.scheme.grid.get(name, ())) > 1


def _moved(plan: Plan, step: Step, name: str, value: Any) -> Any:
    """The step with another value of a parameter, if that was tried; itself if it does not sweep that one."""
    if not _sweeps(step, name):
        return step
    return step_at(plan.steps, step.scheme, {name: value}) if value in step.scheme.grid[name] else None


def _curves(
    sample: Sample,
    scale: Scale,
    points: dict[Any, tuple[np.ndarray, list[Any]]],
    heading: str,
    parameter: bool,
) -> Curves:
    rows: dict[str, list[dict[str, Any]]] = {measure: [] for measure in MEASURES}
    for value, (chosen, steps) in points.items():
        for measure, row in _point(sample, scale, chosen, steps, not parameter):
            rows[measure].append({scale.name: value} | row)
    level, gap, solved = (pd.DataFrame(rows[measure]) for measure in MEASURES)
    objective, best = scale.objective, sample.best_name
    charts = {
        f"{objective.name}-vs-{scale.name}": Chart(
            level,
            partial(draw_value, scale),
            f"The median {objective.label}, over the instances that have a solution. A failed run ranks "
            "below every solution; where half fail, the mark is in the band. Intervals are in the CSV.",
            level[objective.column("median")].nunique() > 1,
        )
    }
    if not gap.empty:
        caption = f"The gap to the {best}. A failed run counts as worse than any gap."
        gaps = gap[[objective.column("median"), objective.column("p90")]].to_numpy()
        telling = bool(gaps[np.isfinite(gaps)].any())
        charts[f"gap-vs-{scale.name}"] = Chart(gap, partial(draw_gap, scale), caption, telling)
    charts[f"solved-vs-{scale.name}"] = Chart(
        solved,
        partial(draw_solved, scale),
        f"The share of instances solved in full, with 95% intervals. For the {best}, it is the share "
        "that have a solution.",
        bool((solved["share"] < 1).any()),
    )
    return Curves(scale, heading, parameter, charts)


def _point(
    sample: Sample, scale: Scale, chosen: np.ndarray, steps: Sequence[Step | None], varied: bool
) -> Iterator[tuple[str, dict[str, Any]]]:
    """The rows of each measure at one value of an axis."""
    solvable = np.isfinite(sample.best)
    # An instance that only some settings make feasible must not drop out at the others, or they look better.
    somewhere = sample.cases["base"].isin(sample.cases["base"][solvable]).to_numpy() if varied else solvable
    groups = {"value": chosen & somewhere, "gap": chosen & solvable, "solved": chosen}
    layouts = {measure: sample.cases["layout"][rows].nunique() for measure, rows in groups.items()}
    curves = {sample.best_name: (sample.best, ("value", "solved"))} | {
        name: (sample.values[:, step.number], ("value",) if step.scheme.is_bound else MEASURES)
        for name, step in zip(scale.curves, steps, strict=True)
        if step is not None
    }
    for name, (values, measures) in curves.items():
        for measure in (one for one in measures if layouts[one]):
            own, best = values[groups[measure]], sample.best[groups[measure]]
            head = {"curve": name, "instances": len(own), "layouts": layouts[measure]}
            yield measure, head | _measured(measure, scale.objective, own, best, layouts[measure])


def _measured(
    measure: str, objective: Aim, values: np.ndarray, best: np.ndarray, layouts: int
) -> dict[str, Any]:
    solved = int(np.isfinite(values).sum())
    if measure == "solved":
        low, high = share_interval(solved, len(values), layouts)
        return {"solved": solved, "share": solved / len(values), "share_low": low, "share_high": high}
    values = values if measure == "value" else best - values
    low, high = median_interval(values, layouts)
    levels = {"median": quantile(values, 0.5), "low": low, "high": high}
    levels |= {"p90": quantile(values, 0.9)} if measure == "gap" else {}
    return {"failures": len(values) - solved} | {objective.column(name): one for name, one in levels.items()}
