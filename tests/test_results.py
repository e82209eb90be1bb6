"""The arithmetic of the findings, and that their page says what its tables do."""

from itertools import combinations, product

import pandas as pd
import pytest

import mbmh_opt
from mbmh_opt import Rules
from scripts import results, results_rates, variant_study
from scripts.results_page import page
from tests.report.layouts import crowd


def test_the_page_is_what_the_tables_give():
    written = (results.RESULTS / "README.md").read_text("utf-8")
    assert page(results.RESULTS, results.COMMANDS) == written, "run python -m scripts.results page"


def test_a_loss_counts_only_proven_instances_that_have_a_solution():
    runs = pd.DataFrame(
        [
            ("optimal", -50, "optimal", -50 - 1e-7),
            ("optimal", -50, "optimal", -53),
            ("optimal", -50, "optimal", -54),
            ("optimal", -50, "optimal", -59),
            ("optimal", -50, "infeasible", None),
            ("infeasible", None, "infeasible", None),
            ("feasible", -50, "optimal", -90),
            ("optimal", -50, "no_solution", None),
        ],
        columns=["free", "free_db", "held", "held_db"],
    )
    row = variant_study.loss_of(runs, "free", "held")
    expected = {"instances": 8, "unproven": 2, "feasible": 5, "worse": 3, "no_solution": 1}
    expected |= {"worse_share": 0.6, "loss_db_median": 4, "loss_db_max": 9}
    assert {name: row[name] for name in expected} == expected
    assert (row["worse_low"], row["worse_high"]) == pytest.approx((0.2307, 0.8824), abs=1e-4)


def test_the_papers_routes_are_rescored_under_aperture():
    row = variant_study.measure(mbmh_opt.generate("paper"), ["paper", "aperture"])
    routes = mbmh_opt.solve(mbmh_opt.generate("paper"), leximin=True).routes
    by_matrices = mbmh_opt.evaluate(mbmh_opt.generate("paper", channel="aperture"), routes, draws=1).los_db
    assert row["rescored_db"] == pytest.approx(by_matrices.min())
    assert row["rescored_db"] < row["aperture_db"] < row["paper_db"]


@pytest.mark.parametrize("seed", range(3))
def test_route_first_gives_each_user_its_best_route_in_the_fewest_slots(seed):
    instance = mbmh_opt.generate("office", users=6, seed=seed)
    first = results_rates.route_first(instance, Rules(slots="fewest"))
    assert first.gains_db == pytest.approx(mbmh_opt.solve(instance, "unseparated").gains_db)
    routes = list(first.routes.items())
    clashes = [
        (one, other)
        for one, other in combinations(range(6), 2)
        if not mbmh_opt.verify(instance, dict([routes[one], routes[other]]), admit=True).ok
    ]
    assert clashes
    fewer = product(range(first.slots_used - 1), repeat=6)
    assert all(any(slots[one] == slots[other] for one, other in clashes) for slots in fewer)


def test_the_shortcut_is_what_aiming_at_the_gain_gives():
    instance = mbmh_opt.load("streets-j60-k3-s0")
    rows = list(results_rates.shortcut_rows(instance))
    for row in rows[3::4]:
        link = {"objective": "sinr", "precoder": row["precoder"], "power_dbm": row["power_dbm"]}
        assert row["by_gain_db"] == pytest.approx(
            mbmh_opt.solve(instance, aim="gain", **link).value, abs=1e-3
        )
    assert max(row["best_db"] - row["by_gain_db"] for row in rows) > 3


def test_a_blind_precoder_is_the_optimal_one_where_nothing_scatters():
    instance = crowd(users=3, slots=1)[0]
    best = mbmh_opt.solve(instance, objective="sinr")
    blind = results_rates.blind(instance, best)
    table = mbmh_opt.evaluate(instance, best, exponents=[10], draws=1, precoder=blind)
    assert table.sinr_db.min() == pytest.approx(best.value, abs=0.01)


def test_an_experiment_is_summed_over_the_proven_instances():
    columns = ["status", "best_slots", "first_slots", "best_rate", "first_rate"]
    rows = [
        ("optimal", 2, 2, 1.0, 1.0 - 1e-4),
        ("optimal", 2, 5, 1.0, 0.5),
        ("optimal", 2, 5, 4.0, 3.0),
        ("infeasible", 0, 0, None, None),
        ("unproven", 2, 9, 9.0, 1.0),
    ]
    runs = pd.DataFrame(rows, columns=columns).assign(precoder="paper")
    (row,) = results_rates.summary(runs, ["precoder"], results_rates.route_first_loss).to_dict("records")
    expected = {"instances": 5, "feasible": 3, "unproven": 1, "lower": 2, "first_slots_mean": 4}
    expected |= {"kept_percent_median": 75, "kept_percent_min": 50}
    assert {name: row[name] for name in expected} == expected
