import math
import random
from dataclasses import replace
from functools import cache

import pytest

import mbmh_opt
from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import build_network
from mbmh_opt.model.units import gain_db
from mbmh_opt.search import restarts
from mbmh_opt.search.driver import pose
from mbmh_opt.search.solver import Solver
from mbmh_opt.search.state import Switches
from mbmh_opt.solving.solve import Interrupted
from tests.agreement import disagreements, draw, reference
from tests.awkward import awkward
from tests.shared import EXPECTED, case, cases, db


def crowded_hall(seed):
    return mbmh_opt.generate("hall", irs=600, users=8, los="reach", reach=15, seed=seed)


@cache
def hard_to_separate():
    """The first draw that takes real search, with an optimum well below the first bound."""
    for instance in map(crowded_hall, range(50)):
        solution, first_bound = mbmh_opt.solve(instance), mbmh_opt.solve(instance, time_limit=1e-6).bound_db
        if solution.routes and solution.min_gain_db < first_bound - 5 and solution.stats["conflicts"] > 500:
            return instance
    raise AssertionError("no draw was hard")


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


@pytest.mark.parametrize("seed", range(160))
def test_each_technique_on_and_off_agrees_with_enumeration_or_the_milp(seed):
    instance, rules = draw(seed)
    _, served, least_db = reference(instance, rules)
    assert list(disagreements(instance, rules, served, least_db)) == []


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
    assert len({interim.bound_db for interim in seen}) > 2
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

    with pytest.raises(Interrupted) as stop:
        mbmh_opt.solve(hard_to_separate(), progress=interrupt)
    assert stop.value.solution.status == "feasible"
    assert stop.value.solution.bound_db > stop.value.solution.min_gain_db


def test_a_long_search_that_forgets_nogoods_agrees():
    network = build_network(hard_to_separate())
    goal = Goal.everyone(network.users)
    solver = Solver(pose(network, goal), math.inf, Switches(beams=False))
    solver.advance(10**10)
    assert solver.refuted
    assert solver.now["reductions"] > 0
    assert gain_db(solver.cost) == db(mbmh_opt.solve(hard_to_separate()).min_gain_db)


def test_restart_intervals():
    assert [restarts.luby(index) for index in range(1, 16)] == [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]
