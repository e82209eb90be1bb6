"""What a run of a MILP engine is not charged for."""

import time

from mbmh_opt import Rules
from mbmh_opt.milp import processes
from mbmh_opt.milp.engines import highs
from mbmh_opt.runner import child
from mbmh_opt.runner.schemes.specs import parse_scheme
from mbmh_opt.runner.task import Limits, Task
from mbmh_opt.studies.compare.schemes import LpBound
from tests.studies.helpers import small


def serve(task, prepared, on_event=lambda event, run=None, **_: None):
    return child._serve_one("run", task, None, prepared, on_event)["run"]


def test_the_run_after_a_time_out_finds_its_engine_ready():
    prepared, ready = {}, []

    def on_event(event, run=None, **_):
        if event == "started":
            ready.append(any(one.ready and one.is_alive() for one in processes._idle[highs.module]))

    serve(Task(small(), parse_scheme("highs"), Limits(1e-6)), prepared)
    for one in processes._idle[highs.module]:
        one.kill()  # as when it overruns
    done = serve(Task(small(), parse_scheme("highs")), prepared, on_event)
    assert ready == [True] and done.status == "optimal"


def test_the_second_opinion_is_off_the_clock(monkeypatch):
    monkeypatch.setattr("mbmh_opt.solving.one_run.hold_against_the_search", lambda *_: time.sleep(0.3))
    done = serve(Task(small(), parse_scheme("highs")), {})
    stats = done.solution.stats
    assert stats["check_seconds"] >= 0.3
    assert done.seconds <= stats["build_seconds"] + stats["solve_seconds"] + 1e-3


def test_a_relaxation_follows_the_rules():
    scheme = LpBound("LP", {"formulation": "capped"}, "milp")
    bounds = [serve(Task(small(), scheme, rules=Rules(floor_db=db)), {}).solution for db in (-200, 0)]
    assert bounds[0].bound_db < 0 and bounds[1].bound_db is None
