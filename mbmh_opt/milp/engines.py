"""Engines by name. None is imported here: each runs in a process of its own."""

import pickle
import sys
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mbmh_opt.milp.rows import Engine, Model, Result, Settings

_PULP = "mbmh_opt.milp.pulp_engine"
FORMULATIONS = ("capped", "textbook")


@dataclass(frozen=True)
class Hosted:
    """An `Engine` that calls `function(*arguments, model, job)` in a process that has imported the module."""

    module: str
    function: str
    arguments: tuple[Any, ...] = ()
    echo: bool = False  # show what it prints

    def __call__(self, model: "Model", settings: "Settings") -> "Result":
        from mbmh_opt.milp import processes
        from mbmh_opt.milp.rows import Result

        arguments = (*self.arguments, replace(model, column_blocks=[], row_blocks=[]))
        try:
            result = processes.call(self.module, self.function, arguments, settings, self.echo)
        except processes.Interrupted as stop:
            return replace(stop.reply or Result("stopped"), status="interrupted")
        return result or Result("stopped")


highs = Hosted("mbmh_opt.milp.mathopt_engine", "highs")
ENGINES = {
    "cbc": Hosted(_PULP, "cbc"),
    "highs": highs,
    "scip": Hosted("mbmh_opt.milp.mathopt_engine", "scip"),
    "cp-sat": Hosted("mbmh_opt.milp.cp_sat_engine", "cp_sat"),
}


def find_engine(solver: Any) -> "Engine":
    """One of ENGINES, the name of a solver that PuLP finds installed, or a PuLP solver object.

    Raises InputError for any other, and for a PuLP solver whose answers could not be trusted.
    """
    if isinstance(solver, str) and solver in ENGINES:
        return ENGINES[solver]

    from mbmh_opt.milp import processes
    from mbmh_opt.milp.rows import Settings

    if not _is_pulp_solver(solver):
        name = processes.call(_PULP, "installed_name", (str(solver), list(ENGINES)), Settings())
        return Hosted(_PULP, "named", (name,))
    if (packed := _packed(solver)) is None:
        from mbmh_opt.milp.pulp_engine import unhosted

        return unhosted(solver)
    processes.call(_PULP, "check_packed", (packed,), Settings())
    return Hosted(_PULP, "unpacked", (packed,), echo=bool(solver.msg))


def _is_pulp_solver(solver: Any) -> bool:
    """Without importing PuLP, which would import highspy and any other solver that it finds."""
    return isinstance(solver, getattr(sys.modules.get("pulp"), "LpSolver", ()))


def _packed(solver: Any) -> bytes | None:
    """None for a solver that holds the user's own code or a live connection, and so has to stay here."""
    own_code = type(solver).__module__.partition(".")[0] != "pulp" or getattr(solver, "callbackTuple", None)
    if own_code or any(map(callable, vars(solver).values())):
        return None
    try:
        return pickle.dumps(solver)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError):
        return None
