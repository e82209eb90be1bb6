"""Workers kept warm between tasks. Each runs one method's code only, so methods cannot disturb each other."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any

from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.task import Task
from mbmh_opt.runner.worker import Worker


class Pool:
    """Thread-safe. It holds no more workers than there have been threads in it at once."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._idle: dict[Worker, object] = {}
        self._busy: set[Worker] = set()
        self._closed = False
        self._announced = False

    def perform(self, action: str, task: Task) -> Run | dict[str, Any]:
        try:
            with self._worker_for(task) as worker:
                return worker.run(task) if action == "run" else worker.ask(action, task)
        except OSError as error:
            raise InputError(f"cannot run a worker process: {error}") from None

    def _announce(self, compiling: str) -> None:
        """Once, however many workers compile."""
        with self._lock:
            announced, self._announced = self._announced, True
        if not announced:
            notice(compiling)

    @contextmanager
    def _worker_for(self, task: Task) -> Iterator[Worker]:
        kind = (type(task.scheme), task.scheme.code, task.limits.threads)
        with self._lock:
            if self._closed:
                raise InterruptedError("the study was stopped")
            worker = next((one for one, its in self._idle.items() if its == kind), None)
            if worker is not None:
                del self._idle[worker]
            else:
                if self._idle:
                    self._idle.popitem()[0].close()
                worker = Worker(task.limits.threads, self._announce)
            self._busy.add(worker)
        keep = False
        try:
            yield worker
            keep = True
        finally:
            with self._lock:
                self._busy.discard(worker)
                if keep and worker.usable:
                    self._idle[worker] = kind
                else:
                    worker.close()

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
