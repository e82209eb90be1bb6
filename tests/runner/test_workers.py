"""What workers tell the user, whom a failure is blamed on, and how processes are shared."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

import mbmh_opt
from mbmh_opt import InputError, Rules, SolverError
from mbmh_opt.runner import versions
from mbmh_opt.runner.child import frugal_pickle
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.schemes.specs import parse_scheme, scheme_of
from mbmh_opt.runner.task import Task
from tests.studies.helpers import is_gone, noted, save_small, small, wait_for

SLOW = """
import logging, time

logging.getLogger("mbmh_opt").warning("please wait", extra={"urgent": True})
logging.getLogger("mbmh_opt").warning("compiling is only a word")
time.sleep(0.3)

def route(instance):
    return None
"""


def test_the_user_hears_once_of_urgent_notices_and_of_a_slow_load(work, caplog, monkeypatch):
    monkeypatch.setattr("mbmh_opt.runner.worker.SILENT_LOADING_S", 0.05)
    parse_scheme("sequential").warm_up(Rules())  # or a worker would say that it compiles
    Path("slow.py").write_text(SLOW, encoding="utf-8")
    with Runner(jobs=2) as runner:
        runner.run([Task(small(number), parse_scheme("slow.py:route")) for number in range(4)])
    assert sorted(caplog.messages) == ["please wait", "waiting for slow.py:route to load, for up to 120 s"]


@pytest.mark.parametrize("fault", ["raise RuntimeError('damaged cache')", "import os; os._exit(9)"])
def test_a_fault_of_ours_while_warming_up_is_not_the_heuristics(work, monkeypatch, fault):
    Path("sitecustomize.py").write_text(
        "import sys\n"
        "class Broken:\n"
        "    def find_spec(self, name, *_):\n"
        f"        if name == 'mbmh_opt.solving.solve': {fault}\n"
        "sys.meta_path.insert(0, Broken())",
        encoding="utf-8",
    )
    monkeypatch.setenv("PYTHONPATH", str(work))
    Path("mine.py").write_text("import mbmh_opt\ndef route(instance): return None", encoding="utf-8")
    with Runner() as runner, pytest.raises(SolverError, match="own code failed") as caught:
        runner.run([Task(small(), parse_scheme("mine.py:route"))])
    assert "mine.py" not in str(caught.value)


def test_a_worker_that_died_while_idle_is_replaced(work):
    scheme = parse_scheme("plug.py:logged:log=calls")
    with Runner() as runner:
        runner.run([Task(small(), scheme)])
        psutil.Process(int(noted("calls")[0][1])).kill()
        assert runner.run([Task(small(1), scheme)])[0].status == "feasible"


def test_solvers_take_turns_and_each_keeps_its_process(work):
    Path("other.py").write_text("from plug import logged", encoding="utf-8")
    solvers = ["plug.py:logged:log=calls", "other.py:logged:log=calls"]
    mbmh_opt.compare([small(number) for number in range(3)], solvers, progress=False)
    names, pids = zip(*noted("calls"), strict=True)
    assert [name[-1] for name in names] == list("001122")
    first, second = pids[:2]
    assert first != second and pids == (first, second, second, first, first, second)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_sigterm_leaves_no_process_and_no_temporary_folder(work):
    save_small(2)
    (scratch := work / "scratch").mkdir()
    words = [
        sys.executable,
        "-m",
        "mbmh_opt",
        "compare",
        "in",
        "-j",
        "2",
        "--solvers",
        "plug.py:hangs:log=pids",
    ]
    with psutil.Popen(words, env=os.environ | {"TMPDIR": str(scratch)}, stderr=subprocess.DEVNULL) as study:
        try:
            wait_for(lambda: len(noted("pids")) == 2)
            family = study.children(recursive=True)
            assert len(list(scratch.iterdir())) == 2
        finally:
            study.send_signal(signal.SIGTERM)
        assert study.wait() == 143
    assert not list(scratch.iterdir())
    wait_for(lambda: all(is_gone(member.pid) for member in family), 5)


def test_the_codes_hash_covers_all_that_decides_a_result(tmp_path, monkeypatch):
    monkeypatch.setattr(versions, "__file__", str(tmp_path / "runner/versions.py"))
    hashes = [versions.code_version.__wrapped__()]
    for package in ("formats", "exports", "runner", "a_new_one", "cli", "report"):
        (tmp_path / package).mkdir()
        (tmp_path / package / "module.py").write_text("x = 1", encoding="utf-8")
        hashes.append(versions.code_version.__wrapped__())
    assert len(set(hashes[:5])) == 5 and set(hashes[4:]) == {hashes[4]}


def test_another_python_is_other_software(monkeypatch):
    """So a cluster refuses it: a function that one pickles can crash the other."""
    monkeypatch.setattr("platform.python_version_tuple", lambda: ("3", "99", "0"))
    monkeypatch.setattr(versions, "software", versions.software.__wrapped__)
    other = versions.code_version.__wrapped__()
    assert "Python 3.99," in versions.software()
    monkeypatch.undo()
    assert other != versions.code_version.__wrapped__()


def test_an_instance_travels_without_the_caches_that_other_threads_fill():
    instance = small()
    assert instance.neighbours
    copy = pickle.loads(frugal_pickle(instance, set()))
    assert "neighbours" not in vars(copy) and copy.content_hash == instance.content_hash


def test_version_1_told_a_time_out_in_words():
    stored = {"solution": {"reason": "stopped at the time limit"}, "steps": {"5": {"reason": "no clique"}}}
    old, new = Run.from_dict(stored, 1), Run.from_dict(stored, 2)
    assert (old.solution.timed_out, old.steps["5"].timed_out, new.solution.timed_out) == (True, False, False)


HELPER = "BEST = {'U1': ['A'], 'U2': ['B']}\n"
MINE = """
import functools
WHICH = "best"

@functools.cache
def pick():
    import helper
    return helper.BEST

def route(instance, rules):
    return pick() if WHICH == "best" and rules.separation_hops == 1 else None
"""


def test_a_function_goes_with_its_values_and_its_modules(work, monkeypatch):
    for name, text in (("helper", HELPER), ("own_module", MINE)):
        Path(f"{name}.py").write_text(text, encoding="utf-8")
    monkeypatch.syspath_prepend(work)
    import own_module

    monkeypatch.setitem(sys.modules, "own_module", sys.modules.pop("own_module"))
    first = scheme_of(own_module.route)
    own_module.WHICH = "none"
    changed = scheme_of(own_module.route)
    assert scheme_of(own_module.route).code == changed.code != first.code
    Path("helper.py").write_text("BEST = None", encoding="utf-8")
    assert scheme_of(own_module.route).code != changed.code
    tasks = [
        Task(small(), first),
        Task(small(), first, rules=Rules(separation_hops=2)),
        Task(small(), changed),
    ]
    with Runner() as runner:
        assert [run.status for run in runner.run(tasks)] == ["feasible", "no_solution", "no_solution"]


def test_what_cannot_be_sent_is_named():
    lock = threading.Lock()
    with pytest.raises(InputError, match=r"lambda: it cannot be sent to a worker process.*lock"):
        scheme_of(lambda instance: lock)
