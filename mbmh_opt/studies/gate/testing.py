"""The gate as a pytest test, with one test id for each instance."""

import os
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

from mbmh_opt.formats.files import PathLike
from mbmh_opt.formats.library import collect
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.units import TOLERANCE_DB
from mbmh_opt.runner.child import INSIDE_WORKER
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.task import Limits, Scheme, Task
from mbmh_opt.studies.gate.baseline import read_baseline
from mbmh_opt.studies.gate.checks import SHARE_CASE, Gate
from mbmh_opt.studies.gate.outcome import Case, explanation
from mbmh_opt.studies.gate.regress import settle_seeds
from mbmh_opt.studies.gate.scores import Score, chosen_scheme, score


def regression_test(
    heuristic: Callable[..., Any] | str | None = None,
    instances: PathLike | Sequence[PathLike] = "quick",
    *,
    command: str | None = None,
    baseline: PathLike | None = None,
    tolerance_db: float = TOLERANCE_DB,
    max_gap_db: float | None = None,
    min_solved: float | None = None,
    seeds: int | None = None,
    time_limit: float = 10,
) -> Callable[..., None]:
    """A test function with the checks of `mbmh regress`. Assign it to a name that starts with `test`.

    `heuristic` is a function at the top level of a module, or what `--heuristic` takes.
    """
    if INSIDE_WORKER in os.environ:  # the heuristic lives in the test's own file, which is being loaded
        return lambda: None
    import pytest

    try:
        if baseline is None and max_gap_db is None and min_solved is None:
            raise InputError("give a baseline, max_gap_db or min_solved; without one, no gap would fail")
        recorded = None if baseline is None else read_baseline(Path(baseline))
        gate = Gate(recorded, tolerance_db, max_gap_db, min_solved)
        found = collect([instances] if isinstance(instances, str | os.PathLike) else instances)
        if not found:
            raise InputError("there are no instances to test on")
        scheme = chosen_scheme(_spec(heuristic) if callable(heuristic) else heuristic, command)
        session = _Session(scheme, found, gate, Limits(time_limit), seeds)
    except InputError as error:
        message = str(error)
        return lambda: pytest.fail(message, pytrace=False)

    @pytest.mark.parametrize("instance", session.names)
    def test(instance: str, request: pytest.FixtureRequest) -> None:
        request.config.add_cleanup(session.workers.close)
        try:
            case = session.case(instance)
        except InputError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if case.failed:
            pytest.fail(explanation(case), pytrace=False)
        print(explanation(case))

    return test


def _spec(function: Callable[..., Any]) -> str:
    """How a worker process finds the function again."""
    module, name = sys.modules.get(function.__module__), getattr(function, "__name__", "")
    if module is None or getattr(module, name, None) is not function or not getattr(module, "__file__", None):
        raise InputError(
            f"{function!r} is not defined at the top level of a file, so no worker process can load it; "
            "to set its options, give 'FILE.py:FUNC:NAME=VALUE'"
        )
    in_package = module.__package__ and Path(str(module.__file__)).with_name("__init__.py").exists()
    return f"{module.__name__ if in_package else module.__file__}:{name}"


class _Session:
    """Runs each instance when its test asks, so that selecting one test runs one instance."""

    def __init__(
        self, scheme: Scheme, instances: Sequence[Instance], gate: Gate, limits: Limits, seeds: int | None
    ) -> None:
        self._scheme, self._gate, self._limits, self._asked_seeds = scheme, gate, limits, seeds
        self._instances = {instance.name: instance for instance in instances}
        self._gone = {case.name: case for case in gate.gone(list(self._instances))}
        self._scored: dict[str, list[Score]] = {}
        self.names = [*self._instances, *self._gone, *[SHARE_CASE] * (gate.min_solved is not None)]
        self.workers = ExitStack()

    def case(self, name: str) -> Case:
        if name in self._instances:
            return self._gate.case(self._scores(name))
        if name in self._gone:
            return self._gone[name]
        return self._gate.share_solved([one for name in self._instances for one in self._scores(name)])[0]

    @cached_property
    def _runner(self) -> Runner:
        return self.workers.enter_context(Runner())

    @cached_property
    def _prover(self) -> Runner:
        """A runner keeps one method's worker warm, so proofs get their own."""
        return self.workers.enter_context(Runner())

    @cached_property
    def _seeds(self) -> int:
        task = Task(next(iter(self._instances.values())), self._scheme, self._limits)
        return settle_seeds(self._runner, task, self._gate, self._asked_seeds)

    def _scores(self, name: str) -> list[Score]:
        if name not in self._scored:
            instances = [self._instances[name]]
            self._scored[name] = score(
                self._runner, self._scheme, instances, self._seeds, self._limits, self._prover
            )
        return self._scored[name]
