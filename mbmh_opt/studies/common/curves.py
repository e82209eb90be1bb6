"""Least gain, gap and share solved along each axis of a study, with a curve for each scheme.

A failure is never dropped. It ranks below every gain, and all curves at a point are over the same instances,
so no heuristic's median can lie above the optimum's.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mbmh_opt.report.charts import Chart
from mbmh_opt.report.statistics import median_interval, quantile, share_interval
from mbmh_opt.report.tables import Cell, Table, number
from mbmh_opt.studies.common.axes import Axes, heading_of, title_of
from mbmh_opt.studies.common.curve_figures import Scale, draw_gain, draw_gap, draw_solved
from mbmh_opt.studies.common.findings import chart_files
from mbmh_opt.studies.common.steps import Step, Swept, column_of, parameter_axes, symbol_of

MEASURES = ("gain", "gap", "solved")
MOST_STEPS_DRAWN = 6  # of a lone scheme; else its headline stands for it
_TAKEN = ("curve", "instances", "layouts", "failures", "solved", "share", "time")


@dataclass(frozen=True)
class Sample:
    """What the curves are made of. Both arrays have a row for each of `cases`, and −inf for no gain.

    `cases` has the columns `base` and `layout`, and one for each axis. It holds only instances whose
    optimum, or infeasibility, is known.
    """

    cases: pd.DataFrame
    best_db: np.ndarray
    gains_db: np.ndarray  # a column for each step
    steps: Sequence[Step]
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
    def table(self) -> Table:
        """The median least gain."""
        rows = self.charts[f"gain-vs-{self.name}"].data
        names = list(dict.fromkeys(rows["curve"]))
        cells = [
            [
                Cell(str(value), at),
                *(_gain(dict(own[["curve", "median_db"]].to_numpy()).get(one)) for one in names),
            ]
            for at, (value, own) in enumerate(rows.groupby(self.name, sort=False, dropna=False))
        ]
        return Table(
            [
                self.heading,
                *(
                    f"Median least gain (dB): {name}" if name == self.scale.best_name else name
                    for name in names
                ),
            ],
            cells,
        )


def _gain(gain_db: float | None) -> Cell:
    return Cell("fails", gain_db, "bad") if gain_db == -math.inf else number(gain_db)


def axis_files(axes: Axes, schemes: Sequence[Swept], measures: Sequence[str] = MEASURES) -> list[str]:
    names = [*axes, *(column_of(name, (*axes, *_TAKEN)) for name in parameter_axes(schemes))]
    return chart_files(f"{measure}-vs-{name}" for name in names for measure in measures)


def earlier_files(plan: Mapping[str, Any]) -> list[str]:
    """The axes' figures of the study that was in a folder before. A stored plan may name nothing else."""
    return [name for name in plan.get("files", ()) if re.fullmatch(r"\w+-vs-\w+\.(pdf|png|csv)", str(name))]


def curves_of(sample: Sample, axes: Axes) -> list[Curves]:
    """Along the settings of the instances, and then along the schemes' parameters."""
    if not np.isfinite(sample.best_db).any():
        return []
    schemes = list(dict.fromkeys(step.scheme for step in sample.steps))
    headlines = [step for step in sample.steps if step.is_headline]
    drawn = sample.steps if len(schemes) == 1 and len(sample.steps) <= MOST_STEPS_DRAWN else headlines
    found = []
    for name, values in axes.items():
        points = {one: ((sample.cases[name] == one).to_numpy(), list(drawn)) for one in values}
        scale = Scale(name, title_of(name), values, sample.best_name, [step.label() for step in drawn])
        if any(np.isfinite(sample.best_db[rows]).any() for rows, _ in points.values()):
            found.append(_curves(sample, scale, points, heading_of(name), False))
    everything = np.ones(len(sample.cases), dtype=bool)
    for name, values in parameter_axes(schemes).items():
        points = {
            one: (everything, [_moved(sample, step, name, one) for step in headlines]) for one in values
        }
        labels = [step.label(name if _sweeps(step, name) else None) for step in headlines]
        title = title_of(name) if name == "q" else name
        scale = Scale(column_of(name, (*axes, *_TAKEN)), title, values, sample.best_name, labels)
        found.append(_curves(sample, scale, points, symbol_of(name), True))
    return found


def _sweeps(step: Step, name: str) -> bool:
    return len(step.scheme.grid.get(name, ())) > 1


def _moved(sample: Sample, step: Step, name: str, value: Any) -> Any:
    """The step with another value of a parameter, if that was tried; itself if it does not sweep that one."""
    wanted = step.values | {name: value} if _sweeps(step, name) else step.values
    return next((one for one in sample.steps if one.scheme is step.scheme and one.values == wanted), None)


def _curves(
    sample: Sample,
    scale: Scale,
    points: dict[Any, tuple[np.ndarray, list[Any]]],
    heading: str,
    parameter: bool,
) -> Curves:
    rows: dict[str, list[dict[str, Any]]] = {measure: [] for measure in MEASURES}
    for value, (chosen, steps) in points.items():
        for measure, row in _point(
            sample, chosen, dict(zip(scale.curves, steps, strict=True)), not parameter
        ):
            rows[measure].append({scale.name: value} | row)
    gain, gap, solved = (pd.DataFrame(rows[measure]) for measure in MEASURES)
    best = sample.best_name
    charts = {
        f"gain-vs-{scale.name}": Chart(
            gain,
            partial(draw_gain, scale),
            "The median of the weakest user's gain, over the instances that have a solution. A failed run "
            "ranks below every gain; where half fail, the mark is in the band. Intervals are in the CSV.",
            gain["median_db"].nunique() > 1,
        ),
        f"solved-vs-{scale.name}": Chart(
            solved,
            partial(draw_solved, scale),
            f"The share of instances solved in full, with 95% intervals. For the {best}, it is the share "
            "that have a solution.",
            bool((solved["share"] < 1).any()),
        ),
    }
    if not gap.empty:
        caption = f"The gap to the {best}. A failed run counts as worse than any gap."
        levels = gap[["median_db", "p90_db"]].to_numpy()
        charts[f"gap-vs-{scale.name}"] = Chart(
            gap, partial(draw_gap, scale), caption, bool(levels[np.isfinite(levels)].any())
        )
    ordered = {name: charts[name] for one in MEASURES if (name := f"{one}-vs-{scale.name}") in charts}
    return Curves(scale, heading, parameter, ordered)


def _point(
    sample: Sample, chosen: np.ndarray, steps: dict[str, Step | None], varied: bool
) -> Iterator[tuple[str, dict[str, Any]]]:
    """The rows of each measure at one value of an axis."""
    solvable = np.isfinite(sample.best_db)
    # An instance that only some settings make feasible must not drop out at the others, or they look better.
    somewhere = sample.cases["base"].isin(sample.cases["base"][solvable]).to_numpy() if varied else solvable
    groups = {"gain": chosen & somewhere, "gap": chosen & solvable, "solved": chosen}
    layouts = {measure: sample.cases["layout"][rows].nunique() for measure, rows in groups.items()}
    curves = {sample.best_name: (sample.best_db, ("gain", "solved"))} | {
        name: (sample.gains_db[:, step.number], ("gain",) if step.scheme.is_bound else MEASURES)
        for name, step in steps.items()
        if step is not None
    }
    for name, (gains_db, measures) in curves.items():
        for measure in (one for one in measures if layouts[one]):
            own, best = gains_db[groups[measure]], sample.best_db[groups[measure]]
            head = {"curve": name, "instances": len(own), "layouts": layouts[measure]}
            yield measure, head | _measured(measure, own, best, layouts[measure])


def _measured(measure: str, gains_db: np.ndarray, best_db: np.ndarray, layouts: int) -> dict[str, Any]:
    solved = int(np.isfinite(gains_db).sum())
    if measure == "solved":
        low, high = share_interval(solved, len(gains_db), layouts)
        return {"solved": solved, "share": solved / len(gains_db), "share_low": low, "share_high": high}
    values = gains_db if measure == "gain" else best_db - gains_db
    low, high = median_interval(values, layouts)
    row = {
        "failures": len(values) - solved,
        "median_db": quantile(values, 0.5),
        "low_db": low,
        "high_db": high,
    }
    return row | ({"p90_db": quantile(values, 0.9)} if measure == "gap" else {})
