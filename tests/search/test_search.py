import math
import random
from contextlib import suppress
from dataclasses import replace
from functools import cache

import pytest

import mbmh_opt
from mbmh_opt import Rules
from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import build_network
from mbmh_opt.model.units import gain_db
from mbmh_opt.runtime import jit
from mbmh_opt.search import parameters, restarts
from mbmh_opt.search.lane_encoding import LaneSearch
from mbmh_opt.search.list_encoding import ListSearch
from mbmh_opt.search.listing import list_routes
from mbmh_opt.search.problem import pose
from mbmh_opt.search.state import Switches
from mbmh_opt.solving.one_run import SolveInterrupted
from tests.agreement import SETTINGS, disagreements, draw, enumerated, essence, same, searched
from tests.awkward import awkward
from tests.enumeration import TooMany
from tests.shared import EXPECTED, case, cases, db


def crowded_hall(seed):
    return mbmh_opt.generate("hall", irs=600, users=8, los="reach", reach=15, seed=seed)


@cache
def hard_to_separate():
    return mbmh_opt.generate("office", irs=700, users=24, seed=3)


@cases(having="optimum_db")
def test_expected_optimum(name):
    solution, optimum = mbmh_opt.solve(case(name)), EXPECTED[name]["optimum_db"]
    assert solution.status == ("infeasible" if optimum is None else "optimal")
    assert solution.min_gain_db == solution.bound_db == db(optimum)


@cases("open-*")
def test_the_open_cases_are_closed(name):
    # Each value was confirmed by replaying its certificate.
    optimum = {"open-1000-sixteen-users": -98.9593, "open-2000": -111.3318}.get(name)
    solution = mbmh_opt.solve(case(name), threads=2)
    assert solution.status == ("infeasible" if optimum is None else "optimal")
    assert solution.min_gain_db == pytest.approx(optimum, abs=1e-4)


@cases("aperture-*", "link-*")
def test_expected_optimum_with_any_direction(name):
    solution = mbmh_opt.solve(case(name), direction="any")
    assert (solution.status, solution.min_gain_db) == ("optimal", db(EXPECTED[name]["any_direction_db"]))


def quick_draws(seeds):
    """Those that enumeration can settle. The agreement benchmark gives the others to the MILP."""
    for seed in seeds:
        instance, rules = draw(seed)
        with suppress(TooMany):
            if not build_network(instance, rules).cycles_gain_power:
                yield instance, rules, enumerated(instance, rules, 1500)


@pytest.mark.parametrize("batch", range(5))
def test_each_technique_on_and_off_agrees_with_enumeration(batch):
    for instance, rules, expected in quick_draws(range(20 * batch, 20 * batch + 20)):
        assert list(disagreements(instance, rules, expected)) == [], instance


@pytest.mark.parametrize(
    ("seed", "rules"), [(1, {}), (2, {"direction": "any"}), (3, {"leximin": True})], ids=str
)
def test_goals_past_the_quick_start_agree_with_the_milp(seed, rules):
    instance = mbmh_opt.generate("hall", irs=150, users=5, seed=seed, channel="aperture")
    expected = essence(mbmh_opt.solve(instance, "milp", explain=False, **rules))
    assert expected[0]
    assert list(disagreements(instance, Rules(**rules), expected)) == []


def test_a_network_past_the_threshold_is_searched_under_a_rising_cap(monkeypatch):
    monkeypatch.setattr(parameters, "LARGEST_UNCAPPED", 0)
    settings = [one for one in SETTINGS if not (one.listing or one.local_search)] + [
        Switches(False, False, False)
    ]
    for instance, rules, expected in quick_draws(range(200, 224)):
        assert list(disagreements(instance, rules, expected, settings)) == [], instance


def test_forks_agree_with_one_search(monkeypatch):
    instances = hard_to_separate(), crowded_hall(6)
    expected = [mbmh_opt.solve(one, explain=False) for one in instances]
    monkeypatch.setattr(parameters, "WORK_PER_FORK", 20_000)
    monkeypatch.setattr("mbmh_opt.search.formula.STEPS_AT_ONCE", 1001)
    monkeypatch.setattr(parameters, "LONGEST_TURN", 100_000)
    for instance, best in zip(instances, expected, strict=True):
        one, three = (mbmh_opt.solve(instance, threads=threads, explain=False) for threads in (1, 3))
        assert same(essence(one), essence(best))
        assert (one.routes, one.stats["nodes"]) == (three.routes, three.stats["nodes"])
        assert one.stats["forks"] > 3


def test_the_checked_mode_finds_no_fault_and_uncompiled_kernels_give_the_same_answers():
    for number, (instance, rules, _) in enumerate(quick_draws(range(300, 336))):
        network, switches = build_network(instance, rules), SETTINGS[number % len(SETTINGS)]
        compiled = searched(network, switches)
        with jit.uncompiled(checked=True):
            checked = searched(build_network(instance, rules), switches)
        assert (checked.routes, checked.slots, checked.status) == (
            compiled.routes,
            compiled.slots,
            compiled.status,
        )
        assert checked.stats.get("nodes") == compiled.stats.get("nodes")


@pytest.mark.parametrize("listed", [False, True])
def test_the_checked_mode_through_many_conflicts(monkeypatch, listed):
    """Short intervals, so that restarts and reductions happen too."""
    monkeypatch.setattr("mbmh_opt.search.loop.RESTART_UNIT", 2)
    monkeypatch.setattr("mbmh_opt.search.loop.REDUCTION_INTERVAL", 5)
    instance = mbmh_opt.load("office-j250-k12-s0")
    network, best_db = build_network(instance), mbmh_opt.solve(instance).min_gain_db
    problem, cap = pose(network, Goal.everyone(12)), -(best_db - 0.5) / -gain_db(1)
    with jit.uncompiled(checked=True):
        search = (
            ListSearch(problem, list_routes(problem, cap, 999), cap, Switches())
            if listed
            else LaneSearch(problem, cap, Switches())
        )
        search.advance(10**9)
    assert (search.refuted, gain_db(search.cost)) == (True, db(best_db))
    assert search.now["reductions"] > 0


def test_the_checked_mode_catches_a_broken_invariant_and_a_negative_index():
    problem = pose(network := build_network(case("small-gap")), Goal.everyone(network.users))
    for array, error in (("reached", AssertionError), ("place", IndexError)):
        search = LaneSearch(problem, math.inf, Switches())
        if array == "reached":
            search.state.scratch.reached[-1] = 0
        else:
            search.state.graphs.place[:] = -1
        with jit.uncompiled(checked=True), pytest.raises(error):
            search.advance(10**6)


def test_the_awkward_instances_are_awkward():
    solutions = [mbmh_opt.solve(awkward(seed)) for seed in range(60)]
    assert 15 <= sum(solution.status == "infeasible" for solution in solutions) <= 45
    assert sum(build_network(awkward(seed)).edges.cost.min(initial=0) < 0 for seed in range(60)) >= 10


@pytest.mark.parametrize("seed", range(30))
def test_renaming_reordering_and_rotating_keep_the_optimum(seed):
    rng, instance = random.Random(seed), awkward(seed)
    degrees = rng.uniform(0, 360)
    turn = complex(math.cos(math.radians(degrees)), math.sin(math.radians(degrees)))
    names = dict(
        zip(instance.layout.ids, map(str, rng.sample(range(99), len(instance.layout.ids))), strict=True)
    )

    def moved(node):
        spot = complex(*node.position[:2]) * turn + 40 - 7j
        facing = {"facing_deg": node.facing_deg + degrees} if hasattr(node, "facing_deg") else {}
        return replace(node, id=names[node.id], position=(spot.real, spot.imag, node.position[2]), **facing)

    def shuffled(items):
        return rng.sample(list(items), len(items))

    other = replace(
        instance,
        bs=moved(instance.bs),
        irs=list(map(moved, shuffled(instance.irs))),
        users=list(map(moved, shuffled(instance.users))),
        los=[(names[b], names[a]) for a, b in shuffled(instance.los)],
    )
    assert mbmh_opt.solve(other).min_gain_db == db(mbmh_opt.solve(instance).min_gain_db)


@pytest.mark.parametrize("seed", range(3))
def test_threads_change_nothing(seed):
    one, two = (mbmh_opt.solve(crowded_hall(seed), threads=threads) for threads in (1, 2))
    assert (one.routes, one.status, one.stats["nodes"]) == (two.routes, two.status, two.stats["nodes"])


def test_every_interim_answer_is_valid_and_every_bound_true():
    instance, seen = hard_to_separate(), []
    final = mbmh_opt.solve(instance, progress=seen.append)
    assert final.status == "optimal"
    assert len({interim.min_gain_db for interim in seen}) > 2
    for interim in seen:
        assert interim.status in ("feasible", "no_solution")
        assert interim.bound_db >= final.min_gain_db - 1e-5
        assert not interim.routes or mbmh_opt.verify(instance, interim)


def test_a_time_limit_gives_a_true_bound_and_no_proof():
    solution = mbmh_opt.solve(hard_to_separate(), time_limit=1e-6)
    assert (solution.status, solution.reason) == ("no_solution", "stopped at the time limit")
    assert solution.bound_db > mbmh_opt.solve(hard_to_separate()).min_gain_db


def test_ctrl_c_keeps_the_routes_and_the_bound():
    def interrupt(interim):
        if interim.routes:
            raise KeyboardInterrupt

    with pytest.raises(SolveInterrupted) as stop:
        mbmh_opt.solve(hard_to_separate(), progress=interrupt)
    assert stop.value.solution.status == "feasible"
    assert stop.value.solution.bound_db > stop.value.solution.min_gain_db


def test_a_long_search_that_forgets_nogoods_agrees():
    network = build_network(crowded_hall(1))
    goal = Goal.everyone(network.users)
    solver = LaneSearch(pose(network, goal), math.inf, Switches(beams=False))
    solver.advance(10**10)
    assert solver.refuted
    assert solver.now["reductions"] > 0
    assert gain_db(solver.cost) == db(mbmh_opt.solve(crowded_hall(1)).min_gain_db)


def test_restart_intervals():
    assert [restarts.luby(index) for index in range(1, 16)] == [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]
