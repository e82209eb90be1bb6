"""A worker process as its parent sees it: it is given tasks, watched, and killed when it breaks a limit."""

import json
import math
from collections.abc import Callable
from dataclasses import replace
from time import monotonic
from typing import Any

from mbmh_opt.model.errors import InputError, SolverError
from mbmh_opt.model.solution import PROVEN
from mbmh_opt.runner import child
from mbmh_opt.runner.referee import Referee
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.schemes.plug_in import PlugIn
from mbmh_opt.runner.task import Task
from mbmh_opt.runner.versions import machine
from mbmh_opt.runtime.children import POLL_S, Child, EndedError

GRACE_S = 1.0  # for a solver to notice its limit and hand in what it has
SECOND_OPINION_S = 5.0  # more for an engine, whose proof is checked off the clock
COMPILE_LIMIT_S = 900.0
IMPORT_LIMIT_S = 120.0
SILENT_LOADING_S = 3.0
OUTPUT_KEPT_BYTES = 6000
OUTPUT_LIMIT_BYTES = 2**24
LEAK_LIMIT_MB = 100  # a worker that has grown by more is replaced, lest it inflate the next run's peak
_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA")
Announce = Callable[[str], None]


class WarmUpError(SolverError):
    """Our own code failed before any of a scheme's had run. No run is recorded for it."""


class Worker(Child):
    """For this task, and for any other of the same `process`."""

    def __init__(self, task: Task) -> None:
        threads = {f"{name}_NUM_THREADS": str(task.limits.threads) for name in _THREAD_VARIABLES}
        super().__init__(child.serve, threads)
        self.process = task.process
        self._sent: set[str] = set()
        self._warm_mb = 0.0

    def perform(self, action: str, task: Task, announce: Announce) -> Run | list[str]:
        """Any action but "run" only loads the scheme, and raises InputError if that fails."""
        self.forget_output()
        self.send(child.frugal_pickle((action, task), self._sent))
        last, reply = self._watch(task, referee := Referee(task), announce)
        if action != "run":
            if last.failure:
                raise InputError(f"{task.scheme.label}: {last.detail}\n{self._last_words()}".rstrip())
            return list(reply.get("parameters", ()))
        if last.seconds and not self.is_alive() and (left := task.scheme.left_behind(self.scratch)):
            referee.hear(Run(left, seconds=last.seconds))
        loaded = task.scheme.loaded(self.scratch) if isinstance(task.scheme, PlugIn) else {}
        run = replace(referee.ruling(last), machine=machine(), loaded=loaded)
        run = run if run.failure else _held_to_limits(run, task)
        if reply.get("memory_mb", 0) > self._warm_mb + LEAK_LIMIT_MB or run.failure == "memory":
            self.kill()
        return replace(run, output=self._last_words()) if run.failure else run

    def _watch(self, task: Task, referee: Referee, announce: Announce) -> tuple[Run, dict[str, Any]]:
        """Until it is done, or has to be killed. Gives how the run ended, and the last message."""
        grace_s = GRACE_S + (SECOND_OPINION_S if task.scheme.uses_engine else 0)
        allowed = {
            "warming": COMPILE_LIMIT_S,
            "loading": COMPILE_LIMIT_S if task.scheme.method else max(IMPORT_LIMIT_S, task.limits.time_limit),
            "started": task.limits.time_limit + grace_s,
        }
        phase, start, sampled, peak_mb = "warming", monotonic(), monotonic(), 0.0
        while True:
            try:
                message = json.loads(self.receive() or '{"event": "quiet"}')
            except EndedError as ending:
                message, last = {}, Run(failure="crash", detail=f"its process {ending}")
                break
            event = message["event"]
            said = Run.from_dict(message["run"]) if message.get("run") else Run()
            if message.get("ours"):
                raise self._warm_up_error(said.detail)
            if event == "done":
                return _with_peak(said, peak_mb), message
            if event == "notice":
                announce(message["text"])
            elif event == "prepared":
                self._warm_mb = self._warm_mb or message["memory_mb"]
            elif event == "best":
                referee.hear(said)
            elif event in allowed:
                phase, start = event, monotonic()
            if phase == "started" and monotonic() - sampled >= POLL_S:
                sampled, peak_mb = monotonic(), max(peak_mb, self.memory_mb())
                self.forget_output(OUTPUT_LIMIT_BYTES)
            seconds = monotonic() - start
            if phase == "loading" and seconds > SILENT_LOADING_S and not task.scheme.method:
                announce(f"waiting for {task.scheme.label} to load, for up to {allowed[phase]:.0f} s")
            if referee.run.failure:
                self.kill()
                return _with_peak(replace(referee.run, seconds=said.seconds), peak_mb), message
            if seconds > allowed[phase] or peak_mb > (task.limits.memory_mb or math.inf):
                stuck = Run(failure="crash", detail=f"it was still loading after {seconds:.0f} s")
                overrun = _held_to_limits(Run(seconds=seconds, peak_memory_mb=peak_mb), task)
                last = overrun if phase == "started" else stuck
                break
        seconds = monotonic() - start if phase == "started" else 0.0
        self.kill()
        if phase == "warming":
            raise self._warm_up_error(last.detail)
        return _with_peak(replace(last, seconds=seconds), peak_mb), message

    def _warm_up_error(self, cause: str) -> WarmUpError:
        return WarmUpError(
            f"mbmh-opt's own code failed while a worker warmed up, before any heuristic or solver ran: "
            f"{cause}\n{self._last_words()}".rstrip()
        )

    def _last_words(self) -> str:
        return self.output(-OUTPUT_KEPT_BYTES).decode(errors="replace").strip("\0").rstrip()


def _with_peak(run: Run, sampled_mb: float) -> Run:
    return replace(run, peak_memory_mb=round(max(sampled_mb, run.peak_memory_mb or 0), 1) or None)


def _held_to_limits(run: Run, task: Task) -> Run:
    limits = task.limits
    if limits.memory_mb is not None and (run.peak_memory_mb or 0) > limits.memory_mb:
        detail = f"it used {run.peak_memory_mb:,.0f} MB, over the limit of {limits.memory_mb:,} MB"
        return replace(run, failure="memory", detail=detail)
    # A plug-in may stop itself in good time. A curve's steps each say whether they were cut short.
    stops_itself = task.scheme.method is not None and run.solution.timed_out and not run.steps
    gave_up = run.solution.status not in PROVEN and (stops_itself or task.scheme.proves)
    if run.seconds > limits.time_limit or gave_up:
        return replace(run, failure="timeout", detail=f"it did not finish within {limits.time_limit:g} s")
    return run
