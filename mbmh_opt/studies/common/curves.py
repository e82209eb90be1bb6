"""The objective, the gap and the share solved along each axis of a study, with a curve for each scheme.

A failure is never dropped. It ranks below every value, and all curves at a point are over the same
instances, so no heuristic's median can lie above the optimum's.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from mbmh_opt.model.aims import Aim
from mbmh_opt.report.charts import Chart
from mbmh_opt.report.statistics import median_interval, quantile, wilson_interval
from mbmh_opt.report.tables import Cell, TextTable, unless_infinite
from mbmh_opt.studies.common.axes import heading_of, title_of
from mbmh_opt.studies.common.curve_figures import Scale, draw_gap, draw_solved, draw_value
from mbmh_opt.studies.common.plan import Plan
from mbmh_opt.studies.common.steps import Step, column_of, parameter_axes, symbol_of
from mbmh_opt.studies.common.study import chart_files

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


class Curves:
    """The charts along one setting of the instances, or along one parameter of the schemes."""

    def __init__(self, sample: Sample, plan: Plan, name: str, values: list[Any], is_parameter: bool) -> None:
        self._sample, self.objective, self.is_parameter = sample, plan.objective, is_parameter
        # At each value: which cases are there, and the step that stands for each curve.
        self._points: dict[Any, tuple[np.ndarray, dict[str, Step]]]
        if is_parameter:
            everything = np.ones(len(sample.cases), dtype=bool)
            self._points = {one: (everything, _steps_at(plan, name, one)) for one in values}
            curves = [step.label(name) for step in plan.steps if step.is_headline()]
            self.heading, title = symbol_of(name), title_of(name) if name == "q" else name
            self.scale = Scale(column_of(name, (*plan.axes, *_TAKEN)), title, values, curves)
        else:
            steps = {step.label(): step for step in plan.featured}
            self._points = {one: ((sample.cases[name] == one).to_numpy(), steps) for one in values}
            self.heading, self.scale = heading_of(name), Scale(name, title_of(name), values, list(steps))
        while self._sample.best_name in self.scale.curves:  # a scheme may be given any label
            self._sample = replace(self._sample, best_name=f"true {self._sample.best_name}")
        self.leading = f"{self.objective.name}-vs-{self.scale.name}"

    @cached_property
    def charts(self) -> dict[str, Chart]:
        scale, objective, best = self.scale, self.objective, self._sample.best_name
        solvable, bases = np.isfinite(self._sample.best), self._sample.cases["base"]
        # An instance that only some settings make feasible must count at the others, or they look better.
        somewhere = solvable if self.is_parameter else bases.isin(bases[solvable]).to_numpy()
        level, gap = self._measured("value", somewhere), self._measured("gap", solvable)
        solved = self._measured("solved", np.ones_like(solvable))
        caption = (
            f"The median {objective.label}, over the instances that have a solution. A failed run ranks "
            "below every solution; where half fail, the mark is in the band. Intervals are in the CSV."
        )
        telling = level[objective.column("median")].nunique() > 1
        charts = {self.leading: Chart(level, partial(draw_value, scale, objective, level), caption, telling)}
        if not gap.empty:
            caption = f"The gap to the {best}. A failed run counts as worse than any gap."
            gaps = gap[[objective.column("median"), objective.column("p90")]].to_numpy()
            draw = partial(draw_gap, scale, objective, gap)
            charts[f"gap-vs-{scale.name}"] = Chart(gap, draw, caption, bool(gaps[np.isfinite(gaps)].any()))
        caption = (
            f"The share of instances solved in full, with 95% intervals. For the {best}, it is the share "
            "that have a solution."
        )
        draw, telling = partial(draw_solved, scale, solved), bool((solved["share"] < 1).any())
        return charts | {f"solved-vs-{scale.name}": Chart(solved, draw, caption, telling)}

    def _measured(self, measure: str, counted: np.ndarray) -> pd.DataFrame:
        """A row for each value and curve, over the `counted` cases. A bound has only a value."""
        sample, rows = self._sample, []
        for value, (there, steps) in self._points.items():
            cases = there & counted
            layouts, best = sample.cases["layout"][cases].nunique(), sample.best[cases]
            curves = {} if measure == "gap" else {sample.best_name: best}
            for name, step in steps.items():
                if measure == "value" or not step.scheme.is_bound:
                    curves[name] = sample.values[cases, step.number]
            for name, own in curves.items() if layouts else ():
                head = {self.scale.name: value, "curve": name, "instances": len(own), "layouts": layouts}
                rows.append(head | _statistics(measure, self.objective, own, best, layouts))
        return pd.DataFrame(rows)

    @property
    def table(self) -> TextTable:
        """The objective's median."""
        data, column = self.charts[self.leading].data, self.objective.column("median")
        points = list(data.set_index("curve").groupby(self.scale.name, sort=False, dropna=False)[column])
        values = [Cell(str(value).removesuffix(".0"), at) for at, (value, _) in enumerate(points)]
        table = TextTable({self.heading: values})
        for name in data["curve"].unique():
            heading = f"Median {self.objective.axis}: {name}" if name == self._sample.best_name else name
            table.add(heading, (unless_infinite(own.get(name), "fails") for _, own in points))
        return table


def curves_of(sample: Sample, plan: Plan) -> list[Curves]:
    """Along the settings of the instances, and then along the schemes' parameters."""
    solvable = sample.cases[np.isfinite(sample.best)]
    if solvable.empty:
        return []
    settings = {name: values for name, values in plan.axes.items() if solvable[name].isin(values).any()}
    found = [Curves(sample, plan, *axis, is_parameter=False) for axis in settings.items()]
    parameters = parameter_axes(plan.schemes)
    return found + [Curves(sample, plan, *axis, is_parameter=True) for axis in parameters.items()]


def axis_files(plan: Plan, *further: str) -> list[str]:
    """`further` measures are drawn along the settings, but not along the schemes' parameters."""
    parameters = [column_of(name, (*plan.axes, *_TAKEN)) for name in parameter_axes(plan.schemes)]
    measures = plan.objective.name, "gap", "solved"
    names = [f"{measure}-vs-{name}" for name in (*plan.axes, *parameters) for measure in measures]
    return chart_files([*names, *(f"{measure}-vs-{name}" for name in plan.axes for measure in further)])


def _steps_at(plan: Plan, name: str, value: Any) -> dict[str, Step]:
    """Each scheme's headline at this value, if it was tried; as it is, if that parameter is not swept."""
    steps = (one for one in plan.steps if one.is_headline({name: value} if one.scheme.sweeps(name) else {}))
    return {step.label(name): step for step in steps}


def _statistics(
    measure: str, objective: Aim, values: np.ndarray, best: np.ndarray, layouts: int
) -> dict[str, Any]:
    solved = int(np.isfinite(values).sum())
    if measure == "solved":
        low, high = wilson_interval(solved, len(values), layouts)
        return {"solved": solved, "share": solved / len(values), "share_low": low, "share_high": high}
    values = values if measure == "value" else best - values
    low, high = median_interval(values, layouts)
    levels = {"median": quantile(values, 0.5), "low": low, "high": high}
    levels |= {"p90": quantile(values, 0.9)} if measure == "gap" else {}
    return {"failures": len(values) - solved} | {objective.column(name): one for name, one in levels.items()}
