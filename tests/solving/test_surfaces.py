import random
from contextlib import suppress
from itertools import product

import pytest

import mbmh_opt
from mbmh_opt import Rules
from mbmh_opt.milp.engines import ENGINES
from mbmh_opt.solving.curve import gap_curve
from tests.definitions import any_rules, fault, tiny
from tests.enumeration import TooMany
from tests.shared import cases_in, db

CASES = cases_in("surfaces")


def posed(name, surfaces="fewest"):
    path, expected = CASES[name]
    own = {key: expected[key] for key in ("slots", "floor_db", "direction")}
    return mbmh_opt.load(path), Rules(**own, surfaces=surfaces), expected


@pytest.mark.parametrize(
    ("name", "solver"), [*product(CASES, [None]), *product(["small-two-slots", "small-one-slot"], ENGINES)]
)
def test_expected_values(name, solver):
    instance, rules, expected = posed(name)
    method, fewest = {"method": "milp", "solver": solver} if solver else {}, expected["fewest"]
    found = mbmh_opt.solve(instance, rules=rules, **method)
    assert (found.status, found.surfaces_used, found.bound_surfaces) == ("optimal", fewest, fewest)
    assert found.value == db(expected["surfaces_db"][str(fewest)])
    more = mbmh_opt.solve(instance, rules=rules, surfaces=fewest + 2, **method)
    assert (more.status, more.value) == ("optimal", db(expected["surfaces_db"][str(fewest + 2)]))


@pytest.mark.parametrize(
    "patches",
    [
        {},
        {"solving.covering.QUICK_ROUTES": 0},
        {"solving.covering.QUICK_ROUTES": 0, "solving.covering.PATIENT_WORK": 0},
        {"search.minimal.MOST_LISTED": 2},
    ],
    ids=["search", "loose engine", "engine", "unlisted"],
)
def test_each_way_agrees_with_enumeration(monkeypatch, patches):
    for name, value in patches.items():
        monkeypatch.setattr(f"mbmh_opt.{name}", value)
    tried = 0
    for seed in range(25):
        rng = random.Random(seed)
        with suppress(TooMany):
            rules = any_rules(
                rng,
                surfaces=rng.choice([2, 3, 4, "fewest", "fewest"]),
                slots=rng.choice([1, 2, 2, 4, "fewest"]),
            )
            assert fault("exact", *tiny(seed, rules)) is None, seed
            tried += 1
    assert tried > 15


def test_every_interim_answer_is_valid_and_every_bound_true():
    instance, rules, expected = posed("medium-250")
    mbmh_opt.solve(instance, rules=rules, progress=(seen := []).append)
    assert len({one.surfaces_used for one in seen if one.routes}) > 1
    assert all(one.bound_surfaces <= expected["fewest"] for one in seen)
    assert all(mbmh_opt.verify(instance, one) for one in seen if one.routes)


def test_too_few_say_how_many_would_do_and_the_verifier_counts_them():
    instance, rules, expected = posed("medium-120", 6)
    found = mbmh_opt.solve(instance, rules=rules)
    assert found.status == "infeasible" and f"--surfaces {expected['fewest']}" in found.reason
    verdict = mbmh_opt.verify(instance, mbmh_opt.solve(instance, rules=rules, surfaces=8), surfaces=7)
    assert [one.rule for one in verdict.violations] == ["too-many-surfaces"]


def test_the_answer_lists_the_surfaces_and_warns_of_useless_routes(mbmh):
    shown = mbmh("solve", CASES["medium-120"][0], "--surfaces", "fewest", "--slots", "8")
    assert "the fewest" in shown.out and "surfaces to build: " in shown.out and "with no floor" in shown.err


def test_the_least_q_is_what_trying_each_q_finds():
    instance, rules, _ = posed("small-two-slots")
    optimum = mbmh_opt.solve(instance, rules=rules)
    found = {q: mbmh_opt.solve(instance, "yen-clique", q=q, rules=rules) for q in range(1, 25)}
    enough = [q for q, one in found.items() if one.rank == optimum.rank and one.value == db(optimum.value)]
    assert gap_curve(instance, [], optimum, rules=rules).q_optimal == min(enough) > 1
