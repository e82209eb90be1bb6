"""A user's function in place of a method."""

import math
import random
from functools import partial

import numpy as np
import pytest

import mbmh_opt
from mbmh_opt import InputError, Rules, SolverError
from mbmh_opt.model.rules import P2, rules_in_force
from tests.studies.helpers import BEST, CLASHING, WORSE, gain, small


def solve_with(instance, function, rules, **options):
    return mbmh_opt.solve(instance, function, rules=rules, **options)


@pytest.mark.parametrize(
    ("answer", "status", "routes"),
    [
        (BEST, "feasible", BEST),
        (None, "no_solution", {}),
        ({"routes": WORSE, "status": "optimal"}, "feasible", WORSE),
        ({"routes": None, "status": "infeasible", "bound_db": -200}, "no_solution", {}),
    ],
)
def test_the_answer_is_verified_and_no_proof_is_believed(answer, status, routes):
    found = solve_with(small(), lambda instance: answer, P2)
    assert (found.status, found.routes, found.bound_db, found.method) == (status, routes, None, "lambda")
    assert found.min_gain_db == (gain(routes) if routes else None)


@pytest.mark.parametrize(
    ("answer", "rules", "cause"),
    [
        (CLASHING, P2, "conflict"),
        ({"routes": CLASHING, "status": "relaxed"}, P2, "conflict"),
        ({"routes": CLASHING, "slots": {"U1": 0, "U2": 1}}, P2, "bad-slot"),
        (WORSE, Rules(floor_db=gain(BEST)), "below-floor"),
        (42, P2, "not 42"),
    ],
)
def test_a_wrong_answer_is_an_error(answer, rules, cause):
    with pytest.raises(SolverError, match=cause):
        solve_with(small(), lambda instance: answer, rules)


def test_slots_come_back_and_default_to_the_first():
    apart = {"routes": CLASHING, "slots": {"U1": 0, "U2": np.int64(1)}}
    assert solve_with(small(), lambda instance: apart, Rules(slots=2)).slots == {"U1": 0, "U2": 1}
    assert solve_with(small(), lambda instance: BEST, Rules(slots=2)).slots == {"U1": 0, "U2": 0}


def test_a_function_gets_what_it_asks_for_and_sees_the_rules_in_force():
    seen, interim, asked = [], [], Rules(separation_hops=2, admit=True)

    def route(instance, rules, admit, seed, time_limit, q, progress, threads=9):
        seen.extend([rules, admit, seed, time_limit, q, threads, mbmh_opt.graphs(instance).rules])
        progress({"U2": ["B"]})
        return WORSE

    solve_with(small(), route, asked, seed=3, q=7, progress=interim.append)
    assert seen == [asked, True, 3, math.inf, 7, 1, asked]
    assert [one.unserved for one in interim] == [["U1"]] and rules_in_force.get() == P2


def test_a_partial_keeps_what_it_fixed():
    def route(instance, seed):
        return [BEST, WORSE][seed]

    found = solve_with(small(), partial(route, seed=1), P2)
    assert (found.routes, found.method) == (WORSE, "route:seed=1")
    with pytest.raises(InputError, match="missing a required argument: 'depth'"):
        solve_with(small(), lambda instance, depth: None, P2)


def test_the_global_generators_are_seeded_for_the_call_alone():
    drawn, before = [], (random.getstate(), np.random.get_state()[1].tolist())
    for seed in (1, 1, 2):
        solve_with(small(), lambda _: drawn.append((random.random(), np.random.random())), P2, seed=seed)
    assert drawn[0] == drawn[1] and not set(drawn[1]) & set(drawn[2])
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before
