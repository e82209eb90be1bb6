"""What a gap study found, as tables, and its summaries."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mbmh_opt.model.aims import COUNTS, USERS
from mbmh_opt.model.errors import InputError
from mbmh_opt.report.statistics import quantile, wilson_interval
from mbmh_opt.runner.run import Run
from mbmh_opt.solving.methods import METHODS
from mbmh_opt.studies.common.columns import frame_of
from mbmh_opt.studies.common.plan import Plan
from mbmh_opt.studies.common.steps import Step, Swept, parameters_of
from mbmh_opt.studies.gap.scoring import Scored

TRAP = "trap"
HARDWARE = ["family", "irs", "users", "elements", "bits"]
GOALS = ("q_feasible", "q_optimal")
WORDS = {
    "optimal": "optimal",
    "suboptimal": "suboptimal",
    "tight": "bound is tight",
    "loose": "bound is loose",
    **{aim.loss: aim.loss.replace(f"_{aim.name}", f" {aim.label}") for aim in reversed(COUNTS)},
    "no_solution": "no solution",
    "refused": "refused",
    "failed": "run failed",
}


def best_outcome(scheme: Swept) -> str:
    return "tight" if scheme.is_bound else "optimal"


def read_plan(content: dict[str, Any]) -> Plan:
    if "heuristics" in content:
        return Plan.read([Swept(**one) for one in content["heuristics"]], content)
    # Release 0.1.0 told a built-in method by its label alone, and had an older test of weak spots.
    label, parameter = content["heuristic"], content["parameter"]
    method = name if (name := label.partition(":")[0].strip()) in METHODS else None
    grid = {parameter: content["values"]} if parameter else {}
    heuristic = Swept(label, grid, (), method, content["max_q"])
    return Plan.read([heuristic], content | {"facts": content["facts"] | {"older_cautions": True}})


@dataclass(frozen=True)
class GapResults:
    """`instances` has a row for each of the `cases`, and `gaps` one for each of those and each step.

    In both, the column `case` is a place in the whole study's `cases`, and `step` a place in `steps`.
    """

    plan: Plan
    cases: list[Scored]
    instances: pd.DataFrame
    gaps: pd.DataFrame

    @classmethod
    def of(cls, plan: Plan, runs: Mapping[str, Run]) -> "GapResults":
        begun = [entry for entry in plan.entries if "runs" in entry]
        cases = [
            Scored(one, plan.steps, runs) for one in begun if {one["exact"], *one["runs"]} <= runs.keys()
        ]
        if not cases:
            raise InputError("no instance is finished yet; run the study's command again to resume it")
        names = dict.fromkeys(["instance", "title", *HARDWARE, *plan.axes, "channel", "base", "layout"])
        heads = [{"case": at} | {name: case.entry[name] for name in names} for at, case in enumerate(cases)]
        instances = [head | case.instance_row() for head, case in zip(heads, cases, strict=True)]
        gaps = [head | row for head, case in zip(heads, cases, strict=True) for row in case.gap_rows]
        return cls(plan, cases, frame_of(instances), frame_of(gaps))

    @property
    def heuristics(self) -> Sequence[Swept]:
        return self.plan.schemes

    @property
    def steps(self) -> list[Step]:
        return self.plan.steps

    @property
    def several(self) -> bool:
        return len(self.heuristics) > 1

    @cached_property
    def parameter(self) -> str | None:
        """The one in the column `q`: Q itself, or else the first that was swept."""
        return next(iter(parameters_of(self.heuristics)), None)

    def name(self, step: Step) -> str:
        """As short as tells it from the others."""
        return step.label() if self.several else step.setting() or step.scheme.label

    @property
    def setting(self) -> list[str]:
        return list(dict.fromkeys([*HARDWARE, *self.plan.axes]))

    @property
    def scope(self) -> str:
        return "Trap instances are left out." if self.traps else ""

    @cached_property
    def traps(self) -> "GapResults | None":
        """The trap instances, where they would skew a finding about others."""
        kinds = set(self.scored["family"])
        return self.where(self.instances["family"] == TRAP) if TRAP in kinds and len(kinds) > 1 else None

    @cached_property
    def ordinary(self) -> "GapResults":
        """What the finding is about: all the instances but `traps`."""
        return self.where(self.instances["family"] != TRAP) if self.traps else self

    def where(self, wanted: pd.Series) -> "GapResults":
        cases = [case for case, kept in zip(self.cases, wanted, strict=True) if kept]
        instances = self.instances[wanted]
        return GapResults(self.plan, cases, instances, self.gaps[self.gaps["case"].isin(instances["case"])])

    @property
    def has_shares(self) -> bool:
        """Of one instance, a share and its interval say nothing."""
        return bool(self.scored["case"].nunique() > 1)

    def quoted(self, scheme: Swept) -> list[Step]:
        """Of a lone heuristic: its headline, and the first later step that is always optimal, or its last."""
        if self.several:
            return [step for step in self.plan.featured if step.scheme is scheme]
        [headline] = [step for step in self.steps if step.is_headline()]
        rows = self.ordinary.overall[headline.number :]
        perfect = (row["step"] for row in rows if row[best_outcome(scheme)] == row["instances"])
        return [self.steps[at] for at in sorted({headline.number, next(perfect, len(self.steps) - 1)})]

    @cached_property
    def scored(self) -> pd.DataFrame:
        """The runs on instances with a proven optimum. `miss` is the gap or the slack, or else inf."""
        gaps = self.gaps[self.gaps["outcome"].isin(WORDS)]
        return gaps.assign(miss=gaps["gap"].fillna(gaps["slack"]).fillna(math.inf))

    @cached_property
    def outcomes(self) -> list[str]:
        """Those that can occur here, best first."""
        possible = set(self.scored["outcome"])
        for scheme in self.heuristics:
            possible |= {"tight", "loose"} if scheme.is_bound else {"optimal", "suboptimal", "no_solution"}
        possible |= {aim.loss for aim in self.plan.counts}
        return [outcome for outcome in WORDS if outcome in possible]

    @cached_property
    def overall(self) -> list[dict[str, Any]]:
        """A row for each step, if any optimum is proven."""
        return self._summarised([])

    @cached_property
    def by_family(self) -> list[dict[str, Any]]:
        return self._summarised(["family"])

    @cached_property
    def by_setting(self) -> list[dict[str, Any]]:
        """For each combination of family, size, hardware and axes."""
        return self._summarised(self.setting)

    def _summarised(self, by: list[str]) -> list[dict[str, Any]]:
        columns = {name: self.scored[name].to_numpy() for name in self.scored}
        groups: dict[tuple[Any, ...], list[int]] = {}
        for at, key in enumerate(zip(*(self.scored[name] for name in (*by, "step")), strict=True)):
            groups.setdefault(key, []).append(at)
        return [
            dict(zip([*by, "step"], key, strict=True))
            | self._measures({name: one[rows] for name, one in columns.items()})
            for key, rows in groups.items()
        ]

    def _measures(self, runs: Mapping[str, np.ndarray]) -> dict[str, Any]:
        losses, counts = runs["miss"], Counter(runs["outcome"])
        row: dict[str, Any] = {"instances": (total := len(losses))}
        layouts = len(set(runs["layout"]))
        for outcome in self.outcomes:
            row[outcome], row[f"{outcome}_share"] = counts[outcome], counts[outcome] / total
            row[f"{outcome}_low"], row[f"{outcome}_high"] = wilson_interval(counts[outcome], total, layouts)
        missed = losses[np.isin(runs["outcome"], ["suboptimal", "loose"])]
        row |= {"median": quantile(losses, 0.5), "p90": quantile(losses, 0.9), "max": losses.max()}
        row |= {"miss_median": quantile(missed, 0.5), "miss_max": quantile(missed, 1)}
        totals = {"users_servable": "servable"} if USERS in self.plan.counts else {}
        totals |= {aim.lost: aim.lost for aim in self.plan.counts}
        row |= {name: int(pd.Series(runs[column]).sum()) for name, column in totals.items()}
        return row | {"median_seconds": quantile(runs["seconds"], 0.5), "layouts": layouts}

    def census(self, by: list[str]) -> pd.DataFrame:
        """How many instances there are, and what became of them."""
        status = self.instances["status"]
        counts = self.instances[by].assign(
            drawn=1,
            proven=status == "optimal",
            infeasible=status == "infeasible",
            unproven=~status.isin(["optimal", "infeasible"]),
        )
        counts = counts.groupby(by, sort=False).sum().reset_index()
        return counts.sort_values([one for one in HARDWARE[:3] if one in by], kind="stable")

    @cached_property
    def totals(self) -> dict[str, int]:
        return dict(self.census(["family"]).sum(numeric_only=True))

    @cached_property
    def least(self) -> pd.DataFrame:
        """For each instance and heuristic: Q_feasible and Q_optimal, each with its kind and its note."""
        rows = []
        for number, case in zip(self.instances["case"], self.cases, strict=True):
            for scheme in self.heuristics:
                row = {"case": number, "heuristic": scheme.label}
                for goal in GOALS:
                    value, kind, note = case.least(scheme, self.parameter, goal)
                    row |= {goal: value, f"{goal}_kind": kind, f"{goal}_note": note}
                rows.append(row)
        return pd.DataFrame(rows, dtype=object).astype({"case": int}).merge(self.instances, on="case")
