import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from mbmh_opt.report import statistics
from mbmh_opt.report.charts import share_axis
from mbmh_opt.report.style import new_figure
from mbmh_opt.studies.common.plan import Plan
from mbmh_opt.studies.compare import figures, tables
from mbmh_opt.studies.compare.results import CompareResults


@pytest.mark.parametrize(("count", "total"), [(0, 1), (0, 20), (3, 7), (20, 20), (999, 1000)])
def test_wilson_intervals_agree_with_scipy(count, total):
    expected = binomtest(count, total).proportion_ci(method="wilson")
    assert statistics.wilson_interval(count, total) == pytest.approx(tuple(expected), abs=1e-12)


def test_quantiles_agree_with_numpy_and_keep_failures():
    rng = np.random.default_rng(0)
    for size in range(1, 40):
        values = rng.random(size)
        for level in (0.25, 0.5, 0.9, 1):
            assert statistics.quantile(values, level) == np.quantile(values, level, method="inverted_cdf")
    assert statistics.quantile([0, math.inf, math.inf], 0.5) == math.inf


@pytest.mark.parametrize(("wins", "losses"), [(0, 1), (6, 0), (5, 5), (11, 25), (700, 640)])
def test_the_sign_test_agrees_with_scipy(wins, losses):
    assert statistics.sign_test(wins, losses) == pytest.approx(binomtest(wins, wins + losses).pvalue)


def test_the_medians_interval_covers_it_and_ignores_copies():
    assert statistics.median_interval(range(1, 21), 20) == (6, 15)  # the tabulated order statistics
    assert statistics.median_interval([*range(1, 21)] * 3, 20) == (6, 15)
    assert np.isnan(statistics.median_interval(range(5), 5)).all()


def test_percent_ticks_are_evenly_spaced():
    ax = new_figure().add_subplot()
    share_axis(ax, "")
    ax.set_ylim(0, 0.13)
    ticks = [float(label.get_text()[:-1]) for label in ax.get_yticklabels()]
    assert len(ticks) > 2 and len(set(np.diff(ticks))) == 1


def test_size_classes():
    assert list(statistics.size_classes(pd.Series([120, 13, 13])).cat.categories) == ["13", "120"]
    many = statistics.size_classes(pd.Series([13, 20, 21, 30, 50, 60, 2000]))
    assert list(many) == ["13–20", "13–20", "21–50", "21–50", "21–50", "60", "2,000"]


@pytest.fixture
def contest():
    """Four instances and a limit of 15 s. B lies quickly on the third; nobody solves the fourth."""
    times = {"A": [1, 3, 7, "timeout"], "B": [3, 1, "wrong", "crash"]}
    rows = [
        {"solver": solver, "seed": 0, "outcome": "solved", "seconds": own[at]}
        | ({"outcome": own[at], "seconds": 0.1} if isinstance(own[at], str) else {})
        for at in range(4)
        for solver, own in times.items()
    ]
    unused = "confirmed gap best_known build_seconds solve_seconds nodes variables rows nonzeros"
    unused += " best_found first_solution_seconds best_solution_seconds primal_integral"
    runs = pd.DataFrame(rows).assign(peak_memory_mb=0, **dict.fromkeys(unused.split(), 0))
    return CompareResults(Plan([], {}, {"time_limit": 15, "repeats": 1}, []), ["A", "B"], runs, runs, runs)


def test_the_shifted_geometric_mean_charges_failures_the_limit(contest):
    # With the shift of 1: A is (2·4·8·16)^¼ − 1, and B is (4·2·16·16)^¼ − 1.
    assert list(contest.summary["sgm_seconds"]) == pytest.approx([1024**0.25 - 1, 2048**0.25 - 1])
    assert list(contest.summary["fastest"]) == [2, 1]


def test_the_green_cells_are_the_runs_counted_as_fastest(contest):
    quick = contest.runs.assign(
        seconds=contest.runs["seconds"] / 5000, status="optimal", gap=np.nan, value=np.nan
    )
    heads = pd.DataFrame([{"title": "", "irs": 1, "users": 1, "status": "optimal", "best_known": 0}] * 4)
    plan = replace(contest.plan, entries=[{"rules": {}}])
    results = replace(contest, plan=plan, runs=quick.assign(detail=""), instances=heads)
    green = [sum(row[at].tone == "good" for row in tables.per_instance(results).rows) for at in (-2, -1)]
    assert green == list(results.summary["fastest"]) == [3, 2]  # under a millisecond, they tie


def corners(line):
    """A curve without the points that only carry a marker."""
    points, marked = line.get_xydata(), line.get_markevery()
    assert all(points[at, 1] == points[at - 1, 1] for at in marked)
    return np.delete(points, marked, axis=0).tolist()


def test_the_profile_as_drawn(contest):
    # A's ratios are 1, 3, 1, ∞ and B's are 3, 1, ∞, ∞.
    a, b = figures.profile(contest).draw().axes[0].lines
    assert corners(a) == [[1, 0.5], [3, 0.75], [4.5, 0.75]]
    assert corners(b) == [[1, 0.25], [3, 0.5], [4.5, 0.5]]


def test_instances_solved_as_drawn(contest):
    a, b, _ = figures.solved(contest).draw().axes[0].lines
    assert corners(a) == [[0.5, 0], [1, 1], [3, 2], [7, 3], [15, 3]]
    assert corners(b) == [[0.5, 0], [1, 1], [3, 2], [15, 2]]
