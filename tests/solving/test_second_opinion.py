"""An engine's proof is held against the search."""

import pytest

import mbmh_opt
from mbmh_opt import SolverError
from mbmh_opt.milp.engines import ENGINES
from mbmh_opt.milp.rows import Result
from tests.shared import case
from tests.studies.helpers import small


def never_feasible(model, settings):
    return Result("infeasible")


@pytest.mark.parametrize("rules", [{}, {"direction": "any"}, {"slots": 2}, {"admit": True}])
def test_a_false_infeasible_is_an_error(monkeypatch, rules):
    with pytest.raises(SolverError, match=r"small-0: highs gave a false proof"):
        solve_with(never_feasible, small(), monkeypatch, **rules)


def test_a_false_optimum_is_an_error(monkeypatch):
    honest, calls = ENGINES["highs"], []

    def denies_the_first_answer(model, settings):
        result = honest(model, settings)
        calls.append(result.status)
        return Result("infeasible") if calls.count("optimal") == 1 else result

    with pytest.raises(SolverError, match="false proof"):
        solve_with(denies_the_first_answer, small(), monkeypatch, leximin=True)


def test_the_search_lends_no_routes_and_no_proof(monkeypatch):
    for instance in (small(), case("small-gap")):
        solution = solve_with(lambda *_: Result("stopped"), instance, monkeypatch)
        assert (solution.status, solution.routes) == ("no_solution", {})


def solve_with(engine, instance, monkeypatch, **rules):
    monkeypatch.setattr("mbmh_opt.solving.solve._warm", lambda options: None)  # which would catch it first
    monkeypatch.setitem(ENGINES, "highs", engine)
    return mbmh_opt.solve(instance, "milp", solver="highs", **rules)
