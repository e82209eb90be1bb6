"""Runs tasks, and repeats none that a folder already holds."""

import os
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Self

from mbmh_opt.model.errors import InputError, check_count, located
from mbmh_opt.runner.child import INSIDE_WORKER
from mbmh_opt.runner.folder import Folder
from mbmh_opt.runner.places import Cluster, Local
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.task import Task

MAX_JOBS = 1024
Progress = Callable[[str, int, int], None]  # the stage's title, runs done, runs in all


class Runner:
    """A context manager; leaving it ends every process that it started."""

    def __init__(self, jobs: int = 1, scheduler: str | None = None, progress: Progress | None = None) -> None:
        check_count("jobs", jobs, 1, MAX_JOBS)
        if INSIDE_WORKER in os.environ:
            raise InputError('a plug-in cannot start a study; put that under `if __name__ == "__main__":`')
        self.jobs, self.scheduler = jobs, scheduler
        self.progress: Progress = progress or (lambda title, done, total: None)
        self.reused = 0  # runs taken from a folder

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if "_place" in vars(self):
            self._place.close()

    @cached_property
    def _place(self) -> Local | Cluster:
        return Local(self.jobs) if self.scheduler is None else Cluster(self.scheduler)

    def parameters(self, task: Task) -> list[str]:
        """The names of the options that the task's method takes; '*' stands for any."""
        [(_, reply)] = self._place.perform("parameters", [task])
        return list(reply["parameters"])

    def check(self, tasks: Sequence[Task]) -> None:
        """Raise InputError for a bad option, a missing solver or a plug-in that does not load.

        Give one task for each method; none is run. On a cluster, a worker is asked.
        """
        for task in tasks:
            if task.scheme.built_in and self.scheduler is None:
                with located(task.scheme.label):
                    task.scheme.check(task.rules)
            else:
                list(self._place.perform("prepare", [task]))

    def run(self, tasks: Sequence[Task], folder: Folder | None = None, title: str = "Running") -> list[Run]:
        """A run for each task, in order. With a folder, each is stored as it ends, and only crashes recur."""
        wanted = {task.key: task for task in tasks}
        stored = folder.runs if folder else {}
        runs = {key: stored[key] for key in wanted if key in stored and stored[key].failure != "crash"}
        self.reused += len(runs)
        # Scheme by method, since a worker serves one method's code.
        waiting = sorted((task for key, task in wanted.items() if key not in runs), key=_code)
        if waiting:
            self.progress(title, len(runs), len(wanted))
            for task, run in self._place.perform("run", waiting):
                runs[task.key] = run
                if folder:
                    folder.add(task.key, run)
                self.progress(title, len(runs), len(wanted))
        return [runs[task.key] for task in tasks]


def _code(task: Task) -> str:
    return task.scheme.code
