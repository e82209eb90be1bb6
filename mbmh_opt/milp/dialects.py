"""What each of PuLP's solvers needs to be told, and how to hear from the solver itself that it has a proof.

PuLP says "Infeasible" when CBC ran out of time in its preprocessing, when CPLEX had no licence or no
solution by its time limit, and never for Gurobi's program. So for these the solver's own log or status code
decides. For the rest, PuLP only translates such a code.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pulp

from mbmh_opt.runtime.children import OUTPUT

Test = Callable[[Any, str], object]  # of the solved problem, and of all that the solver printed


@dataclass(frozen=True)
class Dialect:
    set_seed: Callable[[Any, int], object] | None = None  # a seed that the user gave the solver wins
    infeasible: Test = lambda problem, _: problem.status == pulp.LpStatusInfeasible  # unless it was stopped
    stopped: Test = lambda *_: False
    log: str | None = None  # the file that it is told to log to
    limit: Callable[[float], float] = float  # its time limit, from the seconds that are left


def _says(pattern: str) -> Test:
    return lambda _, words: re.search(pattern, words, re.MULTILINE)


def _cbc_stopped(_: Any, words: str) -> object:
    """Cut short in its preprocessing, CBC says "infeasible" too. So no limit may have been near."""
    find = partial(re.findall, string=words, flags=re.MULTILINE)
    limits = find(r"^seconds was changed from \S+ to (\S+)")
    spent = find(r"^Total time \(CPU seconds\):\s+(\S+)\s+\(Wallclock seconds\):\s+(\S+)")
    # It counts some of its time twice, and prints hundredths.
    if limits and (not spent or 2 * (max(map(float, spent[0])) + 0.01) >= min(map(float, limits))):
        return True
    return find(r"^(Result - (Stopped|User ctrl-c)|maxIterations was changed)")


def _option(pattern: str) -> Callable[[Any, int], object]:
    return lambda solver, seed: solver.options.insert(0, pattern.format(seed))


def _parameter(name: str) -> Callable[[Any, int], object]:
    def set_seed(solver: Any, seed: int) -> None:
        solver.solver_params = {name: seed} | solver.solver_params

    return set_seed


CBC = Dialect(
    lambda solver, seed: solver.options.insert(0, f"randomCbcSeed {seed + 1}"),
    _says(r"^(Problem is|Pre-processing says|Result - .*(proven|relaxation)) infeasible"),
    _cbc_stopped,
    OUTPUT,
)
_DIALECTS = {
    pulp.COIN_CMD: CBC,
    pulp.GLPK_CMD: Dialect(
        stopped=_says("TIME LIMIT EXCEEDED"),
        limit=lambda seconds: max(math.floor(seconds + 0.3), 1),  # whole ones
    ),
    pulp.GUROBI: Dialect(
        _parameter("Seed"),
        lambda problem, _: problem.solverModel.Status in (3, 4),  # 4 is "or unbounded", but t has a floor
        lambda problem, _: problem.solverModel.Status in (7, 8, 9, 10, 11, 16, 17),
    ),
    pulp.GUROBI_CMD: Dialect(
        lambda solver, seed: solver.options.insert(0, ("Seed", seed)),
        _says(r"^(Model is infeasible|Infeasible (or unbounded )?model)"),
        _says(r"^(\w+ limit reached|Solve interrupted)"),
        "engine.log",
    ),
    pulp.CPLEX_PY: Dialect(
        _parameter("randomseed"),
        lambda problem, _: problem.solverModel.solution.get_status() in (103, 119),
        lambda problem, _: problem.solverModel.solution.get_status() in (106, 108, 112, 114, 132),
    ),
    pulp.CPLEX_CMD: Dialect(
        _option("set randomseed {}"),
        _says(r"\bMIP - Integer infeasible"),
        _says(r"\bMIP - (.* limit exceeded|Aborted)"),
        "engine.log",
    ),
    pulp.HiGHS: Dialect(lambda solver, seed: solver.optionsDict.setdefault("random_seed", seed)),
    pulp.HiGHS_CMD: Dialect(_option("random_seed={}")),
    (pulp.SCIP_CMD, pulp.SCIP_PY): Dialect(_option("randomization/randomseedshift={}")),
}


def dialect_of(solver: Any) -> Dialect:
    return next((known for kind, known in _DIALECTS.items() if isinstance(solver, kind)), Dialect())


def distrust(solver: Any) -> str | None:
    """Why this solver's "infeasible" would prove nothing, if so."""
    if isinstance(solver, pulp.YAPOSIB):
        return "PuLP reports it as infeasible whenever it gives up"
    settings = [solver.options, solver.optionsDict.keys(), getattr(solver, "solver_params", {}).keys()]
    if re.search(
        r"\b(upper|lower)?cuto(ff?)?\b|objective_bound|objectivelimit", str(settings), re.IGNORECASE
    ):
        return "with a cutoff it calls a model infeasible that is not"
    return None
