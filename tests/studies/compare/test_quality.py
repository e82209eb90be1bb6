"""Answers over time, and the ranking that needs no proof."""

import time

import pytest

import mbmh_opt
from mbmh_opt import Rules, Solution
from mbmh_opt.runner.run import Moment
from mbmh_opt.studies.common.judge import Score
from mbmh_opt.studies.compare.scoring import course_of, primal_integral
from tests.shared import db
from tests.studies.helpers import BEST, WORSE, gain, rows, small

pytestmark = pytest.mark.usefixtures("work", "warm_workers", "no_pictures")


def test_the_primal_integral_by_hand():
    """Nothing for 1 s, a slot too many for 1 s, a tenth of the power for 2 s, then half up to the limit."""
    routes, rules = {"U1": ["A"], "U2": ["B"]}, Rules(slots="fewest")
    best = Solution(min_gain_db=-50, routes=routes, slots={"U1": 0, "U2": 0}, rules=rules)
    trace = [
        Moment(1, -40, None, {"users": 2, "slots": 2}),
        Moment(2, -60, None, {"users": 2, "slots": 1}),
        Moment(4, -53.0103, None, {"users": 2, "slots": 1}),
    ]
    late = Moment(10.5, -50, None, {"users": 2, "slots": 1})
    assert primal_integral(course_of([*trace, late], Score(best, best), 10), 10) == pytest.approx(
        1 + 1 + 1.8 + 3, abs=1e-4
    )


def test_a_run_is_traced_and_timed_to_its_first_and_its_best_solution():
    def anytime(instance, progress):
        progress({"routes": WORSE, "bound_db": -10.0})
        time.sleep(0.05)
        progress(BEST)
        progress(WORSE)
        time.sleep(0.05)
        return BEST

    study = mbmh_opt.compare(small(), anytime, progress=False)
    trace, [run] = study.tables["traces"], study.runs.itertuples()
    assert (
        list(trace["gain_db"]) == [db(gain(WORSE)), db(gain(BEST)), db(gain(BEST))]
        and trace["bound_db"][0] == -10
    )
    first, best, last = trace["seconds"]
    assert (run.first_solution_seconds, run.best_solution_seconds, run.seconds) == (first, best, last)
    assert first + 0.05 <= best <= last - 0.05
    lacking = 1 - 10 ** ((gain(WORSE) - gain(BEST)) / 10)
    assert run.primal_integral == pytest.approx(first + lacking * (best - first), abs=1e-5)


def test_a_heuristic_that_finds_every_optimum_leads_by_quality_on_the_terminal(mbmh):
    done = mbmh("compare", "in", "--solvers", "plug.py:worse,plug.py:best", "--antennas", "8,16", "--admit")
    assert "plug.py:best leads by quality: it finds the optimum in 2 of the 2 runs" in done.out
    assert "By quality" in done.out and "0/2" not in next(
        line for line in done.out.splitlines() if ":best " in line
    )
    ranks = {
        row["solver"]: (row["proof_rank"], row["quality_rank"]) for row in rows("mbmh-compare/summary.csv")
    }
    assert ranks == {"plug.py:worse": ("", "2"), "plug.py:best": ("", "1")}
    assert [row["antennas"] for row in rows("mbmh-compare/runs.csv")] == ["8", "8", "16", "16"]
    assert [row["curve"] for row in rows("mbmh-compare/gain-vs-antennas.csv")[:3]] == [
        "optimum",
        "plug.py:worse",
        "plug.py:best",
    ]


def test_fewer_users_have_no_gap_and_refute_nothing():
    study = mbmh_opt.compare(small(), ["exact", lambda instance: {"U1": ["A"]}], admit=True, progress=False)
    exact, partial = study.runs.astype(object).fillna("").itertuples()
    assert (exact.status, exact.best_found) == ("optimal", True)
    assert (partial.gap_db, partial.users_lost, partial.best_found, partial.primal_integral) == (
        "",
        1,
        False,
        60,
    )
