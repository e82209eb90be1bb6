"""What each of PuLP's solvers needs to be told, and how to hear from the solver itself that it has a proof.

PuLP says "Infeasible" when CBC ran out of time in its preprocessing, when CPLEX had no licence or no
solution by its time limit, and never for Gurobi's program. So for these the solver's own log or status code
decides. For the rest, PuLP only translates such a code.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import pulp

from mbmh_opt.runtime.children import OUTPUT

Ending = Literal["infeasible", "stopped", "other"]  # of a run that gave no solution


@dataclass(frozen=True)
class Dialect:
    ending: Callable[[Any, str], Ending]  # from the solved problem, and all that the solver printed
    set_seed: Callable[[Any, int], object] | None = None  # a seed that the user gave the solver wins
    log: str | None = None  # the file that it is told to log to
    limit: Callable[[float], float] = float  # its time limit, from the seconds that are left


def _by_words(infeasible: str, stopped: str) -> Callable[[Any, str], Ending]:
    def ending(_: Any, words: str) -> Ending:
        if re.search(stopped, words, re.MULTILINE):
            return "stopped"
        return "infeasible" if re.search(infeasible, words, re.MULTILINE) else "other"

    return ending


def _by_code(code: int, infeasible: tuple[int, ...], stopped: tuple[int, ...]) -> Ending:
    if code in stopped:
        return "stopped"
    return "infeasible" if code in infeasible else "other"


def _translated(problem: Any, _: str) -> Ending:
    return "infeasible" if problem.status == pulp.LpStatusInfeasible else "other"


def _glpk(problem: Any, words: str) -> Ending:
    return "stopped" if "TIME LIMIT EXCEEDED" in words else _translated(problem, words)


def _cbc(problem: Any, words: str) -> Ending:
    """Cut short in its preprocessing, CBC says "infeasible" too. So no limit may have been near."""
    limits = re.findall(r"^seconds was changed from \S+ to (\S+)", words, re.MULTILINE)
    spent = re.search(
        r"^Total time \(CPU seconds\):\s+(\S+)\s+\(Wallclock seconds\):\s+(\S+)", words, re.MULTILINE
    )
    # It counts some of its time twice, and prints hundredths.
    if limits and (not spent or 2 * (max(map(float, spent.groups())) + 0.01) >= min(map(float, limits))):
        return "stopped"
    return _by_words(
        r"^(Problem is infeasible|Pre-processing says infeasible|Result - .*(proven|relaxation) infeasible)",
        r"^(Result - (Stopped|User ctrl-c)|maxIterations was changed)",
    )(problem, words)


def _gurobi(problem: Any, _: str) -> Ending:
    # t has a lower bound, so "infeasible or unbounded" (4) is infeasible.
    return _by_code(problem.solverModel.Status, (3, 4), (7, 8, 9, 10, 11, 16, 17))


def _cplex(problem: Any, _: str) -> Ending:
    return _by_code(problem.solverModel.solution.get_status(), (103, 119), (106, 108, 112, 114, 132))


def _option(pattern: str) -> Callable[[Any, int], object]:
    return lambda solver, seed: solver.options.insert(0, pattern.format(seed))


def _parameter(name: str) -> Callable[[Any, int], object]:
    def set_seed(solver: Any, seed: int) -> None:
        solver.solver_params = {name: seed} | solver.solver_params

    return set_seed


CBC = Dialect(_cbc, lambda solver, seed: solver.options.insert(0, f"randomCbcSeed {seed + 1}"), OUTPUT)
_SCIP = Dialect(_translated, _option("randomization/randomseedshift={}"))
_DIALECTS = {
    pulp.COIN_CMD: CBC,
    pulp.GLPK_CMD: Dialect(_glpk, limit=lambda seconds: max(math.floor(seconds + 0.3), 1)),  # whole ones
    pulp.GUROBI: Dialect(_gurobi, _parameter("Seed")),
    pulp.GUROBI_CMD: Dialect(
        _by_words(
            r"^(Model is infeasible|Infeasible (or unbounded )?model)",
            r"^(\w+ limit reached|Solve interrupted)",
        ),
        lambda solver, seed: solver.options.insert(0, ("Seed", seed)),
        "engine.log",
    ),
    pulp.CPLEX_PY: Dialect(_cplex, _parameter("randomseed")),
    pulp.CPLEX_CMD: Dialect(
        _by_words(r"\bMIP - Integer infeasible", r"\bMIP - (.* limit exceeded|Aborted)"),
        _option("set randomseed {}"),
        "engine.log",
    ),
    pulp.HiGHS: Dialect(_translated, lambda solver, seed: solver.optionsDict.setdefault("random_seed", seed)),
    pulp.HiGHS_CMD: Dialect(_translated, _option("random_seed={}")),
    pulp.SCIP_CMD: _SCIP,
    pulp.SCIP_PY: _SCIP,
}


def dialect_of(solver: Any) -> Dialect:
    return next(
        (known for kind, known in _DIALECTS.items() if isinstance(solver, kind)), Dialect(_translated)
    )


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
