"""What a comparison of solvers found, and its summary."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mbmh_opt.model.arrays import Floats
from mbmh_opt.report.statistics import performance_ratios, shifted_geometric_mean

SHIFT_S = 1.0
CLOCK_FLOOR_S = 1e-3  # ratios of shorter times would be noise
OUTCOMES = ("solved", "unproven", "timeout", "memory", "crash", "wrong")


@dataclass(frozen=True)
class CompareResults:
    """`runs` has a row for each instance, solver and seed, in that order."""

    solvers: list[str]
    runs: pd.DataFrame
    facts: dict[str, Any]  # the limits, repeats, jobs, software, machines, credits
    alarms: list[str]
    warnings: list[str]
    outputs: list[tuple[str, str]]  # a title, and what a failed run printed

    @property
    def finished(self) -> bool:
        return not (self.runs["outcome"] == "not_run").any()

    @cached_property
    def proof_seconds(self) -> Floats:
        """A row for each instance and seed, a column for each solver; inf where it has no proof."""
        seconds = self.runs["seconds"].where(self.runs["outcome"] == "solved", math.inf).to_numpy(dtype=float)
        cube = seconds.reshape(-1, len(self.solvers), self.facts["repeats"])
        return np.asarray(cube.transpose(0, 2, 1).reshape(-1, len(self.solvers)))

    @cached_property
    def ratios(self) -> Floats:
        return performance_ratios(np.maximum(self.proof_seconds, CLOCK_FLOOR_S))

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
        rows = []
        for at, solver in enumerate(self.solvers):
            runs = self.charged[self.charged["solver"] == solver]
            solved = runs[runs["outcome"] == "solved"]
            by_seed = [
                shifted_geometric_mean(one, SHIFT_S) for _, one in runs.groupby("seed")["charged_seconds"]
            ]
            rows.append(
                {
                    "solver": solver,
                    "runs": len(runs),
                    **{outcome: int((runs["outcome"] == outcome).sum()) for outcome in OUTCOMES},
                    "unconfirmed": sum(not confirmed for confirmed in solved["confirmed"]),
                    "best_found": int(((runs["gap_db"] == 0) & (runs["outcome"] != "wrong")).sum()),
                    "with_solution": int(runs["best_known_db"].notna().sum()),
                    "fastest": int((self.ratios[:, at] == 1).sum()),
                    "sgm_seconds": shifted_geometric_mean(runs["charged_seconds"], SHIFT_S),
                    "sgm_best_seed": min(by_seed),
                    "sgm_worst_seed": max(by_seed),
                    **{f"median_{name}": solved[name].astype(float).dropna().median() for name in _EFFORT},
                    "peak_memory_mb": runs["peak_memory_mb"].max(),
                }
            )
        if self.finished:
            rows.sort(key=lambda row: (row["wrong"] > 0, -row["solved"], row["sgm_seconds"]))
        frame = pd.DataFrame(rows)
        ratio = frame["sgm_seconds"] / max(frame["sgm_seconds"].iloc[0], 1e-9) if self.finished else math.nan
        not_run = frame["runs"] - frame[list(OUTCOMES)].sum(axis=1)
        frame.loc[not_run > 0, ["sgm_seconds", "sgm_best_seed", "sgm_worst_seed"]] = math.nan
        return frame.assign(sgm_ratio=ratio, not_run=not_run)


_EFFORT = ("build_seconds", "solve_seconds", "nodes", "variables", "rows", "nonzeros")
