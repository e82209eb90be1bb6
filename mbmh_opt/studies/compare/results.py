"""What a comparison of solvers found, and its summary."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mbmh_opt.model.arrays import Floats
from mbmh_opt.report.statistics import quantile, shifted_geometric_mean
from mbmh_opt.studies.common.plan import Plan
from mbmh_opt.studies.common.remarks import Log

SHIFT_S = 1.0
CLOCK_FLOOR_S = 1e-3  # ratios of shorter times would be noise
OUTCOMES = ("solved", "unproven", "timeout", "memory", "refused", "crash", "wrong")
EFFORT = ("build_seconds", "solve_seconds", "nodes", "variables", "rows", "nonzeros")
REACHED = ("first_solution_seconds", "best_solution_seconds")


@dataclass(frozen=True)
class CompareResults:
    """`runs` has a row for each instance, solver and seed, in that order."""

    plan: Plan
    solvers: list[str]  # one for each of the plan's steps
    runs: pd.DataFrame
    instances: pd.DataFrame
    traces: pd.DataFrame
    alarms: Sequence[str] = ()
    log: Log = ()

    @property
    def facts(self) -> dict[str, Any]:
        return self.plan.facts

    @property
    def finished(self) -> bool:
        return not (self.runs["outcome"] == "not_run").any()

    @cached_property
    def traced(self) -> bool:
        """Whether some instance has a solution, and the course of every run on those is known."""
        integrals = self.runs.loc[self.runs["best_known"].notna(), "primal_integral"]
        return len(integrals) > 0 and bool(integrals.notna().all())

    @cached_property
    def flagged(self) -> dict[str, str]:
        """Each solver's name, with its count of wrong answers."""
        wrong = self.summary.set_index("solver")["wrong"]
        return {name: f"{name} ({count:,} wrong)" if count else name for name, count in wrong.items()}

    def by_solver(self, values: pd.Series) -> Floats:
        """From a value for each run: a row for each instance and seed, and a column for each solver."""
        cube = values.to_numpy(dtype=float).reshape(-1, len(self.solvers), self.facts["repeats"])
        return np.asarray(cube.transpose(0, 2, 1).reshape(-1, len(self.solvers)))

    @cached_property
    def proof_seconds(self) -> Floats:
        """By solver; inf where it has no proof."""
        return self.by_solver(self.runs["seconds"].where(self.runs["outcome"] == "solved", math.inf))

    @cached_property
    def ratios(self) -> Floats:
        """Dolan and Moré's: each time over the least in its row."""
        seconds = np.maximum(self.proof_seconds, CLOCK_FLOOR_S)
        best = seconds.min(axis=1, keepdims=True)
        return np.asarray(seconds / np.where(np.isfinite(best), best, 1.0))

    @cached_property
    def charged(self) -> pd.DataFrame:
        """The runs, with each that has no proof charged the whole time limit."""
        seconds = self.runs["seconds"].where(self.runs["outcome"] == "solved", self.facts["time_limit"])
        return self.runs.assign(charged_seconds=seconds)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each solver: those with no wrong answer first, then by proofs, then by time.

        An unfinished study ranks nothing, and keeps the order given.
        """
        rows = [self._measures(at, solver) for at, solver in enumerate(self.solvers)]
        if self.finished:
            rows.sort(key=lambda row: (row["wrong"] > 0, -row["solved"], row["sgm_seconds"]))
        frame = pd.DataFrame(rows)
        ratio = frame["sgm_seconds"] / max(frame["sgm_seconds"].iloc[0], 1e-9) if self.finished else math.nan
        not_run = frame["runs"] - frame[list(OUTCOMES)].sum(axis=1)
        frame.loc[not_run > 0, ["sgm_seconds", "sgm_best_seed", "sgm_worst_seed"]] = math.nan
        frame = frame.assign(sgm_ratio=ratio, not_run=not_run, **self._ranks(frame))
        later = ["refused", *self._quality(self.runs), "proof_rank", "quality_rank"]  # than release 0.1.0
        return frame[[*frame.columns.drop(later), *later]]

    def _measures(self, at: int, solver: str) -> dict[str, Any]:
        runs = self.charged[self.charged["solver"] == solver]
        solved, solvable = runs[runs["outcome"] == "solved"], runs[runs["best_known"].notna()]
        by_seed = runs.groupby("seed")["charged_seconds"].apply(shifted_geometric_mean, SHIFT_S)
        return {
            "solver": solver,
            "runs": len(runs),
            **{outcome: int((runs["outcome"] == outcome).sum()) for outcome in OUTCOMES},
            "unconfirmed": sum(not confirmed for confirmed in solved["confirmed"]),
            "best_found": int(runs["best_found"].sum()),
            "with_solution": len(solvable),
            "fastest": int((self.ratios[:, at] == 1).sum()),
            "sgm_seconds": shifted_geometric_mean(runs["charged_seconds"], SHIFT_S),
            "sgm_best_seed": by_seed.min(),
            "sgm_worst_seed": by_seed.max(),
            **{f"median_{name}": solved[name].astype(float).dropna().median() for name in EFFORT},
            "peak_memory_mb": runs["peak_memory_mb"].max(),
            **self._quality(solvable),
        }

    def _quality(self, runs: pd.DataFrame) -> dict[str, Any]:
        """Of runs on instances with a known solution. In a median, one that never gets there is the worst."""
        gaps = runs["gap"].where(runs["outcome"] != "wrong").fillna(math.inf)
        timed = runs if self.traced else runs.head(0)
        return {
            "with_gap": int(np.isfinite(gaps).sum()),
            "median_gap": quantile(gaps, 0.5),
            "max_gap": quantile(gaps, 1),
            **{f"median_{name}": quantile(timed[name].fillna(math.inf), 0.5) for name in REACHED},
            "mean_primal_integral": timed["primal_integral"].mean(),
        }

    def _ranks(self, frame: pd.DataFrame) -> dict[str, pd.Series]:
        """One that proves nothing has no rank by proofs, and one that finds nothing has none by quality."""
        integral = frame["mean_primal_integral"].fillna(0)
        keys = list(zip(frame["wrong"] > 0, -frame["best_found"], -frame["with_gap"], integral, strict=True))
        quality = pd.Series([1 + sum(other < key for other in keys) for key in keys], dtype="Int64")
        proves = frame["solved"] > 0
        return {
            "proof_rank": proves.cumsum().astype("Int64").where(proves & self.finished),
            "quality_rank": quality.where((frame["with_gap"] > 0) & self.finished),
        }
