"""Engines by name. None is imported here: each runs in a process of its own."""

import math
import pickle
import sys
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mbmh_opt.milp.rows import Engine, Model, Result

_PULP = "mbmh_opt.milp.pulp_engine"
FORMULATIONS = ("capped", "textbook")


@dataclass(frozen=True)
class Hosted:
    """An `Engine` that calls `function(*arguments, model, job)` in a process that has imported the module."""

    module: str
    function: str
    arguments: tuple[Any, ...] = ()
    echo: bool = False  # show what it prints
    threads: int = 1
    seed: int = 0

    def __call__(self, model: "Model", seconds: float = math.inf) -> "Result":
        from mbmh_opt.milp.processes import call
        from mbmh_opt.milp.rows import Result

        results, bare = [Result("stopped")], replace(model, column_blocks=[], row_blocks=[])
        try:
            call(replace(self, arguments=(*self.arguments, bare)), seconds, results)
        except KeyboardInterrupt:
            return replace(results[-1], status="interrupted")
        return results[-1]


highs = Hosted("mbmh_opt.milp.mathopt_engine", "highs")
ENGINES = {
    "cbc": Hosted(_PULP, "cbc"),
    "highs": highs,
    "scip": Hosted("mbmh_opt.milp.mathopt_engine", "scip"),
    "cp-sat": Hosted("mbmh_opt.milp.cp_sat_engine", "cp_sat"),
}


def find_engine(solver: Any, threads: int = 1, seed: int = 0) -> "Engine":
    """One of ENGINES, the name of a solver that PuLP finds installed, or a PuLP solver object.

    Raises InputError for any other, and for a PuLP solver whose answers could not be trusted.
    """
    if isinstance(solver, str) and solver in ENGINES:
        return replace(ENGINES[solver], threads=threads, seed=seed)
    # Importing PuLP would import highspy, and any other solver that it finds.
    is_object = isinstance(solver, getattr(sys.modules.get("pulp"), "LpSolver", ()))
    if (given := _packed(solver) if is_object else str(solver)) is None:
        from mbmh_opt.milp.pulp_engine import unhosted

        return unhosted(solver, threads, seed)
    from mbmh_opt.milp.processes import call

    call(Hosted(_PULP, "check", (given, list(ENGINES))), math.inf, [])
    return Hosted(_PULP, "solve", (given,), is_object and bool(solver.msg), threads, seed)


def _packed(solver: Any) -> bytes | None:
    """None for a solver that holds the user's own code or a live connection, and so has to stay here."""
    own_code = type(solver).__module__.partition(".")[0] != "pulp" or getattr(solver, "callbackTuple", None)
    if own_code or any(map(callable, vars(solver).values())):
        return None
    try:
        return pickle.dumps(solver)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError):
        return None
