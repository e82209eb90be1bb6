"""Time, size and memory, and what an engine leaves behind."""

import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import mbmh_opt
from mbmh_opt import InputError, Rules, SolverError
from mbmh_opt.graph.goal import Goal, Incumbent, OutOfTime
from mbmh_opt.graph.network import build_network
from mbmh_opt.milp import processes, reduction, rows
from mbmh_opt.milp.driver import Milp, whole_model
from mbmh_opt.milp.engines import ENGINES, FORMULATIONS, Hosted
from tests.shared import EXPECTED, case, db

NAME = "small-paper-size"
posix = pytest.mark.skipif(os.name != "posix", reason="it needs signals")
FAULTY = """
import os, time
from mbmh_opt.milp.rows import Result

def deaf(model, job):
    job.report(Result("stopped", nodes=os.getpid()))
    time.sleep(600)

def greedy(model, job):
    bytearray(2**60)

def crashing(model, job):
    os.write(2, b"terminate called")
    os._exit(3)
"""


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The folder for temporary files, with a space in its name."""
    (folder := tmp_path / "my files").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("solver", ENGINES)
def test_two_threads_leave_standard_output_and_no_files(solver, scratch, capfd):
    while processes._idle[ENGINES[solver].module]:
        processes._idle[ENGINES[solver].module].pop().close()  # its folder is elsewhere

    def least_db(_):
        return mbmh_opt.solve(case(NAME), "milp", solver=solver).min_gain_db

    with ThreadPoolExecutor(2 if solver == "highs" else 1) as pool:
        assert list(pool.map(least_db, range(2))) == [db(EXPECTED[NAME]["optimum_db"])] * 2
    os.write(1, b"still here")
    assert capfd.readouterr().out == "still here"
    for engine in processes._idle[ENGINES[solver].module]:
        assert [path.name for path in engine.scratch.iterdir()] == ["output.log"]


def test_engines_that_overrun_or_fail(tmp_path, scratch, monkeypatch):
    (tmp_path / "faulty_engines.py").write_text(FAULTY, "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    model = whole_model(build_network(case(NAME)), "capped")
    deaf = Hosted("faulty_engines", "deaf")
    while not (pid := deaf(model, 0.05).nodes):
        pass  # its process is still starting
    wait_until(lambda: is_gone(pid))
    with pytest.raises(MemoryError):
        Hosted("faulty_engines", "greedy")(model)
    with pytest.raises(SolverError, match=r"ended with exit status 3.* terminate called"):
        Hosted("faulty_engines", "crashing")(model)
    assert not list(scratch.iterdir())


@posix
@pytest.mark.parametrize(("ending", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_no_engine_and_no_folder_outlive_the_command(ending, status, tmp_path, scratch):
    (cbc := tmp_path / "cbc").write_text(
        f"#!/bin/sh\necho $$ $PPID > {tmp_path}/pids\nexec sleep 600", "utf-8"
    )
    cbc.chmod(0o755)
    # The command's own handling of signals, around a model that is built at once.
    program = f"""
import signal, numpy, pulp, typer, mbmh_opt.cli.main as cli
from mbmh_opt.milp import engines, rows
def run():
    builder = rows.Builder(1, int)
    builder.add(builder.rows("r", upper=1), builder.columns("t"))
    solver = pulp.COIN_CMD(msg=False, path={str(cbc)!r})
    result = engines.find_engine(solver)(builder.finish())
    raise SystemExit(130 if result.status == "interrupted" else 0)
signal.signal(signal.SIGINT, signal.default_int_handler)
cli.run = run
cli.main()
"""
    with subprocess.Popen([sys.executable, "-c", program]) as command:
        wait_until(lambda: (tmp_path / "pids").exists() and (tmp_path / "pids").read_text("utf-8"))
        assert list(scratch.iterdir())
        command.send_signal(getattr(signal, ending))
    assert command.returncode == status
    wait_until(lambda: all(is_gone(int(pid)) for pid in (tmp_path / "pids").read_text("utf-8").split()))
    wait_until(lambda: not list(scratch.iterdir()))


def test_no_engine_is_imported_beside_the_users_own_libraries():
    """OR-Tools cannot be imported after highspy, nor highspy after it."""
    program = (
        "import sys; from mbmh_opt.milp import driver, engines; "
        "[engines.find_engine(name) for name in engines.ENGINES]; print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"ortools", "pulp", "highspy"} & set(loaded)


@posix
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_starts_engines_of_its_own():
    model = whole_model(build_network(case(NAME)), "capped")
    bound = ENGINES["cbc"](model).bound
    if (child := os.fork()) == 0:
        os._exit(0 if ENGINES["cbc"](model, 60).bound == bound else 1)
    assert os.waitpid(child, 0)[1] == 0
    assert ENGINES["cbc"](model).bound == bound


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_clock_is_watched_while_the_model_is_built(formulation, monkeypatch):
    """However late the time runs out, the engine is not started."""
    monkeypatch.setattr(reduction, "QUICK_EDGES", 0)
    network = build_network(case("slots-small"), Rules("any"), line_graph=True)
    goal, looks = Goal(frozenset(range(network.users)), network.users, slots=3), []

    class Counting(Incumbent):
        def seconds_left(self):
            looks.append(sys._getframe(1).f_code.co_name)
            if len(looks) > self.deadline:
                raise OutOfTime
            return math.inf

    def engine(*_):
        raise NotImplementedError

    with pytest.raises(NotImplementedError):
        Milp(network, formulation, engine)(goal, Counting())
    assert {"swept", "add"} <= set(looks)
    for allowed in (0, len(looks) // 2):
        looks.clear()
        with pytest.raises(OutOfTime):
            Milp(network, formulation, engine)(goal, Counting(allowed))


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_model_past_the_limit_is_refused(formulation, mbmh, monkeypatch, tmp_path):
    mbmh_opt.solve(case(NAME), "milp", formulation=formulation)
    monkeypatch.setattr(rows, "MAX_NONZEROS", 20)
    name, chosen = "hall-j60-k3-s0", ["--formulation", formulation]
    for command in (["solve", name, "--method", "milp"], ["export", name, "-o", tmp_path / "a.lp"]):
        result = mbmh(*command, *chosen)
        assert (result.status, result.out) == (2, "")
        assert f"{name}: the {formulation} model has more than the limit of 20 " in result.err


def test_routes_in_hand_outlive_a_model_past_the_limit(monkeypatch):
    monkeypatch.setattr(rows, "MAX_NONZEROS", 10)
    network, held = build_network(case(NAME)), Incumbent()
    milp, goal = Milp(network, "capped", ENGINES["cbc"]), Goal.everyone(network.users)
    with pytest.raises(InputError):
        milp(goal, Incumbent())
    held.offer({0: []}, 1000)
    with pytest.raises(OutOfTime):
        milp(goal, held)
    assert held.paths and not held.proven
