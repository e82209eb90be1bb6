"""Any other method's proof is held against the search."""

import math

import pytest

import mbmh_opt
from mbmh_opt import SolverError
from mbmh_opt.milp.engines import ENGINES
from mbmh_opt.milp.rows import Result
from mbmh_opt.model.units import DB_PER_COST
from tests.shared import case
from tests.studies.helpers import small


def never_feasible(model, settings):
    return Result("infeasible")


@pytest.mark.parametrize("rules", [{}, {"direction": "any"}, {"slots": 2}, {"admit": True}])
def test_a_false_infeasible_is_an_error(monkeypatch, rules):
    with pytest.raises(SolverError, match=r"small-0: highs gave a false proof"):
        solve_with(never_feasible, small(), monkeypatch, **rules)


@pytest.mark.parametrize("rules", [{}, {"leximin": True}, {"admit": True}])
def test_a_false_optimum_is_an_error(monkeypatch, rules):
    honest = ENGINES["highs"]

    def denies_the_best(model, settings):
        result = honest(model, settings)
        return Result("infeasible") if result.status == "optimal" and result.bound < best + 1e-4 else result

    instance = mbmh_opt.load("hall-j30-k2-s0")
    best = -mbmh_opt.solve(instance).min_gain_db / DB_PER_COST
    with pytest.raises(SolverError, match="false proof"):
        solve_with(denies_the_best, instance, monkeypatch, **rules)


@pytest.mark.parametrize("method", ["yen-clique", "min-path-loss", "max-cpb"])
def test_a_false_proof_by_a_heuristic_is_an_error(monkeypatch, method):
    monkeypatch.setattr("mbmh_opt.solving.solve._warm", lambda options: None)
    monkeypatch.setattr(
        "mbmh_opt.solving.cliques.best_of_candidates", lambda _, q, it: it.raise_bound(math.inf)
    )
    with pytest.raises(SolverError, match=f"{method} gave a false proof"):
        mbmh_opt.solve(small(), method)


def test_the_search_lends_no_routes_and_no_proof(monkeypatch):
    for instance in (small(), case("small-gap")):
        solution = solve_with(lambda *_: Result("stopped"), instance, monkeypatch)
        assert (solution.status, solution.routes) == ("no_solution", {})


def solve_with(engine, instance, monkeypatch, **rules):
    monkeypatch.setattr("mbmh_opt.solving.solve._warm", lambda options: None)  # which would catch it first
    monkeypatch.setitem(ENGINES, "highs", engine)
    return mbmh_opt.solve(instance, "milp", solver="highs", **rules)
