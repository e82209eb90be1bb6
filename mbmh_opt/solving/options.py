"""The options of `solve`, checked against each other before any work is done."""

import math
import os
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from mbmh_opt.formats.files import PathLike
from mbmh_opt.milp.engines import ENGINES, FORMULATIONS, find_engine
from mbmh_opt.model.errors import InputError, check_choice, check_count, notice, suggestion
from mbmh_opt.model.limits import MAX_Q
from mbmh_opt.model.rules import P2, RULES, Rules, flag_of, rules_from
from mbmh_opt.solving.methods import EXACT, METHODS, MILP, PAPER_Q, Method


@dataclass(frozen=True)
class SolveOptions:
    method: Method
    rules: Rules = P2
    q: int = PAPER_Q
    solver: Any = "cp-sat"
    formulation: str = "capped"
    threads: int = 1
    seed: int = 0
    time_limit: float = math.inf
    certificate: PathLike | None = None
    explain: bool = True
    aim: str | None = None  # "gain" to route for that, whatever the objective

    @property
    def takes_the_shortcut(self) -> bool:
        return self.rules.objective != "gain" and (self.aim == "gain" or not self.method.aims)


OPTION_NAMES = {*vars(SolveOptions(EXACT)), *RULES} - {"method"}
RANGES = {"q": (1, MAX_Q), "threads": (1, 1024), "seed": (0, 2**31 - 1)}  # the least and the most of each


def check_options(method: str, **given: Any) -> SolveOptions:
    """Raise InputError for a bad option or a missing solver. None stands for an option's default."""
    if isinstance(method, str) and method in ENGINES:
        raise InputError(f"{method} is a solver of the method milp: use --method milp --solver {method}")
    check_choice("method", method, METHODS)
    for name in given.keys() - OPTION_NAMES:
        raise InputError(f"unknown option {name!r}{suggestion(name, OPTION_NAMES)}")
    given = {name: value for name, value in given.items() if value is not None}
    rules = rules_from(given.pop("rules", None), {name: given.pop(name) for name in RULES if name in given})
    options = SolveOptions(METHODS[method], rules, **given)
    if options.aim is not None:
        check_choice("aim", options.aim, dict.fromkeys(["gain", rules.objective]))
    counts: dict[str, Any] = {key: check_count(key, getattr(options, key), *RANGES[key]) for key in RANGES}
    check_choice("formulation", options.formulation, FORMULATIONS)
    if not isinstance(options.time_limit, Real) or not options.time_limit > 0:
        raise InputError(f"the time limit must be a positive number of seconds, not {options.time_limit!r}")
    if not isinstance(options.certificate, str | os.PathLike | None):
        raise InputError(f"certificate must be a file's path, not {options.certificate!r}")
    # The engines overflow on a limit of centuries.
    limit = float(options.time_limit) if options.time_limit < 1e9 else math.inf
    options = replace(options, time_limit=limit, **counts)
    if options.method is MILP or "solver" in given:
        find_engine(options.solver)
    _check_combination(options)
    for name in given:
        takers = [one.name for one in METHODS.values() if name in one.options]
        if takers and method not in takers:
            notice(f"{name} has no effect on the method {method}; it is for {', '.join(takers)}")
            options = replace(options, **{name: getattr(SolveOptions, name)})
    return options


def _check_combination(options: SolveOptions) -> None:
    method, rules = options.method, options.rules
    for rule in rules.changed:
        if rule not in method.supports:
            able = ", ".join(one.name for one in METHODS.values() if rule in one.supports)
            raise InputError(f"{method.name} does not support {flag_of(rule)}; these do: {able or 'none'}")
    is_linear = rules.precoder == "paper" and not rules.scheduled and not rules.admit
    if method is MILP and rules.objective != "gain" and not (is_linear or options.takes_the_shortcut):
        raise InputError(
            f"milp proves the {rules.objective} only with --precoder paper, in one slot and without --admit; "
            "exact proves the rest"
        )
    if options.certificate is not None and not (method is EXACT and rules.is_certifiable):
        raise InputError("a certificate needs the method exact, and no variant but any direction")
