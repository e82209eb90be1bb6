"""Engines run in processes of their own, which are kept for the next model.

Only so can every engine be held to a time limit and ended by Ctrl-C, whatever it is doing. It also keeps
what an engine prints off standard output, turns its crash into an error, and keeps OR-Tools away from
highspy: each brings a HiGHS library of the same name, and the second to be imported fails.
"""

import os
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from threading import Event, Thread
from typing import TYPE_CHECKING, Any

from mbmh_opt.model.errors import InputError, SolverError
from mbmh_opt.runtime.children import OUTPUT, POLL_S, Child, EndedError, Parent

if TYPE_CHECKING:
    from mbmh_opt.milp.engines import Hosted

GRACE_S = 0.5  # for an engine that was asked to stop to hand in what it has
STOP = "stop"


@dataclass(frozen=True)
class Job:
    """One run of an engine, as the engine's own code sees it."""

    deadline: float  # on the clock of time.time, which processes share
    threads: int
    seed: int
    folder: Path  # for scratch files, which are removed afterwards
    hosted: bool = True  # it has a process to itself, whose children and output are the engine's
    report: Callable[[object], None] = lambda _: None  # takes a result, in case no later one comes in time
    stop: Event = field(default_factory=Event)  # set at the deadline, and on Ctrl-C

    def seconds_left(self) -> float:
        return max(self.deadline - time.time(), 1e-3)

    @contextmanager
    def stopping_by(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Once asked to stop, call `interrupt` again and again: the engine may not be listening yet."""
        done = Event()

        def watch() -> None:
            while not done.wait(0.02):
                if self.stop.is_set():
                    interrupt()

        watcher = Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()


def serve(scratch: str) -> None:
    """In an engine's process. It is sent the module to import, and after that calls and `STOP`s.

    It sends pairs: a reply, and whether that is the call's last.
    """
    parent, stop, waiting = Parent(), Event(), SimpleQueue[Any]()

    def listen() -> None:
        try:
            while True:
                if (message := parent.receive()) == STOP:
                    stop.set()
                else:
                    stop.clear()
                    waiting.put(message)
        except MemoryError:
            parent.send((MemoryError(), True))
        finally:
            os._exit(1)

    def answer(engine: "Hosted", deadline: float, directory: Path, environment: dict[str, str]) -> object:
        if os.environ != environment:
            os.environ.clear()
            os.environ.update(environment)
        os.chdir(directory)
        job = Job(deadline, engine.threads, engine.seed, Path(scratch), report=report, stop=stop)
        return getattr(import_module(engine.module), engine.function)(*engine.arguments, job)

    def report(reply: object, is_last: bool = False) -> None:
        parent.send((reply, is_last))

    Thread(target=listen, daemon=True).start()
    while True:
        try:
            message = waiting.get()
            reply = bool(import_module(message)) if isinstance(message, str) else answer(*message)
        except (InputError, SolverError) as error:
            reply = error
        except MemoryError:
            reply = MemoryError()
        except Exception as error:  # the caller could not raise it without importing the engine
            words = " ".join(str(error).split())
            reply = SolverError(f"the MILP engine failed: {type(error).__name__}: {words}")
        os.chdir(Path(scratch).anchor)  # so as to hold no folder that its owner may remove
        report(reply, is_last=True)


class _Process(Child):
    def __init__(self, module: str) -> None:
        path = [str(Path(entry).absolute()) for entry in sys.path]
        super().__init__(serve, {"OPENBLAS_NUM_THREADS": "1"}, path)
        self.send(module)
        self.ready = False
        self._shown: int | None = None  # how much of this call's output has been copied to ours, if any is

    def finishes(self, deadline: float, replies: list[Any]) -> bool:
        """Collect its replies, and say whether the last came by the deadline."""
        while True:
            try:
                reply, is_last = self.receive(min(max(deadline - time.time(), 0), POLL_S)) or (None, False)
            except EndedError as ending:
                words = " ".join(self.output(-200).decode(errors="replace").split())
                reply = SolverError(f"the MILP engine {ending}, perhaps for want of memory. {words}".strip())
            if self._shown is not None:
                print((news := self.output(self._shown)).decode(errors="replace"), end="", flush=True)
                self._shown += len(news)
            if isinstance(reply, Exception):
                raise reply
            if reply is not None:
                replies.append(reply)
            if is_last or (reply is None and time.time() >= deadline):
                return bool(is_last)

    def answer(self, engine: "Hosted", deadline: float, replies: list[Any]) -> None:
        self._shown = 0 if engine.echo else None
        self.forget_output()
        try:
            self.send((engine, deadline, Path.cwd(), dict(os.environ)))
            if not (finished := self.finishes(deadline, replies)):
                self.send(STOP)
                finished = self.finishes(deadline + GRACE_S, replies)
        except KeyboardInterrupt:
            self.send(STOP)
            with suppress(InputError, SolverError):
                self.finishes(min(time.time(), deadline) + GRACE_S, replies)
            raise
        if not (finished and self._tidied()):
            self.close(POLL_S)

    def _tidied(self) -> bool:
        """Whether the call's files could be removed. The next would take an old log for its own."""
        with suppress(OSError):
            for path in set(self.scratch.iterdir()) - {self.scratch / OUTPUT}:
                path.unlink()
            return True
        return False


_idle: dict[str, list[_Process]] = defaultdict(list)  # by the module that they have imported


def _take(module: str) -> _Process:
    with suppress(IndexError):
        while not ((process := _idle[module].pop()).is_alive() and (process.scratch / OUTPUT).exists()):
            process.close()
        return process
    return _Process(module)


def call(engine: "Hosted", seconds: float, replies: list[Any]) -> None:
    """Call its function, where and as we now are. What it hands in joins `replies`, even on Ctrl-C."""
    deadline, process = time.time() + seconds, _take(engine.module)
    try:
        process.ready = process.ready or process.finishes(deadline, [])
        if process.ready:
            process.answer(engine, deadline, replies)
    except BaseException:
        process.close(POLL_S)
        raise
    # One that overran was killed. Its successor starts at once, so that the next solve waits less for it.
    _idle[engine.module].append(process if process.is_alive() else _Process(engine.module))
