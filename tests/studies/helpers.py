"""Plug-ins with known faults, and an instance small enough for them to answer by heart."""

import atexit
import csv
import time
from pathlib import Path

import psutil
import pytest

from mbmh_opt import Instance, save, verify
from mbmh_opt.model.parts import PAPER_RADIO, BaseStation, Irs, User
from mbmh_opt.report.page import Picture
from mbmh_opt.runner.pool import Pool

BEST = {"U1": ["A"], "U2": ["B"]}
WORSE = {"U1": ["C"], "U2": ["B"]}
CLASHING = {"U1": ["A"], "U2": ["D"]}

# It does not import the package, so its workers start quickly.
PLUG_IN = f"""
import ctypes, os, random, subprocess, sys, time
from pathlib import Path

BEST, WORSE, CLASHING = {BEST}, {WORSE}, {CLASHING}

def note(log, *words):
    with open(log, "a") as file:
        print(*words, file=file)

def best(instance): return BEST
def worse(instance): return WORSE
def nothing(instance): return None
def clashing(instance): return CLASHING
def unknown_id(instance): return {{"U1": ["A"], "U2": ["Z"]}}
def garbage(instance): return 42
def false_gain(instance): return {{"routes": WORSE, "min_gain_db": -1.0}}
def honest(instance): return {{"routes": BEST, "status": "optimal"}}
def false_optimal(instance): return {{"routes": WORSE, "status": "optimal"}}
def false_infeasible(instance): return {{"routes": None, "status": "infeasible"}}
def false_bound(instance): return {{"routes": None, "bound_db": -200.0}}
def false_relaxed(instance): return {{"routes": CLASHING, "status": "relaxed"}}
def raises(instance): raise ValueError("<script>$oops$")
def exits(instance): sys.exit(0)
def aborts(instance): os.abort()
def lottery(instance): return random.choice([BEST, WORSE])
def seeded(instance, seed): return [BEST, WORSE][seed % 2]
def by_depth(instance, depth): return [None, WORSE, BEST][depth]

def noisy(instance):
    print("NOISE")
    os.write(1, b'{{"event": "done"}} NOISE')
    assert sys.stdin.read() == ""
    return BEST

def hangs(instance, log, progress):
    progress(BEST)
    progress(WORSE)
    sleeper = [sys.executable, "-c", "import time; time.sleep(300)"]
    children = [subprocess.Popen(sleeper), subprocess.Popen(sleeper, start_new_session=True)]
    note(log, os.getpid(), *(child.pid for child in children))
    if os.name == "posix":
        ctypes.PyDLL(None).sleep(300)  # holds the interpreter's lock, as compiled code may
    time.sleep(300)

def greedy(instance):
    hoard = b"x" * (400 * 2**20)
    time.sleep(300)

def logged(instance, log, gate="", after=0):
    '''Notes each call. Once `after` calls are noted, it waits for as long as the file `gate` exists.'''
    earlier = len(Path(log).read_text().splitlines()) if Path(log).exists() else 0
    note(log, instance.name, os.getpid())
    while gate and earlier >= after and Path(gate).exists():
        time.sleep(0.02)
    return [BEST, WORSE][int(instance.name[-1]) % 2]
"""


def small(number=0, name=None):
    """U1 goes by A or, worse, by C. U2 goes by B, or by D, which sees A. Each number is another layout."""
    irs = [
        Irs("A", (0, 4, 2), 315),
        Irs("B", (0, -4, 2), 45),
        Irs("C", (-5, 9, 2), 315),
        Irs("D", (7, -1, 2), 180),
    ]
    users = [User("U1", (4 + number / 1000, 4, 1)), User("U2", (4, -4, 1))]
    los = [("BS", one.id) for one in irs] + [("A", "U1"), ("C", "U1"), ("B", "U2"), ("D", "U2"), ("A", "D")]
    return Instance(name or f"small-{number}", PAPER_RADIO, BaseStation("BS", (0, 0, 2), 90), irs, users, los)


def gain(routes, number=0):
    return verify(small(number), routes).min_gain_db


@pytest.fixture
def work(tmp_path, monkeypatch):
    """The current folder, holding plug.py and the folder `in` with one instance."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plug.py").write_text(PLUG_IN, encoding="utf-8")
    save_small(1)
    return tmp_path


@pytest.fixture
def no_pictures(monkeypatch):
    """Figures are not drawn, which is most of a small study's time. Their data and captions are written."""
    monkeypatch.setattr("mbmh_opt.report.charts.Chart.draw", lambda chart: None)
    monkeypatch.setattr(
        "mbmh_opt.studies.common.study.publish", lambda _, __, name, *___: Picture(name, "data:", 1)
    )


_lasting = Pool()
atexit.register(_lasting.close)


@pytest.fixture
def warm_workers(monkeypatch):
    """The built-in methods' workers last from one study to the next, since each takes seconds to start."""

    class Lasting(Pool):
        def perform(self, action, task, announce):
            return (_lasting if task.scheme.method else super()).perform(action, task, announce)

    monkeypatch.setattr("mbmh_opt.runner.pool.Pool", Lasting)
    monkeypatch.setattr("mbmh_opt.runner.pool.MOST_IDLE", 20)
    # A test's closure needs none of the tests' files, which would have its worker load the solvers.
    monkeypatch.setattr("mbmh_opt.runner.schemes.pickled.own_module_files", lambda *_: [])
    monkeypatch.setattr("mbmh_opt.studies.common.running.usable_cores", lambda: 1)


def save_small(count):
    for number in range(count):
        save(small(number), f"in/{number}.json")


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def answers(folder):
    """A comparison's table, without what is measured."""
    names = ("instance", "solver", "seed", "status", "min_gain_db", "bound_db", "gap_db")
    return [[row[name] for name in names] for row in rows(f"{folder}/runs.csv")]


def noted(log):
    return (
        [line.split() for line in Path(log).read_text(encoding="utf-8").splitlines()]
        if Path(log).exists()
        else []
    )


def wait_for(condition, patience_s=120):
    deadline = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def is_gone(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
