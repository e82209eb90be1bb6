"""What a gap study found, and its summaries."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.report.statistics import quantile, wilson_interval

ALL = "all"
TRAP = "trap"
HEADLINE_Q = 5  # the paper's
SETTING = ["family", "irs", "users", "elements", "bits"]
WORDS = {
    "tight": "bound is tight",
    "loose": "bound is loose",
    "optimal": "optimal",
    "suboptimal": "suboptimal",
    "fewer_users": "fewer users served",
    "no_solution": "no solution",
    "failed": "run failed",
}


@dataclass(frozen=True)
class Case:
    instance: Instance
    heuristic: Solution
    optimum: Solution


@dataclass(frozen=True)
class GapResults:
    """`gaps` has a row for each instance and value; its `step` is the value's place in `values`."""

    heuristic: str
    parameter: str | None
    values: list[Any]
    max_q: int | None  # None if only `values` were tried
    rules: Rules
    is_bound: bool  # the heuristic gives a bound, not a solution
    instances: pd.DataFrame
    gaps: pd.DataFrame
    facts: dict[str, Any]  # time_limit, jobs, software, machines, credits
    alarms: list[str]
    warnings: list[str]
    outputs: list[tuple[str, str]]  # a title, and what a failed run printed

    @property
    def symbol(self) -> str:
        return "Q" if self.parameter == "q" else self.parameter or ""

    @property
    def headline(self) -> int:
        """The step that the finding leads with."""
        paper = self.parameter == "q" and HEADLINE_Q in self.values
        return self.values.index(HEADLINE_Q) if paper else len(self.values) - 1

    @cached_property
    def traps(self) -> "GapResults | None":
        """The trap instances, where they would skew a finding about others."""
        kinds = set(self.scored["family"])
        return self._where(lambda family: family == TRAP) if TRAP in kinds and len(kinds) > 1 else None

    @cached_property
    def ordinary(self) -> "GapResults":
        """What the finding is about: all the instances but `traps`."""
        return self._where(lambda family: family != TRAP) if self.traps else self

    def _where(self, wanted: Callable[[pd.Series], pd.Series]) -> "GapResults":
        instances, gaps = (rows[wanted(rows["family"])] for rows in (self.instances, self.gaps))
        return replace(self, instances=instances, gaps=gaps)

    @property
    def has_shares(self) -> bool:
        """Of one instance, a share and its interval say nothing."""
        return len(set(self.scored["instance"])) > 1

    @cached_property
    def quoted(self) -> list[int]:
        """The headline step, and the first from there on that is always optimal, or else the last."""
        rows = self.ordinary.overall[self.headline :]
        perfect = (row["step"] for row in rows if row[self.outcomes[0]] == row["instances"])
        return sorted({self.headline, next(perfect, len(self.values) - 1)})

    def setting(self, step: int) -> str:
        return f"{self.symbol} = {self.values[step]}" if self.parameter else self.heuristic

    @cached_property
    def scored(self) -> pd.DataFrame:
        """The runs on instances with a proven optimum. `loss_db` is inf where a run has no gap."""
        gaps = self.gaps[self.gaps["outcome"].isin(WORDS)]
        return gaps.assign(loss_db=gaps["slack_db" if self.is_bound else "gap_db"].fillna(math.inf))

    @cached_property
    def outcomes(self) -> list[str]:
        """Those that can occur here, best first."""
        usual = ["tight", "loose"] if self.is_bound else ["optimal", "suboptimal", "no_solution"]
        seen = {*usual, *self.scored["outcome"], *(["fewer_users"] if self.rules.admit else [])}
        return [outcome for outcome in WORDS if outcome in seen]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each value, over all the instances and then by family."""
        return self.summarise(pd.concat([self.scored.assign(family=ALL), self.scored]), ["family"])

    @cached_property
    def overall(self) -> list[dict[str, Any]]:
        return list(self.summary.head(len(self.values)).to_dict("records"))

    def summarise(self, scored: pd.DataFrame, by: list[str]) -> pd.DataFrame:
        rows = [
            dict(zip([*by, "step"], key, strict=True)) | {"q": self.values[key[-1]]} | self.measures(runs)
            for key, runs in scored.groupby([*by, "step"], sort=False)
        ]
        return pd.DataFrame(rows, columns=None if rows else [*by, "step", "q", "instances"])

    def measures(self, runs: pd.DataFrame) -> dict[str, Any]:
        row: dict[str, Any] = {"instances": len(runs)}
        counts = runs["outcome"].value_counts()
        for outcome in self.outcomes:
            count = row[outcome] = int(counts.get(outcome, 0))
            row[f"{outcome}_share"] = count / len(runs)
            row[f"{outcome}_low"], row[f"{outcome}_high"] = wilson_interval(count, len(runs))
        losses = runs["loss_db"].to_numpy()
        missed = losses[(losses > 0) & (losses < math.inf)]
        row |= {"median_db": quantile(losses, 0.5), "p90_db": quantile(losses, 0.9), "max_db": losses.max()}
        row |= {"miss_median_db": quantile(missed, 0.5), "miss_max_db": quantile(missed, 1)}
        if self.rules.admit:
            row |= {
                "users_servable": int(runs["servable"].sum()),
                "users_lost": int(runs["users_lost"].sum()),
            }
        return row | {"median_seconds": quantile(runs["seconds"], 0.5)}

    def census(self, by: list[str]) -> pd.DataFrame:
        """How many instances there are, and what became of them."""
        status = self.instances["status"]
        counts = self.instances[by].assign(
            drawn=1,
            proven=status == "optimal",
            infeasible=status == "infeasible",
            unproven=~status.isin(["optimal", "infeasible"]),
        )
        return counts.groupby(by, sort=False).sum().reset_index()

    @cached_property
    def settings(self) -> pd.DataFrame:
        """The census and the summary for each combination of family, size and hardware."""
        steps = pd.DataFrame({"step": range(len(self.values)), "q": pd.Series(self.values, dtype=object)})
        grid = self.census(SETTING).sort_values(SETTING[:3], kind="stable").merge(steps, how="cross")
        if self.scored.empty:
            return grid
        summary = self.summarise(self.scored, SETTING).drop(columns=["q", "instances"])
        return grid.merge(summary, on=[*SETTING, "step"], how="left")

    def worst(self, most: int = 3) -> list[str]:
        """The instances to draw: the largest losses at the headline value, and some with no solution."""
        if self.traps:
            return self.ordinary.worst(most - 1) + self.traps.worst()[:1]
        runs = self.scored[self.scored["step"] == self.headline]
        fewer = runs[runs["outcome"] == "fewer_users"].nlargest(2, "users_lost")
        missed = runs[runs["outcome"].isin(["suboptimal", "loose"])].nlargest(3, "loss_db")
        names = [*fewer["instance"], *missed["instance"]][:most]
        # With no solution, the worst stay so for the most values; the smaller are easier to read.
        lost = self.scored[self.scored["outcome"] == "no_solution"]
        lost = lost.assign(values=lost.groupby("instance")["step"].transform("size"))
        lost = lost[lost["step"] == self.headline].sort_values(["values", "irs"], ascending=[False, True])
        return names + list(lost["instance"][: max(1, most - len(names))])
