"""The heuristic under study, and the values of its parameter to try."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mbmh_opt.model.errors import InputError, check_count, suggestion
from mbmh_opt.model.limits import MAX_Q
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.schemes.built_in import BuiltIn, GapCurve
from mbmh_opt.runner.task import MAX_TIME_LIMIT_S, SETTINGS, Scheme, Task

DEFAULT_QS = (1, 5, 20, 100)
DEFAULT_MAX_Q = 1000


@dataclass(frozen=True)
class Sweep:
    """With a `max_q`, one run gives every value and the least Q; otherwise each value is a run."""

    scheme: Scheme
    parameter: str | None = None
    values: tuple[Any, ...] = (None,)
    max_q: int | None = None

    def tasks(self, base: Task, optimum: Solution) -> list[Task]:
        if self.max_q is not None:
            limit = base.limits.time_limit
            options = {
                "qs": self.values,
                "optimum_db": optimum.min_gain_db if optimum.status == "optimal" else None,
                "max_q": 1 if optimum.status == "infeasible" else self.max_q,
                "time_limit": limit,  # for each Q, and once more for the searches
            }
            limits = replace(base.limits, time_limit=min(limit * (len(self.values) + 1), MAX_TIME_LIMIT_S))
            return [replace(base, scheme=GapCurve(self.scheme.label, options, "yen-clique"), limits=limits)]
        if self.parameter == "seed":
            return [replace(base, scheme=self.scheme, seed=seed) for seed in self.values]
        options_each = [{self.parameter: value} if self.parameter else {} for value in self.values]
        return [replace(base, scheme=self.scheme.with_options(**options)) for options in options_each]


def settle(asked: Sweep, base: Task, runner: Runner) -> Sweep:
    """Fill in the defaults, and refuse what makes no sense, before anything is run."""
    method, parameter, values = asked.scheme, asked.parameter, asked.values
    name = method.name if isinstance(method, BuiltIn) else None
    if method.proves:
        raise InputError(f"{method.label} is an exact method, and has no gap; `mbmh compare` times it")
    takes = method.parameters(Path()) if name else runner.parameters(replace(base, scheme=method))
    if parameter in method.options:
        raise InputError(f"{method.label} fixes {parameter}, so it cannot be swept too")
    if parameter is None and "q" in takes:
        parameter, values = "q", (method.options["q"],) if "q" in method.options else DEFAULT_QS
    if parameter in (*SETTINGS, "progress") and (parameter != "seed" or name):
        raise InputError(f"{parameter} cannot be swept for {method.label}")
    if parameter not in (None, "seed", *takes) and "*" not in takes:
        has = f"it has {', '.join(takes)}" if takes else "it has none"
        raise InputError(
            f"{method.label} has no parameter {parameter!r}{suggestion(parameter, takes)}; {has}"
        )
    for value in values if parameter == "seed" else ():
        check_count("a seed", value, 0, 2**31 - 1)

    searched = name == "yen-clique" and not base.rules.admit
    if asked.max_q is not None:
        check_count("--max-q", asked.max_q, 1, MAX_Q)
        if not searched:
            raise InputError(
                "--max-q is for yen-clique without --admit; otherwise only the listed values are tried"
            )
    if all(isinstance(value, int | float) for value in values):
        values = tuple(sorted(values))
    sweep = Sweep(method, parameter, tuple(dict.fromkeys(values)))
    runner.check(sweep.tasks(base, Solution()))
    return replace(sweep, max_q=asked.max_q or DEFAULT_MAX_Q) if searched else sweep
