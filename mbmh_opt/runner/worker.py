"""A worker process as its parent sees it: it is given tasks, watched, and killed when it breaks a limit."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from time import monotonic

from mbmh_opt.model.errors import InputError, SolverError
from mbmh_opt.model.solution import PROVEN
from mbmh_opt.runner import child
from mbmh_opt.runner.referee import Message, Referee
from mbmh_opt.runner.requests import frugal_pickle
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


class WarmUpError(SolverError):
    """Our own code failed before any of a scheme's had run. No run is recorded for it."""


class Worker(Child):
    def __init__(self, threads: int) -> None:
        super().__init__(child.serve, {f"{name}_NUM_THREADS": str(threads) for name in _THREAD_VARIABLES})
        self._sent: set[str] = set()
        self._warm_mb = 0.0
        self._sampled_mb = 0.0

    def ask(self, action: str, task: Task, announce: Callable[[str], None]) -> Message:
        """Load a scheme without running it; InputError if that fails."""
        *_, reply = self._converse(action, task, announce)
        if "failure" in reply:
            raise InputError(f"{task.scheme.label}: {reply['detail']}\n{self._last_words()}".rstrip())
        return reply

    def run(self, task: Task, announce: Callable[[str], None]) -> Run:
        referee, started = Referee(task), False
        for message in self._converse("run", task, announce):
            started |= message["event"] == "started"
            referee.hear(message)
            if referee.fault and message["event"] != "done":
                self.kill()
                break
        if started and not self.is_alive() and (left := task.scheme.left_behind(self.scratch)):
            referee.consider(left, message["seconds"])
        run = Run(
            referee.best,
            seconds=message.get("seconds", 0.0),
            peak_memory_mb=round(max(self._sampled_mb, message.get("peak_mb", 0)), 1) or None,
            machine=machine(),
            steps=referee.steps,
            rejected=referee.rejected.routes,
            rejected_slots=referee.rejected.slots if task.rules.scheduled else {},
            trace=referee.trace,
            loaded=task.scheme.loaded(self.scratch) if isinstance(task.scheme, PlugIn) else {},
        )
        fault = referee.fault or (message if "failure" in message else _broken_limit(task, run))
        if message.get("after_mb", 0) > self._warm_mb + LEAK_LIMIT_MB or fault.get("failure") == "memory":
            self.kill()
        return (
            replace(run, failure=fault["failure"], detail=fault["detail"], output=self._last_words())
            if fault
            else run
        )

    def _converse(self, action: str, task: Task, announce: Callable[[str], None]) -> Iterator[Message]:
        """Send a request, and yield the replies. The last is `done`, from the worker or on its behalf."""
        self.forget_output()
        self._sampled_mb = 0.0
        self.send(frugal_pickle((action, task), self._sent))
        grace_s = GRACE_S + (SECOND_OPINION_S if task.scheme.uses_engine else 0)
        allowed = {
            "warming": COMPILE_LIMIT_S,
            "loading": COMPILE_LIMIT_S if task.scheme.method else max(IMPORT_LIMIT_S, task.limits.time_limit),
            "started": task.limits.time_limit + grace_s,
        }
        phase, start, sampled = "warming", monotonic(), monotonic()
        while True:
            try:
                message = json.loads(self.receive() or '{"event": "quiet"}')
            except EndedError as ending:
                message = {"event": "gone", "failure": "crash", "detail": f"its process {ending}"}
            event = message["event"]
            if event == "notice":
                announce(message["text"])
            if event == "prepared":
                self._warm_mb = self._warm_mb or message["memory_mb"]
            if event in allowed:
                phase, start = event, monotonic()
            if message.get("ours"):
                raise self._warm_up_error(message["detail"])
            if event in ("started", "best", "done"):
                yield message
            if event == "done":
                return
            if phase == "started" and monotonic() - sampled >= POLL_S:
                sampled = monotonic()
                self._sampled_mb = max(self._sampled_mb, self.memory_mb())
                self.forget_output(OUTPUT_LIMIT_BYTES)
            seconds = monotonic() - start
            if phase == "loading" and seconds > SILENT_LOADING_S and not task.scheme.method:
                announce(f"waiting for {task.scheme.label} to load, for up to {allowed[phase]:.0f} s")
            too_large = self._sampled_mb > (task.limits.memory_mb or float("inf"))
            if event == "gone" or seconds > allowed[phase] or too_large:
                break
        self.kill()
        if event != "gone":
            stuck = {"failure": "crash", "detail": f"it was still loading after {seconds:.0f} s"}
            overrun = Run(seconds=seconds, peak_memory_mb=self._sampled_mb)
            message = _broken_limit(task, overrun) if phase == "started" else stuck
        if phase == "warming":
            raise self._warm_up_error(message["detail"])
        yield message | {"event": "done", "seconds": seconds if phase == "started" else 0.0}

    def _warm_up_error(self, cause: str) -> WarmUpError:
        return WarmUpError(
            f"mbmh-opt's own code failed while a worker warmed up, before any heuristic or solver ran: "
            f"{cause}\n{self._last_words()}".rstrip()
        )

    def _last_words(self) -> str:
        return self.output(-OUTPUT_KEPT_BYTES).decode(errors="replace").strip("\0").rstrip()


def _broken_limit(task: Task, run: Run) -> Message:
    limits = task.limits
    if limits.memory_mb is not None and (run.peak_memory_mb or 0) > limits.memory_mb:
        detail = f"it used {run.peak_memory_mb:,.0f} MB, over the limit of {limits.memory_mb:,} MB"
        return {"failure": "memory", "detail": detail}
    # A plug-in may stop itself in good time. A curve's steps each say whether they were cut short.
    stops_itself = task.scheme.method is not None and run.solution.timed_out and not run.steps
    gave_up = run.solution.status not in PROVEN and (stops_itself or task.scheme.proves)
    if run.seconds > limits.time_limit or gave_up:
        return {"failure": "timeout", "detail": f"it did not finish within {limits.time_limit:g} s"}
    return {}
