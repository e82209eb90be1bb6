from itertools import combinations, product

import pytest

import mbmh_opt
from mbmh_opt.solving.cliques import cliques_visited
from mbmh_opt.solving.curve import gap_curve
from tests.awkward import awkward
from tests.enumeration import best_gains, conflict_test, first_best_clique
from tests.shared import EXPECTED, case, cases, db


def candidates(instance, q):
    return {user.id: mbmh_opt.graphs(instance).candidates(user.id, q) for user in instance.users}


def drawn(seed):
    return awkward(seed) if seed % 2 else mbmh_opt.generate("lattice", irs=24, users=3, seed=seed, bits=None)


@cases(having="yen_clique_db")
def test_expected_gains_and_least_q(name):
    expected = EXPECTED[name]
    curve = gap_curve(case(name), [1, 5, 20, 100], mbmh_opt.Solution(min_gain_db=expected["optimum_db"]))
    for q, gain in expected["yen_clique_db"].items():
        assert mbmh_opt.solve(case(name), "yen-clique", q=int(q)).min_gain_db == db(gain)
        assert curve.solutions[int(q)].min_gain_db == db(gain)
    for key in ("q_feasible", "q_optimal"):
        assert getattr(curve, key) == (None if expected.get(key) == ">1000" else expected.get(key))


@cases()
def test_expected_baselines(name):
    for method in ("unseparated", "sequential", "min-path-loss", "max-cpb"):
        if (key := method.replace("-", "_") + "_db") in EXPECTED[name]:
            solution = mbmh_opt.solve(case(name), method, q=20 if "-" in method else None)
            assert solution.min_gain_db == db(EXPECTED[name][key])
            assert (solution.status == "relaxed") == (method == "unseparated" and bool(solution.routes))


@pytest.mark.parametrize("seed", range(60))
def test_the_answer_is_the_first_best_clique_and_its_claims_are_true(seed):
    instance = drawn(seed)
    optimum = min(best_gains(instance), default=None)
    for q in (1, 3, 7):
        solution = mbmh_opt.solve(instance, "yen-clique", q=q)
        assert solution.routes == first_best_clique(instance, candidates(instance, q))
        if solution.status in ("optimal", "infeasible"):
            assert solution.min_gain_db == db(optimum)
        if optimum is not None:
            assert solution.bound_db >= optimum - 1e-5
        counts = [len(routes) for routes in candidates(instance, q + 1).values()]
        assert (solution.status == "infeasible") == (
            not solution.routes and (min(counts) == 0 or max(counts) <= q)
        )


@pytest.mark.parametrize("seed", range(30))
def test_least_q_is_what_trying_each_q_finds(seed):
    instance = drawn(seed)
    optimum = mbmh_opt.solve(instance).min_gain_db
    gains = {q: mbmh_opt.solve(instance, "yen-clique", q=q).min_gain_db for q in range(1, 13)}
    curve = gap_curve(instance, [], mbmh_opt.solve(instance), max_q=12)
    assert curve.q_feasible == min((q for q, gain in gains.items() if gain), default=None)
    assert curve.q_optimal == min(
        (q for q, gain in gains.items() if gain and gain == db(optimum)), default=None
    )


@pytest.mark.parametrize("seed", range(30))
def test_admission_serves_the_longest_prefix_with_a_clique(seed):
    instance = awkward(seed, users=4)
    listed = list(candidates(instance, 3).items())
    cliques = [first_best_clique(instance, dict(listed[:count])) for count in (4, 3, 2, 1)]
    solution = mbmh_opt.solve(instance, "yen-clique", q=3, admit=True)
    assert solution.routes == next(filter(None, cliques), {})
    assert solution.unserved == [user for user, _ in listed[len(solution.routes) :]]
    assert solution.status not in ("optimal", "infeasible") or not solution.unserved


def test_cliques_visited_are_those_of_algorithm_1():
    instance = mbmh_opt.generate("office", irs=40, users=3, seed=2)
    conflict = conflict_test(instance)
    chains = [[[*route, user] for route, _ in routes] for user, routes in candidates(instance, 5).items()]
    cliques = [
        [
            choice
            for choice in product(*chains[:size])
            if not any(conflict(*pair) for pair in combinations(choice, 2))
        ]
        for size in (1, 2, 3)
    ]
    completed = {str(choice[:2]) for choice in cliques[2]}
    assert completed
    assert cliques_visited(instance, 5) == [len(cliques[0]), len(cliques[1]), len(completed)]
