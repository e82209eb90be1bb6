"""The gate as a pytest test, with one test id for each instance."""

import os
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

from mbmh_opt.formats.files import PathLike
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.units import TOLERANCE_DB
from mbmh_opt.runner.child import INSIDE_WORKER
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.task import Limits
from mbmh_opt.studies.common.problems import Instances, named_problems
from mbmh_opt.studies.gate.baseline import read_baseline
from mbmh_opt.studies.gate.checks import SHARE_CASE, Gate
from mbmh_opt.studies.gate.outcome import explanation
from mbmh_opt.studies.gate.regress import Regression
from mbmh_opt.studies.gate.scores import chosen_scheme


def regression_test(
    heuristic: Callable[..., Any] | str | None = None,
    instances: Instances = "quick",
    *,
    command: str | None = None,
    baseline: PathLike | None = None,
    tolerance_db: float = TOLERANCE_DB,
    max_gap_db: float | None = None,
    min_solved: float | None = None,
    seeds: int | None = None,
    time_limit: float = 10,
    rules: Rules | None = None,
    **changes: Any,
) -> Callable[..., None]:
    """A test function with the checks of `mbmh regress`. Assign it to a name that starts with `test`.

    Args:
        heuristic: a function, or what `--heuristic` takes, such as "mine.py:route:depth=3".
        instances: `Instance`s, files, folders and library names. Each gets a test of its own.
        command: a program in place of `heuristic`, such as "./mine {instance} {solution}".
        baseline: a file that `mbmh regress --update` recorded under the same rules.
        tolerance_db: how much a gap may grow from the baseline's; under "rate", in bit/s/Hz.
        max_gap_db: fail any larger gap, in the same unit. It needs no baseline.
        min_solved: the least share of runs with a solution, from 0 to 1. It needs no baseline.
        seeds: run the seeds 0 to this less one; by default the baseline's, or 3 if the heuristic takes one.
        time_limit: seconds for each run.
        rules: the variant of the problem, in place of a library instance's own.
        **changes: any field of `Rules`, such as `slots=2`.

    Raises:
        Nothing itself, so that pytest still collects the file: bad input gives one test, which fails.

    >>> test_the_paper = regression_test("yen-clique:q=20", "trap-j13-k2-s0", max_gap_db=0.5)
    """
    if INSIDE_WORKER in os.environ:  # the heuristic lives in the test's own file, which is being loaded
        return lambda: None
    import pytest

    try:
        if baseline is None and max_gap_db is None and min_solved is None:
            raise InputError("give a baseline, max_gap_db or min_solved; without one, no gap would fail")
        recorded = None if baseline is None else read_baseline(Path(baseline))
        gate = Gate(recorded, tolerance_db, max_gap_db, min_solved)
        found = named_problems(instances, rules, changes)
        scheme = chosen_scheme(_spec(heuristic) or heuristic, command)
        runner = (workers := ExitStack()).enter_context(Runner())  # which starts none until it is used
        regression = Regression(runner, scheme, found, gate, Limits(time_limit), seeds)
    except InputError as error:
        message = str(error)
        return lambda: pytest.fail(message, pytrace=False)

    # Each instance runs when its test asks, so that selecting one test runs one instance.
    problems = {one.instance.name: one for one in found}
    trials = cache(lambda name: regression.trials([problems[name]]))
    gone = {case.name: case for case in gate.gone(list(problems))}

    @pytest.mark.parametrize("instance", [*problems, *gone, *([] if min_solved is None else [SHARE_CASE])])
    def test(instance: str, request: pytest.FixtureRequest) -> None:
        request.config.add_cleanup(workers.close)
        try:
            if instance in problems or instance in gone:
                case = gone.get(instance) or gate.case(trials(instance))
            else:
                [case] = gate.share_solved([one for name in problems for one in trials(name)])
        except InputError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if case.failed:
            pytest.fail(explanation(case), pytrace=False)
        print(explanation(case))

    return test


def _spec(function: Any) -> str | None:
    """Where a worker finds a function at the top level of a file, with all that the file defines after it."""
    module = sys.modules.get(getattr(function, "__module__", ""))
    name, file = getattr(function, "__name__", ""), getattr(module, "__file__", None)
    if module is None or not file or getattr(module, name, None) is not function:
        return None
    in_package = module.__package__ and Path(file).with_name("__init__.py").exists()
    return f"{module.__name__ if in_package else file}:{name}"
