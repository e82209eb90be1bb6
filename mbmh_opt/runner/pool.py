"""Workers kept warm between tasks. A plug-in or an engine has its own, so that it can disturb no other."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Lock
from typing import Any

import psutil

from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.task import Task
from mbmh_opt.runner.versions import usable_cores
from mbmh_opt.runner.worker import Announce, WarmUpError, Worker
from mbmh_opt.runtime.children import MB, POLL_S

MOST_IDLE = 4  # but timed tasks take turns, so each of their schemes keeps its worker
SPARE_MEMORY_MB = 1024  # with less free, an idle worker makes way for each new one
MOST_NOTICES = 5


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
        self._idle: list[Worker] = []  # the longest idle first
        self._busy: set[Worker] = set()
        self._closed = False

    def perform(self, action: str, task: Task, announce: Announce) -> Run | list[str]:
        try:
            with suppress(WarmUpError):  # a worker may have been killed while it was idle
                return self._attempt(action, task, announce, fresh=False)
            return self._attempt(action, task, announce, fresh=True)
        except OSError as error:
            raise InputError(f"cannot run a worker process: {error}") from None

    def _attempt(self, action: str, task: Task, announce: Announce, fresh: bool) -> Run | list[str]:
        with self._lock:
            self._busy.add(worker := self._take(task, fresh))
        try:
            return worker.perform(action, task, announce)
        except BaseException:
            worker.kill()
            raise
        finally:
            with self._lock:
                self._busy.discard(worker)
                if worker.is_alive():
                    self._idle.append(worker)
                else:
                    worker.close()

    def _take(self, task: Task, fresh: bool) -> Worker:
        if self._closed:
            raise InterruptedError("the study was stopped")
        for at, worker in enumerate(self._idle):
            if worker.process == task.process and not fresh:
                return self._idle.pop(at)
        crowded = not task.timed and len(self._idle) >= MOST_IDLE
        if self._idle and (crowded or psutil.virtual_memory().available < SPARE_MEMORY_MB * MB):
            self._idle.pop(0).close()
        return Worker(task)

    def close_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
        self.close_idle()


class Local:
    """Runs tasks on this machine's cores."""

    def __init__(self, jobs: int) -> None:
        self._pool = Pool()
        self._threads = ThreadPoolExecutor(jobs)
        self._starters = ThreadPoolExecutor(usable_cores())
        self._announce = announcer()

    def perform(self, action: str, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
        """Each task with its result, as it finishes."""
        if action == "run":
            # Timed runs wait for each other, but their workers need not. A fault here recurs in the run.
            timed = {task.process: task for task in tasks if task.timed}
            list(self._finished(self._starters, "prepare", timed.values()))
        return ((task, future.result()) for task, future in self._finished(self._threads, action, tasks))

    def _finished(
        self, threads: ThreadPoolExecutor, action: str, tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Future[Any]]]:
        finished: SimpleQueue[Future[Any]] = SimpleQueue()
        waiting = {threads.submit(self._pool.perform, action, task, self._announce): task for task in tasks}
        for future in waiting:
            future.add_done_callback(finished.put)
        while waiting:
            with suppress(Empty):
                future = finished.get(timeout=POLL_S)  # on Windows, Ctrl-C interrupts no wait
                yield waiting.pop(future), future

    def close(self) -> None:
        self._starters.shutdown(wait=False, cancel_futures=True)
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._pool.close()
        self._starters.shutdown()
        self._threads.shutdown()
