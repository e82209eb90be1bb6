from dataclasses import replace

import numpy as np
import pulp
import pytest

import mbmh_opt
from mbmh_opt import SolverError
from mbmh_opt.exports.milp import write_model
from mbmh_opt.graph.goal import Goal, Incumbent, OutOfTime
from mbmh_opt.graph.network import build_network
from mbmh_opt.milp.driver import Milp, lp_bound_db, whole_model
from mbmh_opt.milp.engines import ENGINES, FORMULATIONS, find_engine
from mbmh_opt.milp.rows import Result
from mbmh_opt.model.units import gain_db
from tests.awkward import awkward
from tests.enumeration import best_gains
from tests.shared import EXPECTED, ROOT, case, cases, db

every_engine = pytest.mark.parametrize("solver", ENGINES)
every_formulation = pytest.mark.parametrize("formulation", FORMULATIONS)
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def assert_proves(instance, optimum, **options):
    solution = mbmh_opt.solve(instance, "milp", **options)
    assert (solution.status, solution.min_gain_db) == (
        "infeasible" if optimum is None else "optimal",
        db(optimum),
    )


def office():
    return mbmh_opt.generate("office", irs=40, users=3, seed=2)


@cases("small-*", "lattice-*")
def test_textbook_gives_the_expected_optimum(name):
    solver = list(ENGINES)[len(name) % len(ENGINES)]
    assert_proves(case(name), EXPECTED[name]["optimum_db"], solver=solver, formulation="textbook")


@every_engine
@cases("small-*", "lattice-*", "medium-*", "site-*")
def test_capped_gives_the_expected_optimum(name, solver):
    assert_proves(case(name), EXPECTED[name]["optimum_db"], solver=solver)


@every_engine
@every_formulation
def test_agrees_with_enumeration(solver, formulation):
    for seed in range(12):
        optimum = min(best_gains(awkward(seed)), default=None)
        assert_proves(awkward(seed), optimum, solver=solver, formulation=formulation, seed=seed)


@every_engine
def test_ties_under_large_coefficients(solver):
    """CP-SAT's full presolve proves −46.673548 dB here."""
    instance = mbmh_opt.generate("lattice", irs=60, users=3, seed=2086, elements=40, bits=None)
    assert_proves(instance, -46.454071, solver=solver)


def test_a_pulp_solver_with_a_wide_gap_still_gives_the_optimum():
    for seed in range(4):
        instance = mbmh_opt.generate("hall", irs=50, users=3, los="reach", seed=seed)
        sloppy = pulp.PULP_CBC_CMD(msg=False, gapRel=0.9)
        assert_proves(instance, mbmh_opt.solve(instance).min_gain_db, solver=sloppy, formulation="textbook")
    assert_proves(office(), mbmh_opt.solve(office()).min_gain_db, solver="pulp_cbc_cmd")


@every_engine
def test_a_time_limit_never_passes_for_a_proof(solver, capfd):
    instance = mbmh_opt.generate("hall", irs=150, users=6, los="reach", reach=15, seed=1)
    optimum = mbmh_opt.solve(instance).min_gain_db
    model = whole_model(build_network(instance), "capped")
    result = find_engine(solver)(model, 0.02)
    assert result.status == "stopped"
    assert gain_db(result.bound) >= optimum - 1e-5
    assert capfd.readouterr().out == ""


def run_with(engine):
    network, incumbent = build_network(office()), Incumbent()
    Milp(network, "textbook", engine)(Goal.everyone(network.users), incumbent)
    return incumbent


def test_values_that_are_not_routes_are_an_error():
    with pytest.raises(SolverError, match="not routes"):
        run_with(lambda model, _: Result("optimal", np.zeros(len(model.lower)), 0.0))
    with pytest.raises(SolverError, match="returned none"):
        run_with(lambda model, _: Result("optimal", bound=1e9))
    with pytest.raises(OutOfTime):
        run_with(lambda model, _: Result("stopped"))


def test_an_engine_that_slips_past_the_cap_is_cut_off():
    def lax(model, seconds):
        upper = model.upper.copy()
        upper[0] += 1e-5
        return replace(find_engine("cp-sat")(replace(model, upper=upper), seconds), bound=-np.inf)

    incumbent = run_with(lax)
    assert incumbent.proven
    assert gain_db(incumbent.cost) == db(mbmh_opt.solve(office()).min_gain_db)


def test_the_relaxations_bound_the_optimum():
    textbook, capped = (lp_bound_db(office(), formulation) for formulation in ("textbook", "capped"))
    assert textbook + 1e-5 >= capped >= mbmh_opt.solve(office()).min_gain_db - 1e-5


@pytest.mark.parametrize(
    ("name", "formulation", "slots"),
    [("capped", "capped", 1), ("textbook", "textbook", 1), ("slots", "capped", 2)],
)
def test_the_example_in_formulations_is_current(tmp_path, name, formulation, slots):
    tiny = mbmh_opt.load(ROOT / "formulations/tiny.json")
    write_model(tiny, tmp_path / "tiny.lp", formulation, mbmh_opt.Rules(slots=slots))
    assert (tmp_path / "tiny.lp").read_text("utf-8") == (ROOT / f"formulations/{name}.lp").read_text("utf-8")
