"""Engines by name. Each is imported only when it is asked for."""

from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from mbmh_opt.model.errors import InputError, suggestion

if TYPE_CHECKING:
    from mbmh_opt.milp.rows import Engine

ENGINES = {
    "cbc": ("pulp_engine", "cbc"),
    "highs": ("mathopt_engine", "highs"),
    "scip": ("mathopt_engine", "scip"),
    "cp-sat": ("cp_sat_engine", "cp_sat"),
}
FORMULATIONS = ("capped", "textbook")


def find_engine(solver: Any) -> "Engine":
    """One of ENGINES, the name of a solver that PuLP finds installed, or a PuLP solver object."""
    if isinstance(solver, str) and solver in ENGINES:
        module, function = ENGINES[solver]
        engine: Engine = getattr(import_module(f"mbmh_opt.milp.{module}"), function)
        return engine

    import pulp

    from mbmh_opt.milp import pulp_engine

    if isinstance(solver, pulp.LpSolver):
        if not solver.available():
            raise InputError(f"the PuLP solver {solver.name} is not installed")
        return partial(pulp_engine.run, solver)
    installed = pulp_engine.installed()
    for name in installed:
        if name.lower() == str(solver).lower():
            return partial(pulp_engine.named, name)
    known = [*ENGINES, *installed]
    raise InputError(
        f"the solver {solver!r} is not installed{suggestion(solver, known)}; choose from {', '.join(known)}"
    )
