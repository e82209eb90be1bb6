import math
from dataclasses import replace

import pytest

import mbmh_opt
from mbmh_opt import Rules
from mbmh_opt.formats.hardware import retuned
from mbmh_opt.solving.curve import gap_curve
from tests.agreement import disagreements, reference
from tests.awkward import awkward
from tests.enumeration import all_routes, best_answer, conflict_test
from tests.shared import EXPECTED, case, cases, db


def crowd(seed):
    """Users whom routes reach, so that slots matter."""
    instance = retuned(awkward(seed, irs=10, users=5), channel=("paper", "aperture")[seed % 2])
    users = [user for user in instance.users if all_routes(instance, user.id)] or instance.users
    gone = {user.id for user in instance.users} - {user.id for user in users}
    return replace(instance, users=users, los=[pair for pair in instance.los if gone.isdisjoint(pair)])


@cases("slots-*")
def test_expected_values(name):
    instance, expected = case(name), EXPECTED[name]
    for slots, optimum_db in expected["slots_db"].items():
        solution = mbmh_opt.solve(instance, slots=int(slots), explain=False)
        assert (solution.status, solution.min_gain_db) == (
            "optimal" if optimum_db else "infeasible",
            db(optimum_db),
        )
    fewest = expected.get("fewest_at_floor") or expected["fewest"]
    solution = mbmh_opt.solve(instance, slots="fewest", floor_db=expected.get("floor_db"))
    assert (solution.status, solution.slots_used, solution.bound_slots) == ("optimal", fewest, fewest)
    assert solution.min_gain_db == db(expected["slots_db"][str(fewest)])
    for q, gain_db in expected.get("yen_clique_3_slots_db", {}).items():
        assert mbmh_opt.solve(instance, "yen-clique", q=int(q), slots=3).min_gain_db == db(gain_db)


@cases(having="yen_clique_any_db")
def test_the_heuristic_with_any_direction(name):
    for q, gain_db in EXPECTED[name]["yen_clique_any_db"].items():
        assert mbmh_opt.solve(case(name), "yen-clique", q=int(q), direction="any").min_gain_db == db(gain_db)


@pytest.mark.parametrize(
    "rules", [Rules(slots=2), Rules(slots="fewest"), Rules(slots=2, admit=True, leximin=True)], ids=repr
)
def test_the_search_agrees_with_every_split(rules):
    for seed in range(12):
        assert list(disagreements(crowd(seed), rules, reference(crowd(seed), rules)[1])) == []


@pytest.mark.parametrize("slots", [2, "fewest"])
def test_the_heuristic_takes_the_best_schedule_of_its_candidates(slots):
    more_slots = 0
    for seed in range(24):
        instance, q, rules = crowd(seed), 1 + seed % 3, Rules(slots=slots)
        view = mbmh_opt.graphs(instance)
        listed = {one.id: [pair[::-1] for pair in view.candidates(one.id, q)] for one in instance.users}
        gains, fewest = best_answer(instance, rules, routes=listed)
        found, best = (
            mbmh_opt.solve(instance, "yen-clique", q=q, rules=rules),
            mbmh_opt.solve(instance, rules=rules),
        )
        assert found.min_gain_db == db(min(gains, default=None))
        assert fewest in (None, found.slots_used)
        if found.status in ("optimal", "infeasible"):
            assert (found.rank, found.min_gain_db) == (best.rank, db(best.min_gain_db))
        more_slots += found.rank < best.rank
    assert more_slots


def test_the_least_q_under_slots():
    instance, optimum_db = case("slots-small"), EXPECTED["slots-small"]["slots_db"]
    for rules, slots in ((Rules(slots=3), 3), (Rules(slots="fewest"), 2)):
        curve = gap_curve(instance, [], mbmh_opt.solve(instance, rules=rules), rules=rules)
        before, at = (
            mbmh_opt.solve(instance, "yen-clique", q=curve.q_optimal + less, rules=rules) for less in (-1, 0)
        )
        assert (at.slots_used <= slots, at.min_gain_db) == (True, db(optimum_db[str(slots)]))
        assert (before.rank, before.min_gain_db) != (at.rank, db(at.min_gain_db))
        assert curve.q_feasible == 1 if rules.slots == "fewest" else 2 < curve.q_feasible <= 5


@pytest.mark.parametrize("slots", [2, "fewest"])
def test_sequential_takes_the_best_slot_or_under_fewest_the_first(slots):
    for seed in range(20):
        instance, taken, expected = crowd(seed), [], {}
        conflict = conflict_test(instance)
        for user in (one.id for one in instance.users):
            options = [
                (slot, gain, route)
                for slot, chains in enumerate(taken + [[]] * (slots == "fewest" or len(taken) < slots))
                for gain, route in all_routes(instance, user)
                if not any(conflict([*route, user], chain) for chain in chains)
            ]
            if not options:
                expected = {}
                break
            slot, expected[user], route = (
                options[0] if slots == "fewest" else max(options, key=lambda one: one[1])
            )
            taken += [[]] * (slot == len(taken))
            taken[slot].append([*route, user])
        assert mbmh_opt.solve(instance, "sequential", slots=slots).gains_db == db(expected)


@pytest.mark.parametrize("method", ["min-path-loss", "max-cpb"])
def test_the_other_metrics_are_held_to_the_floor_by_the_true_gain(method):
    changed = 0
    for seed in range(30):
        instance = retuned(awkward(seed, users=1), channel="aperture")
        if routes := all_routes(instance, "U1"):
            free, held = (
                mbmh_opt.solve(instance, method, q=1, floor_db=floor) for floor in (None, routes[0][0])
            )
            assert held.min_gain_db == db(routes[0][0])
            assert free.routes == mbmh_opt.solve(retuned(instance, channel="paper"), method, q=1).routes
            changed += free.routes != held.routes
    assert changed


@pytest.mark.parametrize("method", ["exact", "milp", "yen-clique", "sequential", "unseparated"])
def test_a_floor_allows_what_is_within_the_tolerance(method):
    instance = case("small-one-user")
    best_db = EXPECTED["small-one-user"]["optimum_db"]
    assert mbmh_opt.solve(instance, method, floor_db=best_db + 0.9e-5).min_gain_db == db(best_db)
    assert mbmh_opt.solve(instance, method, floor_db=best_db + 1.1e-5).status == "infeasible"


def test_under_fewest_the_first_answer_is_a_whole_schedule_and_every_bound_is_true():
    instance, seen = case("slots-250"), []
    final = mbmh_opt.solve(instance, slots="fewest", floor_db=-86, progress=seen.append)
    schedules = [one for one in seen if one.routes]
    assert len(schedules[0].routes) == len(instance.users)
    assert schedules[0].slots_used > final.slots_used
    for one in schedules:
        assert mbmh_opt.verify(instance, one)
        assert one.bound_slots <= final.slots_used
        assert one.bound_db >= final.min_gain_db - 1e-5
    stopped = mbmh_opt.solve(instance, slots="fewest", floor_db=-86, time_limit=1e-6)
    assert (stopped.status, len(stopped.routes), stopped.timed_out) == ("feasible", len(instance.users), True)
    assert math.isfinite(stopped.bound_db)
