"""A statement with its verdict, and the statistics that statements share."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mbmh_opt.model.units import TOLERANCE_DB
from mbmh_opt.report.statistics import SIGNIFICANCE, quantile, sign_test, wilson_interval

CLOSE_DB = 1.0  # what "near", "close" and "keeps up" mean
ABOUT_DB = 3.0  # how far an estimate may be from one that the paper quotes for its own layout


@dataclass(frozen=True)
class Estimate:
    """A measured value, and its spread of the kind named."""

    ours: float
    low: float
    high: float
    unit: str
    spread: str
    samples: int

    def __str__(self) -> str:
        """'20.4 dB (12.0 to 32.5)'."""
        decimals = {"cliques": 0, "dB": 2 if abs(self.ours) < 10 else 1}.get(self.unit, 1)
        ours, low, high = (f"{value:z.{decimals}f}" for value in (self.ours, self.low, self.high))
        unit = self.unit if self.unit == "%" else f" {self.unit}"
        return f"{ours}{unit} ({low} to {high})" if self.samples else "no data"


@dataclass(frozen=True)
class Statement:
    id: str
    text: str
    paper: str
    test: str
    estimate: Estimate
    holds: bool | None  # None if the seeds cannot tell
    detail: str

    @property
    def verdict(self) -> str:
        if self.holds is None or not self.estimate.samples:
            return "inconclusive"
        return "holds" if self.holds else "fails"


def median(values: Any, unit: str) -> Estimate:
    middle, low, high = (quantile(values, level) for level in (0.5, 0.1, 0.9))
    return Estimate(middle, low, high, unit, "median; 10th to 90th percentile", len(values))


def share(flags: Any) -> Estimate:
    if not len(flags):
        return Estimate(math.nan, math.nan, math.nan, "%", "", 0)
    count = int(np.sum(flags))
    low, high = wilson_interval(count, len(flags))
    return Estimate(100 * count / len(flags), 100 * low, 100 * high, "%", "share; 95% interval", len(flags))


def lead_db(table: pd.DataFrame, one: str, other: str) -> pd.Series:
    """How far one column's gain is above another's: ±inf if one alone has routes, 0 if neither has."""
    lead = (table[one].fillna(-math.inf) - table[other].fillna(-math.inf)).fillna(0)
    return lead.where(lead.abs() > TOLERANCE_DB, 0)


def contest(votes: pd.Series) -> tuple[Estimate, bool | None, str]:
    """From each seed's vote: the share won, the verdict of a sign test, and the counts in words."""
    ahead, behind = int((votes > 0).sum()), int((votes < 0).sum())
    won = ahead > behind if sign_test(ahead, behind) < SIGNIFICANCE else None
    counts = f"Ahead on {ahead} seeds, behind on {behind}, level on {(votes == 0).sum()}."
    return share(votes > 0), won, counts


def votes_of(seeds: pd.Series, lead: pd.Series) -> pd.Series:
    """The settings of one seed are not independent, so each seed votes once."""
    return np.sign(lead).groupby(seeds).sum()
