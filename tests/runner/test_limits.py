"""Real processes that hang, crash, hoard and print."""

import subprocess
import sys
import time
from _thread import interrupt_main
from threading import Thread

import pytest

from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.schemes.specs import parse_scheme
from mbmh_opt.runner.task import Limits, Task
from tests.studies.helpers import BEST, gain, is_gone, noted, small, wait_for


def run(*specs, **limits):
    with Runner() as runner:
        return runner.run([Task(small(), parse_scheme(spec), Limits(**limits)) for spec in specs])


def test_a_hang_is_stopped_with_its_children_and_keeps_its_best(work):
    with Runner() as runner:
        method = parse_scheme("plug.py:hangs:log=pids")
        [hung] = runner.run([Task(small(), method, Limits(0.2))])
        [pids] = noted("pids")
        wait_for(lambda: all(map(is_gone, pids)), 10)
    assert (hung.failure, hung.solution.routes, hung.solution.min_gain_db) == ("timeout", BEST, gain(BEST))
    assert 0.2 < hung.seconds < 2.2
    assert "in hangs" in hung.output  # where it was stuck


def test_a_crash_is_one_failed_run_and_the_rest_go_on(work):
    raised, exited, aborted, fine = run("plug.py:raises", "plug.py:exits", "plug.py:aborts", "plug.py:best")
    assert [one.status for one in (raised, exited, aborted, fine)] == ["crash", "crash", "crash", "feasible"]
    assert raised.detail == "ValueError: <script>$oops$"
    assert raised.output.splitlines()[1].startswith(f'  File "{work / "plug.py"}", line')
    assert "SIGABRT" in aborted.detail or sys.platform == "win32"


def test_a_crash_takes_its_children_with_it(work):
    leaves = "note('pids', subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(300)']).pid)"
    (work / "mine.py").write_text(f"from plug import *\ndef f(_): {leaves}; os._exit(3)", "utf-8")
    assert run("mine.py:f")[0].detail == "its process ended with exit status 3"
    wait_for(lambda: is_gone(noted("pids")[0][0]), 10)


def test_ctrl_c_is_heard_even_if_it_wakes_no_wait(work):
    """As on Windows."""
    Thread(target=lambda: (wait_for(lambda: noted("pids")), interrupt_main()), daemon=True).start()
    with pytest.raises(KeyboardInterrupt), Runner() as runner:
        started = time.monotonic()
        runner.run([Task(small(), parse_scheme("plug.py:hangs:log=pids"), Limits(250))])
    assert time.monotonic() - started < 250  # the run's own limit
    wait_for(lambda: all(map(is_gone, noted("pids")[0])), 10)


def test_the_memory_limit(work):
    hoarder, modest = run("plug.py:greedy", "plug.py:best", memory_mb=300)
    assert hoarder.failure == "memory" and hoarder.peak_memory_mb > 300
    assert modest.failure is None and 10 < modest.peak_memory_mb < 300


def test_what_a_plug_in_prints_or_reads_touches_nothing(work, capfd):
    [noisy] = run("plug.py:noisy")
    assert noisy.solution.routes == BEST
    assert "NOISE" not in "".join(capfd.readouterr())


def test_one_process_serves_many_runs_and_ends_with_the_runner(work):
    method = parse_scheme("plug.py:logged:log=calls")
    with Runner() as runner:
        runner.run([Task(small(number), method) for number in range(50)])
    [pid] = {pid for _, pid in noted("calls")}
    assert len(noted("calls")) == 50 and is_gone(pid)


SCRIPT = """
from mbmh_opt.runner.task import Task
from mbmh_opt.runner.schemes.specs import parse_scheme
from mbmh_opt.runner.runner import Runner
import mbmh_opt

with Runner() as runner:
    runner.run([Task(mbmh_opt.load("in/0.json"), parse_scheme("plug.py:hangs:log=pids"))])
"""


def test_nothing_outlives_a_killed_script_that_has_no_main_guard(work):
    (work / "script.py").write_text(SCRIPT, encoding="utf-8")
    with subprocess.Popen([sys.executable, "script.py"]) as script:
        try:
            wait_for(lambda: noted("pids"))
        finally:
            script.kill()
    [pids] = noted("pids")
    wait_for(lambda: all(map(is_gone, pids)), 10)


def test_a_users_file_does_not_shadow_a_library_in_the_worker(work):
    (work / "psutil.py").write_text("raise SystemExit", encoding="utf-8")
    assert run("plug.py:best")[0].solution.routes == BEST
