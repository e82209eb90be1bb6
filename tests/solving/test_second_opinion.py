"""Any other method's proof is held against the search."""

import math

import pytest

import mbmh_opt
from mbmh_opt import SolverError
from mbmh_opt.milp.rows import Result
from mbmh_opt.solving.cliques import best_of_candidates
from tests.shared import case
from tests.studies.helpers import small


def never_feasible(*_):
    return Result("infeasible")


@pytest.mark.parametrize("rules", [{}, {"direction": "any"}, {"slots": 2}, {"admit": True}])
def test_a_false_infeasible_is_an_error(monkeypatch, rules):
    with pytest.raises(SolverError, match=r"small-0: highs gave a false proof"):
        solve_with(never_feasible, small(), monkeypatch, **rules)


@pytest.mark.parametrize("rules", [{}, {"leximin": True}, {"admit": True}])
def test_a_false_optimum_is_an_error(monkeypatch, rules):
    def hasty(self, goal, incumbent):
        best_of_candidates(self.network, 5, incumbent)
        incumbent.raise_bound(math.inf)

    monkeypatch.setattr("mbmh_opt.milp.driver.Milp.__call__", hasty)
    with pytest.raises(SolverError, match=r"highs gave a false proof: it claims that .* is optimal"):
        solve_with(never_feasible, mbmh_opt.load("trap-j13-k2-s0"), monkeypatch, **rules)


@pytest.mark.parametrize("method", ["yen-clique", "min-path-loss", "max-cpb"])
def test_a_false_proof_by_a_heuristic_is_an_error(monkeypatch, method):
    monkeypatch.setattr("mbmh_opt.solving.solve._warm", lambda options: None)
    monkeypatch.setattr(
        "mbmh_opt.solving.one_run.best_of_candidates", lambda _, q, it: it.raise_bound(math.inf)
    )
    with pytest.raises(SolverError, match=f"{method} gave a false proof"):
        mbmh_opt.solve(small(), method)


def test_the_search_lends_no_routes_and_no_proof(monkeypatch):
    for instance in (small(), case("small-gap")):
        solution = solve_with(lambda *_: Result("stopped"), instance, monkeypatch)
        assert (solution.status, solution.routes) == ("no_solution", {})


def solve_with(engine, instance, monkeypatch, **rules):
    monkeypatch.setattr("mbmh_opt.solving.solve._warm", lambda options: None)  # which would catch it first
    monkeypatch.setattr("mbmh_opt.milp.engines.Hosted.__call__", engine)
    return mbmh_opt.solve(instance, "milp", solver="highs", **rules)
