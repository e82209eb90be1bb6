"""Runs the paper's experiments and judges its claims."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from mbmh_opt.model.errors import InputError, check_count
from mbmh_opt.report.statistics import quantile
from mbmh_opt.studies.paper.channel_claims import channel_claims
from mbmh_opt.studies.paper.evidence import Claim
from mbmh_opt.studies.paper.example import example_table
from mbmh_opt.studies.paper.layouts import METHODS, layout, measure
from mbmh_opt.studies.paper.routing_claims import routing_claims

ENOUGH_SEEDS = 100


@dataclass(frozen=True)
class Study:
    """The first three tables are those of `Measured`, for all seeds together."""

    gains: pd.DataFrame
    effort: pd.DataFrame
    scattering: pd.DataFrame
    example: pd.DataFrame
    draws: int

    @property
    def pictured_seed(self) -> int:
        """The first that the heuristic solves and where the users' best routes conflict, so that there is
        separation to see; failing that, the first that it solves. Neither rule looks at a gain.
        """
        solved = set(self.scattering.seed)
        contested = set(self.effort.seed[(self.effort.q == 1) & self.effort.gap_db.isna()])
        return int(min(solved & contested or solved))

    @cached_property
    def claims(self) -> list[Claim]:
        users = len(layout(self.pictured_seed).users)
        return [
            *routing_claims(self.gains, self.effort, users),
            *channel_claims(self.scattering, self.example),
        ]


def run_study(seeds: int, draws: int, progress: Callable[[range], Iterable[int]] = iter) -> Study:
    """`progress` wraps the loop over seeds."""
    check_count("seeds", seeds, 1, 100_000)
    check_count("draws", draws, 1, 100_000)
    measured = [measure(seed, draws) for seed in progress(range(seeds))]
    if all(one.scattering is None for one in measured):
        raise InputError(f"the heuristic finds no routes on the first {seeds} layout(s); ask for more seeds")
    gains, effort, scattering = (
        pd.concat([getattr(one, table) for one in measured], ignore_index=True)
        for table in ("gains", "effort", "scattering")
    )
    return Study(gains, effort, scattering, example_table(draws), draws)


def curves(gains: pd.DataFrame) -> pd.DataFrame:
    """Each method at each setting, over the feasible seeds. In the quantiles a failure ranks lowest."""
    rows = []
    for (side, bits), runs in gains[gains.exact.notna()].groupby(["m0", "b0"], dropna=False):
        for method in METHODS:
            row = {"m0": side, "b0": bits, "method": method, "seeds": len(runs)}
            row["failures"] = runs[method].isna().sum()
            for name, level in (("median_db", 0.5), ("low_db", 0.1), ("high_db", 0.9)):
                gain_db = quantile(runs[method].fillna(-math.inf), level)
                row[name] = gain_db if math.isfinite(gain_db) else math.nan
            rows.append(row | {"mean_gap_db": (runs.exact - runs[method]).clip(lower=0).mean()})
    return pd.DataFrame(rows)
