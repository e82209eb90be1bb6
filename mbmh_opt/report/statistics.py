"""The statistics that the reports quote. A failure enters each as infinity, so none is dropped."""

import math
from itertools import pairwise
from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mbmh_opt.model.arrays import Floats

_Z_95 = NormalDist().inv_cdf(0.975)
_MOST_SIZES = 6
_SIZE_EDGES = (0, 20, 50, 100, 250, 500, 1000, math.inf)


def wilson_interval(count: int, total: int) -> tuple[float, float]:
    """Wilson's 95% interval for a share. Unlike the normal one, it stays honest at none and all."""
    centre = (count + _Z_95**2 / 2) / (total + _Z_95**2)
    half = _Z_95 * math.sqrt(count * (total - count) / total + _Z_95**2 / 4) / (total + _Z_95**2)
    return (centre - half if count else 0.0), (centre + half if count < total else 1.0)


def quantile(values: ArrayLike, level: float) -> float:
    """The least value that this share of the values do not exceed. It never interpolates, so inf is safe."""
    ordered = np.sort(np.asarray(values, dtype=float))
    return float(ordered[math.ceil(round(level * len(ordered), 9)) - 1]) if len(ordered) else math.nan


def shifted_geometric_mean(values: ArrayLike, shift: float) -> float:
    return float(shift * np.expm1(np.mean(np.log1p(np.asarray(values, dtype=float) / shift))))


def performance_ratios(seconds: Floats) -> Floats:
    """Dolan and Moré's ratios: each time over the least in its row (one problem); inf where unsolved."""
    best = seconds.min(axis=1, keepdims=True)
    return np.asarray(seconds / np.where(np.isfinite(best), best, 1.0))


def share_within(values: ArrayLike, limits: ArrayLike) -> Floats:
    """For each limit, the share of all the values that are at most it."""
    ordered = np.sort(np.asarray(values, dtype=float))
    return np.asarray(np.searchsorted(ordered, np.asarray(limits, dtype=float), side="right") / len(ordered))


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
