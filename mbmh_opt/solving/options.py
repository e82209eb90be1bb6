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
from mbmh_opt.model.rules import P2, Rules

EXACT_METHODS = ("exact", "milp")
CLIQUE_METHODS = ("yen-clique", "min-path-loss", "max-cpb")
METHODS = (*EXACT_METHODS, "yen-clique", "sequential", "min-path-loss", "max-cpb", "unseparated")
PAPER_Q = 5


@dataclass(frozen=True)
class Options:
    method: str
    rules: Rules = P2
    q: int = PAPER_Q
    solver: Any = "cp-sat"
    formulation: str = "capped"
    time_limit: float = math.inf
    threads: int = 1
    seed: int = 0
    certificate: PathLike | None = None
    explain: bool = True


OPTION_NAMES = {*vars(Options("exact")), *vars(P2)} - {"method", "rules"}


def check_options(method: str, **given: Any) -> Options:
    """Raise InputError for a bad option or a missing solver. None stands for an option's default."""
    if isinstance(method, str) and method in ENGINES:
        raise InputError(f"{method} is a solver of the method milp: use --method milp --solver {method}")
    check_choice("method", method, METHODS)
    for name in given.keys() - OPTION_NAMES:
        raise InputError(f"unknown option {name!r}{suggestion(name, OPTION_NAMES)}")
    given = {name: value for name, value in given.items() if value is not None}
    rules = Rules(**{name: given.pop(name) for name in vars(P2) if name in given})
    options = Options(method, rules, **given)
    check_count("q", options.q, 1, MAX_Q)
    check_count("threads", options.threads, 1, 1024)
    check_count("seed", options.seed, 0, 2**31 - 1)
    check_choice("formulation", options.formulation, FORMULATIONS)
    if not isinstance(options.time_limit, Real) or not options.time_limit > 0:
        raise InputError(f"the time limit must be a positive number of seconds, not {options.time_limit!r}")
    if not isinstance(options.certificate, str | os.PathLike | None):
        raise InputError(f"certificate must be a file's path, not {options.certificate!r}")
    # numpy's scalars wrap around, and the engines overflow on a limit of centuries.
    limit = float(options.time_limit) if options.time_limit < 1e9 else math.inf
    options = replace(
        options, q=int(options.q), threads=int(options.threads), seed=int(options.seed), time_limit=limit
    )
    if method == "milp" or "solver" in given:
        find_engine(options.solver)
    _check_combination(options)
    for name, takers in (("q", CLIQUE_METHODS), ("solver", ("milp",)), ("formulation", ("milp",))):
        if name in given and method not in takers:
            notice(f"{name} has no effect on the method {method}; it is for {', '.join(takers)}")
            options = replace(options, **{name: getattr(Options, name)})
    return options


def _check_combination(options: Options) -> None:
    method, rules = options.method, options.rules
    if method not in EXACT_METHODS:
        if rules.direction == "any":
            raise InputError(
                f"{method} lists routes on a DAG, so direction 'any' needs the method exact or milp"
            )
        if rules.leximin:
            raise InputError(
                f"{method} has no rule for the stronger users, so leximin needs the method exact or milp"
            )
        if rules.admit and method not in CLIQUE_METHODS:
            raise InputError(
                f"{method} has no rule for choosing users; admit needs exact, milp or yen-clique"
            )
    if options.certificate is not None and (method != "exact" or rules != P2):
        raise InputError("a certificate is for (P2) itself: it needs the method exact and no variant")
