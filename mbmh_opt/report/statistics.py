"""The statistics that the reports quote. A failure enters each as infinity, so none is dropped."""

import math
from functools import cache
from itertools import pairwise
from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mbmh_opt.model.arrays import Floats

_Z_95 = NormalDist().inv_cdf(0.975)
SIGNIFICANCE = 0.05
_MOST_SIZES = 6
_SIZE_EDGES = (0, 20, 50, 100, 250, 500, 1000, math.inf)


def wilson_interval(count: float, total: int, units: int | None = None) -> tuple[float, float]:
    """Wilson's 95% interval for a share. Unlike the normal one, it stays honest at none and all.

    Give `units` where the runs stem from only so many independent layouts.
    """
    if units:
        count, total = count * units / total, units
    centre = (count + _Z_95**2 / 2) / (total + _Z_95**2)
    half = _Z_95 * math.sqrt(count * (total - count) / total + _Z_95**2 / 4) / (total + _Z_95**2)
    return (centre - half if count else 0.0), (centre + half if count < total else 1.0)


def quantile(values: ArrayLike, level: float) -> float:
    """The least value that this share of the values do not exceed. It never interpolates, so inf is safe."""
    ordered = np.sort(np.asarray(values, dtype=float))
    return float(ordered[math.ceil(round(level * len(ordered), 9)) - 1]) if len(ordered) else math.nan


def median_interval(values: ArrayLike, units: int) -> tuple[float, float]:
    """A distribution-free 95% interval for the median of values from `units` independent layouts.

    Fewer than six layouts give none.
    """
    if (outside := _outside_median_interval(units)) < 0:
        return math.nan, math.nan
    ordered = np.sort(np.asarray(values, dtype=float))
    skipped = outside * len(ordered) // units
    return float(ordered[skipped]), float(ordered[-1 - skipped])


@cache
def _outside_median_interval(units: int) -> int:
    """How many of that many values may lie beyond each end."""
    return int((_at_most_heads(np.arange(units // 2 + 1), units) <= 0.025).sum()) - 1


def sign_test(wins: int, losses: int) -> float:
    """The chance of so uneven a split, either way, if neither side is the better."""
    return min(1.0, 2 * float(_at_most_heads(min(wins, losses), wins + losses))) if wins or losses else 1.0


def _at_most_heads(heads: ArrayLike, tosses: int) -> Floats:
    from scipy.special import bdtr

    return np.asarray(bdtr(heads, tosses, 0.5))


def shifted_geometric_mean(values: ArrayLike, shift: float) -> float:
    return float(shift * np.expm1(np.mean(np.log1p(np.asarray(values, dtype=float) / shift))))


def distribution(values: ArrayLike, *ends: float) -> tuple[Floats, Floats]:
    """The finite values and the `ends`, rising, and for each the share of all values that are at most it."""
    ordered = np.sort(np.asarray(values, dtype=float))
    limits = np.unique([*ends, *ordered[np.isfinite(ordered)]])
    return limits, np.searchsorted(ordered, limits, side="right") / len(ordered)


def size_classes(irs: pd.Series) -> pd.Series:
    """An ordered label for each count of IRSs: the count itself, or a range if there are many counts."""
    counts = sorted(set(irs))
    groups = [[count] for count in counts]
    if len(counts) > _MOST_SIZES:
        groups = [[count for count in counts if low < count <= high] for low, high in pairwise(_SIZE_EDGES)]
    labels = {
        count: f"{group[0]:,}" + (f"–{group[-1]:,}" if group[1:] else "")
        for group in groups
        for count in group
    }
    return irs.map(labels).astype(pd.CategoricalDtype(list(dict.fromkeys(labels.values())), ordered=True))
