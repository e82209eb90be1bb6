"""A worker process as its parent sees it: it is given tasks, watched, and killed when it breaks a limit."""

import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Lock, Thread
from time import monotonic

import psutil

from mbmh_opt.model.errors import InputError, SolverError
from mbmh_opt.model.solution import PROVEN
from mbmh_opt.runner import child, processes
from mbmh_opt.runner.referee import Message, Referee
from mbmh_opt.runner.requests import frugal_pickle
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.task import Task
from mbmh_opt.runner.versions import machine

GRACE_S = 1.0  # for a solver to notice its limit and hand in what it has
SECOND_OPINION_S = 5.0  # more for an engine, whose proof is checked off the clock
POLL_S = 0.1
COMPILE_LIMIT_S = 900.0
IMPORT_LIMIT_S = 120.0
SILENT_LOADING_S = 3.0
OUTPUT_KEPT_BYTES = 6000
OUTPUT_LIMIT_BYTES = 2**24
LEAK_LIMIT_MB = 100  # a worker that has grown by more is replaced, lest it inflate the next run's peak
_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA")


class WarmUpError(SolverError):
    """Our own code failed before any of a scheme's had run. No run is recorded for it."""


class Worker:
    def __init__(self, threads: int) -> None:
        self.scratch = Path(tempfile.mkdtemp(prefix="mbmh-"))
        self._log = (self.scratch / "output.log").open("a+b", buffering=0)
        environment = os.environ | {f"{name}_NUM_THREADS": str(threads) for name in _THREAD_VARIABLES}
        environment |= {"TMPDIR": str(self.scratch), "PYTHONIOENCODING": "utf-8:backslashreplace"}
        self._process = processes.start_module(
            child.__name__, self.scratch, stdout=subprocess.PIPE, stderr=self._log, env=environment
        )
        self._leader = psutil.Process(self._process.pid)
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._guard = processes.start_module(processes.__name__, self._process.pid, self.scratch, **quiet)
        self._messages: SimpleQueue[Message] = SimpleQueue()
        self._killing, self._killed = Lock(), False
        self._sent: set[str] = set()
        self._warm_mb = 0.0
        self._sampled_mb = 0.0
        self.usable = True
        Thread(target=self._listen, daemon=True).start()

    def ask(self, action: str, task: Task, announce: Callable[[str], None]) -> Message:
        """Load a scheme without running it; InputError if that fails."""
        *_, reply = self._converse(action, task, announce)
        if "failure" in reply:
            raise InputError(f"{task.scheme.label}: {reply['detail']}\n{self._output()}".rstrip())
        return reply

    def run(self, task: Task, announce: Callable[[str], None]) -> Run:
        referee, started = Referee(task), False
        for message in self._converse("run", task, announce):
            started |= message["event"] == "started"
            referee.hear(message)
            if referee.fault and message["event"] != "done":
                self.kill()
                break
        if started and not self.usable and (left := task.scheme.left_behind(self.scratch)):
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
        )
        fault = referee.fault or (message if "failure" in message else _broken_limit(task, run))
        if message.get("after_mb", 0) > self._warm_mb + LEAK_LIMIT_MB or fault.get("failure") == "memory":
            self.usable = False
        return (
            replace(run, failure=fault["failure"], detail=fault["detail"], output=self._output())
            if fault
            else run
        )

    def kill(self) -> None:
        """Safe from any thread."""
        with self._killing:
            self.usable = False
            if not self._killed:
                processes.kill_family(self._leader)
                self._process.wait()
                self._killed = True

    def close(self) -> None:
        """The guard goes last, since it would finish this if we were stopped halfway."""
        self.kill()
        for stream in (self._process.stdin, self._log):
            with suppress(OSError):
                assert stream is not None
                stream.close()
        shutil.rmtree(self.scratch, ignore_errors=True)
        with self._guard:
            self._guard.kill()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as lines, suppress(ValueError):  # a kill can cut the last line short
            for line in lines:
                self._messages.put(json.loads(line))
        self._messages.put({"event": "gone"})

    def _converse(self, action: str, task: Task, announce: Callable[[str], None]) -> Iterator[Message]:
        """Send a request, and yield the replies. The last is `done`, from the worker or on its behalf."""
        self._log.truncate(0)
        self._sampled_mb = 0.0
        with suppress(OSError):  # if it is dead, we shall hear
            assert self._process.stdin is not None
            self._process.stdin.write(frugal_pickle((action, task), self._sent))
            self._process.stdin.flush()
        grace_s = GRACE_S + (SECOND_OPINION_S if task.scheme.uses_engine else 0)
        allowed = {
            "warming": COMPILE_LIMIT_S,
            "loading": COMPILE_LIMIT_S if task.scheme.method else max(IMPORT_LIMIT_S, task.limits.time_limit),
            "started": task.limits.time_limit + grace_s,
        }
        phase, start, sampled = "warming", monotonic(), monotonic()
        while True:
            try:
                message = self._messages.get(timeout=POLL_S)
            except Empty:
                message = {"event": "quiet" if self._is_alive() else "gone"}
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
                self._sample()
            seconds = monotonic() - start
            if phase == "loading" and seconds > SILENT_LOADING_S and not task.scheme.method:
                announce(f"waiting for {task.scheme.label} to load, for up to {allowed[phase]:.0f} s")
            too_large = self._sampled_mb > (task.limits.memory_mb or float("inf"))
            if event == "gone" or seconds > allowed[phase] or too_large:
                break
        fault = self._stop(task, phase, seconds, event == "gone")
        if phase == "warming":
            raise self._warm_up_error(fault["detail"])
        yield {"event": "done", "seconds": seconds if phase == "started" else 0.0, **fault}

    def _stop(self, task: Task, phase: str, seconds: float, gone: bool) -> Message:
        if gone:
            with suppress(subprocess.TimeoutExpired):  # its pipe closes just before its status is known
                self._process.wait(0.5)
        self.kill()
        if gone:
            cause = processes.describe_exit(self._process.returncode)
            return {"failure": "crash", "detail": f"its process {cause}"}
        if phase != "started":
            return {"failure": "crash", "detail": f"it was still loading after {seconds:.0f} s"}
        return _broken_limit(task, Run(seconds=seconds, peak_memory_mb=self._sampled_mb))

    def _warm_up_error(self, cause: str) -> WarmUpError:
        return WarmUpError(
            f"mbmh-opt's own code failed while a worker warmed up, before any heuristic or solver ran: "
            f"{cause}\n{self._output()}".rstrip()
        )

    def _is_alive(self) -> bool:
        """Its pipe does not tell: a child that it forked may hold that open."""
        return self._process.poll() is None or not self._messages.empty()

    def _sample(self) -> None:
        self._sampled_mb = max(self._sampled_mb, processes.family_memory_mb(self._leader))
        if os.fstat(self._log.fileno()).st_size > OUTPUT_LIMIT_BYTES:
            self._log.truncate(0)

    def _output(self) -> str:
        self._log.seek(max(0, os.fstat(self._log.fileno()).st_size - OUTPUT_KEPT_BYTES))
        return self._log.read().decode(errors="replace").strip("\0").rstrip()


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
