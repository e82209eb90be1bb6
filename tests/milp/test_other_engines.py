"""Solvers through PuLP: nothing is a proof unless the solver itself says so.

Programs that are not installed have stand-ins, which print what the real ones print. These tests call `Milp`
itself, where no later check can hide a false proof.
"""

import os
import shutil
from contextlib import suppress
from functools import cache

import pulp
import pytest

import mbmh_opt
from mbmh_opt import InputError, SolverError
from mbmh_opt.graph.goal import Goal, Incumbent, OutOfTime
from mbmh_opt.graph.network import build_network
from mbmh_opt.milp import pulp_engine
from mbmh_opt.milp.driver import Milp
from mbmh_opt.milp.engines import find_engine
from mbmh_opt.model.units import gain_db
from tests.shared import EXPECTED, case, db

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
FEASIBLE, INFEASIBLE = "small-paper-size", "small-infeasible"
# gurobi_cl, with CBC doing the work. It writes no solution file for an infeasible model.
GUROBI_CL = """
[ $# = 0 ] && exit 0
for word; do case $word in ResultFile=*) result=${word#*=};; esac; done
"$CBC" "$word" solve solution "$result.cbc" > /dev/null
if grep -q ^Optimal "$result.cbc"; then
    awk 'NR == 1 {print "# Objective value =", $NF} NR > 1 {print $2, $3}' "$result.cbc" > "$result"
    echo "${VERDICT:-Optimal solution found (tolerance 1.00e-04)}"
else
    echo "Model is infeasible"
fi
"""


@cache
def network(name):
    return build_network(case(name), line_graph=True)


def prove(solver, name=FEASIBLE, incumbent=None, seed=0):
    incumbent = incumbent or Incumbent()
    milp = Milp(network(name), "textbook", find_engine(solver, seed=seed))
    milp(Goal.everyone(network(name).users), incumbent)
    return incumbent


def assert_proves_both(solver, seed=0):
    assert gain_db(prove(solver, seed=seed).bound) == db(EXPECTED[FEASIBLE]["optimum_db"])
    assert prove(solver, INFEASIBLE, seed=seed).bound == float("inf")


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a program on the PATH. What it is given goes to the file `heard`."""
    if os.name != "posix":
        pytest.skip("the stand-ins are shell scripts")
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("CBC", pulp.PULP_CBC_CMD().path)

    def write(name, script):
        heard = f'echo "$@" >> {tmp_path}/heard; cat >> {tmp_path}/heard'
        (tmp_path / name).write_text(f"#!/bin/sh\n{heard}\n{script}\n", "utf-8")
        (tmp_path / name).chmod(0o755)

    return write


@pytest.mark.parametrize(
    ("solver", "program"), [("CPLEX_CMD", "cplex"), ("GUROBI_CMD", "gurobi_cl"), ("COIN_CMD", "cbc")]
)
def test_a_licence_error_is_an_error_in_the_solvers_words(install, solver, program):
    install(program, "echo Welcome; echo 'Error 32201: Licensing problem.'; echo Exiting")
    with pytest.raises(SolverError, match=f"^{solver} failed: Error 32201: Licensing problem.$"):
        prove(solver)


@pytest.mark.parametrize(
    ("solver", "program"),
    [
        *[("CPLEX_CMD", "cplex"), ("GUROBI_CMD", "gurobi_cl"), ("GLPK_CMD", "glpsol")],
        *[("SCIP_CMD", "scip"), ("HiGHS_CMD", "highs")],
    ],
)
def test_silence_proves_nothing(install, solver, program):
    install(program, "")
    with pytest.raises(SolverError, match=f"{solver} failed"):
        prove(solver)


def test_a_solver_with_no_licence_is_refused_with_its_reason(install):
    install("gurobi_cl", "echo 'Error 10009: No Gurobi license found'; exit 1")
    with pytest.raises(InputError, match=r"GUROBI_CMD cannot run: .*No Gurobi license found"):
        find_engine("GUROBI_CMD")


def test_cplex_is_taken_at_its_word(install, tmp_path):
    install("cplex", "echo 'MIP - Time limit exceeded, no integer solution.'")
    with pytest.raises(OutOfTime):
        prove("CPLEX_CMD", seed=7)
    assert "set randomseed 7\n" in (tmp_path / "heard").read_text("utf-8")
    install("cplex", "echo 'MIP - Integer infeasible.'")
    assert prove("CPLEX_CMD", INFEASIBLE).proven


def test_gurobis_program_proves_both_and_gets_the_seed(install, tmp_path):
    install("gurobi_cl", GUROBI_CL)
    assert_proves_both("GUROBI_CMD", seed=7)
    assert "Seed=7 " in (tmp_path / "heard").read_text("utf-8")


def test_routes_survive_a_solvers_own_limit(install, monkeypatch):
    install("gurobi_cl", GUROBI_CL)
    monkeypatch.setenv("VERDICT", "Time limit reached")
    with suppress(OutOfTime):
        prove("GUROBI_CMD", incumbent=(incumbent := Incumbent()))
    assert gain_db(incumbent.cost) == db(EXPECTED[FEASIBLE]["optimum_db"])


def test_an_old_log_is_no_proof_and_is_kept(install, tmp_path, monkeypatch):
    install("gurobi_cl", "")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gurobi.log").write_text("Model is infeasible\n", "utf-8")
    with pytest.raises(SolverError):
        prove(pulp.GUROBI_CMD(msg=False, logPath="gurobi.log"))
    assert (tmp_path / "gurobi.log").read_text("utf-8") == "Model is infeasible\n"


def test_cbc_cut_short_in_its_preprocessing(install):
    install(
        "cbc",
        """for last; do :; done; echo 'Integer infeasible - objective value 17.4' > "$last"
        echo 'seconds was changed from 1e+100 to 0.2'; echo 'Pre-processing says infeasible or unbounded'
        echo 'Total time (CPU seconds):       0.19   (Wallclock seconds):       0.19'""",
    )
    with pytest.raises(OutOfTime):
        prove(pulp.COIN_CMD(msg=False, options=["sec 0.2"]))


def test_cbc_proves_well_within_a_limit_of_its_own_and_shows_its_log_if_asked(capsys, tmp_path):
    assert_proves_both(pulp.PULP_CBC_CMD(options=["sec 100"], logPath=tmp_path / "cbc.log"))
    for log in (capsys.readouterr().out, (tmp_path / "cbc.log").read_text("utf-8")):
        assert "Optimal solution found" in log


def test_cbc_falls_back_on_an_installed_one_or_says_what_to_install(install, tmp_path, monkeypatch):
    (foreign := tmp_path / "foreign").write_bytes(b"for another processor")
    foreign.chmod(0o755)
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(foreign))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="brew install cbc"):
        pulp_engine._cbc_program.__wrapped__()
    (tmp_path / "cbc").symlink_to(os.environ["CBC"])
    assert pulp_engine._cbc_program.__wrapped__() == str(tmp_path / "cbc")


def test_a_cutoff_is_refused():
    with pytest.raises(InputError, match="cutoff"):
        find_engine(pulp.PULP_CBC_CMD(options=["cutoff 3"]))


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
def test_glpk_under_a_time_limit_and_a_seed():
    solution = mbmh_opt.solve(case(FEASIBLE), "milp", solver="GLPK_CMD", time_limit=20.5)
    assert (solution.status, solution.min_gain_db) == ("optimal", db(EXPECTED[FEASIBLE]["optimum_db"]))
    assert_proves_both("GLPK_CMD", seed=3)


def test_the_users_own_solver_class_runs_in_their_process():
    limits = []

    class Mine(pulp.PULP_CBC_CMD):
        def actualSolve(self, lp):
            limits.append(self.timeLimit)
            return super().actualSolve(lp)

    assert_proves_both(solver := Mine(msg=False, timeLimit=50))
    assert set(limits) == {50}
    assert solver.options == []
