"""One run of an engine, as the engine's own code sees it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event, Thread

GRACE_S = 0.5  # for an engine that was asked to stop to hand in what it has


@dataclass(frozen=True)
class Job:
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
