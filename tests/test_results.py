"""The arithmetic of the findings, and that their page says what its tables do."""

import math
from itertools import combinations, product

import pandas as pd
import pytest

import mbmh_opt
from mbmh_opt import Rules
from scripts import results, results_slots, variant_study
from scripts.results_page import page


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
    first = results_slots.route_first(instance, Rules(slots="fewest"))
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


def test_the_quiet_rate_splits_the_power_and_the_time():
    instance = mbmh_opt.load("trap-j13-k2-s0")
    together = mbmh_opt.solve(instance, slots="fewest")
    apart = results_slots.route_first(instance, Rules(slots="fewest"))
    for schedule, slots, at_once in ((together, 1, 2), (apart, 2, 1)):
        snr = 10 ** ((schedule.min_gain_db + 30 + 94) / 10) / at_once
        assert results_slots.least_rates(instance, schedule)["quiet_rate"] == pytest.approx(
            math.log2(1 + snr) / slots
        )


def test_route_first_is_summed_over_the_proven_instances():
    columns = ["status", "joint_slots", "first_slots", "joint_db", "first_db", "joint_rate", "first_rate"]
    rows = [
        ("optimal", 2, 2, -80, -80, 1.0, 1.0),
        ("optimal", 2, 5, -90, -80, 1.0, 0.5),
        ("optimal", 3, 4, -84, -80, 1.0, 3.0),
        ("infeasible", *[None] * 6),
        ("timeout", *[None] * 6),
    ]
    runs = pd.DataFrame(rows, columns=columns).assign(joint_quiet_rate=4.0, first_quiet_rate=1.0)
    row = results_slots.loss_of(runs)
    expected = {"feasible": 3, "infeasible": 1, "unproven": 1, "more_slots": 2, "slots_lost_max": 3}
    expected |= {"gain_lead_db_median": 4, "rate_lower": 1, "quiet_rate_ratio_median": 0.25}
    assert {name: row[name] for name in expected} == expected
