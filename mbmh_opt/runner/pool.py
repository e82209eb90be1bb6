"""Workers kept warm between tasks. A plug-in or an engine has its own, so that it can disturb no other."""

from collections.abc import Callable
from contextlib import suppress
from threading import Lock
from typing import Any

import psutil

from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.task import Task
from mbmh_opt.runner.worker import WarmUpError, Worker
from mbmh_opt.runtime.children import MB

MOST_IDLE = 4  # but timed tasks take turns, so each of their schemes keeps its worker
SPARE_MEMORY_MB = 1024  # with less free, an idle worker makes way for each new one
MOST_NOTICES = 5
Announce = Callable[[str], None]


def announcer(tell: Announce = notice) -> Announce:
    """Passes the workers' notices on: each once, however many workers give it, and only the first few."""
    said: set[str] = set()
    lock = Lock()

    def announce(text: str) -> None:
        with lock:
            if text not in said and len(said) < MOST_NOTICES:
                said.add(text)
                tell(text)

    return announce


class Pool:
    """Thread-safe."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._idle: dict[Worker, str] = {}  # the longest idle first
        self._busy: set[Worker] = set()
        self._closed = False

    def perform(self, action: str, task: Task, announce: Announce) -> Run | dict[str, Any]:
        with suppress(WarmUpError):  # a worker may have been killed while it was idle
            return self._attempt(action, task, announce, fresh=False)
        return self._attempt(action, task, announce, fresh=True)

    def _attempt(self, action: str, task: Task, announce: Announce, fresh: bool) -> Run | dict[str, Any]:
        try:
            worker = self._take(task, fresh)
            try:
                return worker.run(task, announce) if action == "run" else worker.ask(action, task, announce)
            except BaseException:
                worker.kill()
                raise
            finally:
                self._give_back(worker, task)
        except OSError as error:
            raise InputError(f"cannot run a worker process: {error}") from None

    def _take(self, task: Task, fresh: bool) -> Worker:
        with self._lock:
            if self._closed:
                raise InterruptedError("the study was stopped")
            process = task.process
            worker = None if fresh else next((one for one, its in self._idle.items() if its == process), None)
            if worker is None:
                self._make_room(task)
                worker = Worker(task.limits.threads)
            self._idle.pop(worker, None)
            self._busy.add(worker)
            return worker

    def _give_back(self, worker: Worker, task: Task) -> None:
        with self._lock:
            self._busy.discard(worker)
            if worker.is_alive():
                self._idle[worker] = task.process
            else:
                worker.close()

    def _make_room(self, task: Task) -> None:
        crowded = not task.timed and len(self._idle) >= MOST_IDLE
        if self._idle and (crowded or psutil.virtual_memory().available < SPARE_MEMORY_MB * MB):
            oldest = next(iter(self._idle))
            del self._idle[oldest]
            oldest.close()

    def close_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.popitem()[0].close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
        self.close_idle()
