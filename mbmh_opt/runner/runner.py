"""Runs tasks, and repeats none that a folder already holds."""

import os
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Self

from mbmh_opt.model.errors import InputError, check_count, located
from mbmh_opt.runner.child import INSIDE_WORKER
from mbmh_opt.runner.cluster import Cluster
from mbmh_opt.runner.folder import Store
from mbmh_opt.runner.pool import Local, announcer
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.schemes.plug_in import PlugIn
from mbmh_opt.runner.task import Task

MAX_JOBS = 1024
Progress = Callable[[str, int, int], None]  # the stage's title, runs done, runs in all


class Runner:
    """A context manager; leaving it ends every process that it started."""

    def __init__(self, jobs: int = 1, scheduler: str | None = None, progress: Progress | None = None) -> None:
        self.jobs, self.scheduler = check_count("jobs", jobs, 1, MAX_JOBS), scheduler
        if INSIDE_WORKER in os.environ:
            raise InputError('a plug-in cannot start a study; put that under `if __name__ == "__main__":`')
        self.progress: Progress = progress or (lambda title, done, total: None)
        self.reused = 0  # runs taken from a folder
        self._announce = announcer()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if "_place" in vars(self):
            self._place.close()

    @cached_property
    def _place(self) -> Local | Cluster:
        return Local(self.jobs) if self.scheduler is None else Cluster(self.scheduler)

    def parameters(self, task: Task) -> list[str]:
        """The names of the options that the task's scheme takes, or `ANY_NAME`."""
        return list(task.scheme.method.options) if task.scheme.method else self._load("parameters", task)

    def check(self, tasks: Sequence[Task]) -> None:
        """Raise InputError for a bad option, a missing solver or a plug-in that does not load.

        Give one task for each scheme; none is run. On a cluster, a worker is asked.
        """
        for task in tasks:
            if task.scheme.ours_alone or (task.scheme.method and self.scheduler is None):
                with located(task.scheme.label):
                    task.scheme.check(task.rules)
            else:
                self._load("prepare", task)

    def _load(self, action: str, task: Task) -> list[str]:
        title = f"Loading {task.scheme.label}"
        self.progress(title, 0, 1)
        [(_, reply)] = self._place.perform(action, [task])
        self.progress(title, 1, 1)
        return list(reply)

    def run(self, tasks: Sequence[Task], store: Store | None = None, title: str = "Running") -> list[Run]:
        """A run for each task, in order. With a store, each is kept as it ends, and only crashes recur."""
        wanted = {task.key: task for task in tasks}
        if store:
            store.discard({key for key, task in wanted.items() if _is_stale(task, store.runs.get(key))})
        stored = store.runs if store else {}
        runs = {key: stored[key] for key in wanted if key in stored and stored[key].failure != "crash"}
        self.reused += len(runs)
        waiting = [task for key, task in wanted.items() if key not in runs]
        waiting.sort(key=lambda task: "" if task.timed else task.process)  # so that few workers are needed
        if waiting:
            self.progress(title, len(runs), len(wanted))
            for task, run in self._place.perform("run", waiting):
                runs[task.key] = run
                for doubt in task.scheme.doubts(run.loaded) if isinstance(task.scheme, PlugIn) else ():
                    self._announce(doubt)
                if store:
                    store.add(task.key, run)
                self.progress(title, len(runs), len(wanted))
        return [runs[task.key] for task in tasks]


def _is_stale(task: Task, run: Run | None) -> bool:
    return run is not None and isinstance(task.scheme, PlugIn) and bool(task.scheme.changed(run.loaded))
