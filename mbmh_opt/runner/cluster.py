"""Tasks on a Dask cluster. On each of its workers, a `Pool` does the work."""

import logging
import pickle
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from threading import Event, Thread, Timer
from typing import Any
from uuid import uuid4

from mbmh_opt.model.errors import InputError, SolverError, notice
from mbmh_opt.runner.pool import Pool, announcer
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.task import Task
from mbmh_opt.runner.versions import code_version, software

CONNECT_LIMIT_S = 10
TASKS_IN_FLIGHT = 2048
BYTES_IN_FLIGHT = 2**30  # each task carries its instance and plug-in, which the scheduler holds in memory
IDLE_LIMIT_S = 10
WATCH_EVERY_S = 2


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

        waiting, held = deque(enumerate(tasks)), 0
        sent: dict[object, tuple[Task, int]] = {}
        finished = as_completed(loop=self._client.loop, with_results=True, raise_errors=False)
        while waiting or sent:
            if self._client.status != "running":
                raise self._failure()
            while waiting and held < BYTES_IN_FLIGHT and len(sent) < TASKS_IN_FLIGHT:
                at, task = waiting.popleft()
                request = code_version(), software(), self._topic, action, (pickled := pickle.dumps(task))
                # In order, as a change of scheme can cost a worker a new process.
                future = self._client.submit(_perform, *request, key=f"mbmh-{uuid4().hex}", priority=-at)
                sent[future.key], held = (task, len(pickled)), held + len(pickled)
                finished.add(future)
            future, result = next(finished)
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


def _perform(version: str, libraries: str, topic: str, action: str, task: bytes) -> object:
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
