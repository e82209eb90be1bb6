"""Where tasks run: on this machine's cores, or on a Dask cluster. Either way a `Pool` does the work."""

import logging
import pickle
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread, Timer
from typing import Any
from uuid import uuid4

from mbmh_opt.model.errors import InputError, SolverError, notice
from mbmh_opt.runner.pool import Pool, announcer
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.task import Task
from mbmh_opt.runner.versions import code_version, software, usable_cores
from mbmh_opt.runtime.children import POLL_S

CONNECT_LIMIT_S = 10
TASKS_IN_FLIGHT = 2048
BYTES_IN_FLIGHT = 2**30  # each task carries its instance and plug-in, which the scheduler holds in memory
IDLE_LIMIT_S = 10
WATCH_EVERY_S = 2


class Local:
    def __init__(self, jobs: int) -> None:
        self._pool = Pool()
        self._threads = ThreadPoolExecutor(jobs)
        self._starters = ThreadPoolExecutor(usable_cores())
        self._announce = announcer()

    def perform(self, action: str, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
        """Each task with its result, as it finishes."""
        if action == "run":
            self._start_together({task.process: task for task in tasks if task.timed})
        futures = {
            self._threads.submit(self._pool.perform, action, task, self._announce): task for task in tasks
        }
        for future in _as_finished(futures):
            yield futures[future], future.result()

    def _start_together(self, tasks: dict[str, Task]) -> None:
        """Timed runs wait for each other, but their workers need not. A fault here recurs in the run."""
        start, perform = self._starters.submit, self._pool.perform
        list(_as_finished([start(perform, "prepare", task, self._announce) for task in tasks.values()]))

    def close(self) -> None:
        self._starters.shutdown(wait=False, cancel_futures=True)
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._pool.close()
        self._starters.shutdown()
        self._threads.shutdown()


def _as_finished(futures: Collection[Future[Any]]) -> Iterator[Future[Any]]:
    """In short waits: on Windows, Ctrl-C interrupts none."""
    finished: SimpleQueue[Future[Any]] = SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    left = len(futures)
    while left:
        with suppress(Empty):
            yield finished.get(timeout=POLL_S)
            left -= 1


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'mbmh-opt[cluster]'") from None
        try:
            self._client = Client(address, timeout=CONNECT_LIMIT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
        self._topic, announce = f"mbmh-{uuid4().hex}", announcer()
        self._client.subscribe_topic(self._topic, lambda event: announce(event[1]))
        self._closing = Event()
        self._watcher = Thread(target=self._watch, args=(address,), daemon=True)
        self._watcher.start()

    def _watch(self, address: str) -> None:
        """Say so whenever there comes to be no worker."""
        waiting = False
        with suppress(Exception):  # `perform` reports a scheduler that is gone
            while True:
                waited, waiting = waiting, not self._client.nthreads()
                if waiting and not waited:
                    notice(f"the scheduler at {address} has no workers; waiting for them")
                if self._closing.wait(WATCH_EVERY_S):
                    return

    def perform(self, action: str, tasks: Sequence[Task]) -> Iterator[tuple[Task, Any]]:
        from distributed import KilledWorker, as_completed

        waiting, held = enumerate(tasks), 0
        sent: dict[object, tuple[Task, int]] = {}
        finished = as_completed(loop=self._client.loop, with_results=True, raise_errors=False)

        def top_up() -> None:
            nonlocal held
            for at, task in waiting:
                request = code_version(), software(), self._topic, action, pickle.dumps(task)
                # In order, as a change of scheme can cost a worker a new process.
                future = self._client.submit(
                    _perform_remotely, *request, key=f"mbmh-{uuid4().hex}", priority=-at
                )
                sent[future.key] = task, len(request[-1])
                held += len(request[-1])
                finished.add(future)
                if held >= BYTES_IN_FLIGHT or len(sent) >= TASKS_IN_FLIGHT:
                    break

        top_up()
        for future, result in finished:
            task, size = sent.pop(future.key)
            held -= size
            error = result[1] if isinstance(result, tuple) else result
            if isinstance(error, KilledWorker) and action == "run":
                result = Run(failure="crash", detail="every Dask worker that took it was lost")
            elif isinstance(error, InputError):
                raise InputError(str(error))
            elif isinstance(error, SolverError):
                raise SolverError(f"on a Dask worker, {error}")
            elif isinstance(error, BaseException):
                raise self._failure(error)
            yield task, result
            future.release()
            if self._client.status != "running" and (sent or next(waiting, None)):
                raise self._failure()
            if held < BYTES_IN_FLIGHT:
                top_up()

    def _failure(self, error: BaseException | None = None) -> InputError:
        cause = repr(error) if self._client.status == "running" else "the scheduler is gone"
        return InputError(f"the cluster failed: {cause}. The same command resumes the study")

    def close(self) -> None:
        self._closing.set()
        # Closing a client whose scheduler is gone logs a traceback of Dask's own.
        level = logging.root.manager.disable
        logging.disable(logging.ERROR)
        try:
            self._client.close()
        finally:
            logging.disable(level)


_remote_pool = Pool()
_idle_timers = deque([Timer(0, _remote_pool.close_idle)])  # the latest alone, which threads swap safely


def _perform_remotely(version: str, libraries: str, topic: str, action: str, task: bytes) -> object:
    """On a Dask worker. It cannot know that a study is over, so idle processes are ended after a while."""
    if version != code_version():
        raise InputError(
            f"a Dask worker has other code ({software()}; {code_version()}) "
            f"than this machine ({libraries}; {version}); install the same on both"
        )
    from distributed import get_worker

    worker = get_worker()
    try:
        announce = announcer(lambda text: worker.log_event(topic, text))
        return _remote_pool.perform(action, pickle.loads(task), announce)
    finally:
        timer = Timer(IDLE_LIMIT_S, _remote_pool.close_idle)
        timer.daemon = True
        timer.start()
        _idle_timers.append(timer)
        _idle_timers.popleft().cancel()
