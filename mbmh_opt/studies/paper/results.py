"""What the paper's experiments found, as tables, and its statements judged on them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from mbmh_opt.model.errors import InputError
from mbmh_opt.report.statistics import quantile
from mbmh_opt.runner.run import Run
from mbmh_opt.studies.paper.channel_statements import channel_statements
from mbmh_opt.studies.paper.evidence import Statement
from mbmh_opt.studies.paper.example import example_table
from mbmh_opt.studies.paper.layouts import METHODS, RUNS, Layout, layout
from mbmh_opt.studies.paper.routing_statements import routing_statements

ENOUGH_SEEDS = 100


@dataclass(frozen=True)
class PaperResults:
    """`gains`, `effort` and `scattering` are those of a `Layout`, for all seeds together."""

    layouts: Sequence[Layout]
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
    def statements(self) -> list[Statement]:
        users = len(layout(self.pictured_seed).users)
        return [
            *routing_statements(self.gains, self.effort, users),
            *channel_statements(self.scattering, self.example),
        ]


def tabulate(keys: Sequence[Sequence[str]], runs: Mapping[str, Run], draws: int) -> PaperResults:
    if missing := sum(key not in runs for own in keys for key in own):
        raise InputError(f"the study is unfinished, with {missing:,} run(s) missing; `mbmh paper` resumes it")
    layouts = [
        Layout(seed, dict(zip(RUNS, map(runs.__getitem__, own), strict=True)))
        for seed, own in enumerate(keys)
    ]
    scattering = [one.scattering(draws) for one in layouts]
    if all(table is None for table in scattering):
        raise InputError(
            f"the heuristic finds no routes on the first {len(keys)} layout(s); ask for more seeds"
        )
    parts = [one.gains() for one in layouts], [one.effort() for one in layouts], scattering
    gains, effort, scattered = (pd.concat(tables, ignore_index=True) for tables in parts)
    return PaperResults(layouts, gains, effort, scattered, example_table(draws), draws)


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
