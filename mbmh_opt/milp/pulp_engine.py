"""CBC, and any other solver that PuLP can drive."""

import copy
import pickle
import re
import shutil
import subprocess
import tempfile
import time
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import psutil
import pulp

from mbmh_opt.milp.dialects import distrust
from mbmh_opt.milp.job import Job
from mbmh_opt.milp.pulp_run import last_words, run
from mbmh_opt.milp.rows import Engine, Model, Result, Settings
from mbmh_opt.model.errors import InputError, suggestion


def installed_name(name: str, built_in: list[str], _: Job) -> str:
    """The name as PuLP spells it. Only that solver is tried, since a look for a licence can be slow."""
    with warnings.catch_warnings(action="ignore"):
        for kind in pulp.apis._all_solvers:
            if kind.name.lower() == name.lower():
                _check(kind(msg=False), f"; {', '.join(built_in)} come with mbmh-opt")
                return str(kind.name)
        known = [*built_in, *pulp.listSolvers(onlyAvailable=True)]
    raise InputError(
        f"the solver {name!r} is not installed{suggestion(name, known)}; choose from {', '.join(known)}"
    )


def check_packed(packed: bytes, _: Job) -> bool:
    _check(pickle.loads(packed))
    return True


def _check(solver: Any, advice: str = "") -> None:
    loud = _copied(solver)
    loud.msg = True  # or some keep the reason to themselves
    with warnings.catch_warnings(record=True, action="always") as complaints:
        available = loud.available()
    if not available and complaints:
        raise InputError(f"the solver {solver.name} cannot run: {last_words(str(complaints[-1].message))}")
    if not available:
        raise InputError(f"the solver {solver.name!r} is not installed{advice}")
    if reason := distrust(solver):
        raise InputError(f"the solver {solver.name} can prove nothing: {reason}")


def named(name: str, model: Model, job: Job) -> Result:
    try:
        solver = pulp.getSolver(name, msg=False, threads=job.threads)
    except TypeError:  # not every solver has threads
        solver = pulp.getSolver(name, msg=False)
    return run(solver, model, job)[0]


def unpacked(packed: bytes, model: Model, job: Job) -> Result:
    return run(pickle.loads(packed), model, job)[0]


def unhosted(solver: Any) -> Engine:
    """A solver that runs in the caller's process, and so has to keep to the time limit by itself."""
    _check(solver)

    def engine(model: Model, settings: Settings) -> Result:
        with tempfile.TemporaryDirectory(prefix="mbmh-", ignore_cleanup_errors=True) as folder:
            job = Job(time.time() + settings.seconds, settings.threads, settings.seed, Path(folder), False)
            try:
                return run(_copied(solver), model, job)[0]
            finally:
                for program in psutil.Process().children(recursive=True):
                    with suppress(psutil.Error, OSError):
                        if any(folder in word for word in program.cmdline()):
                            program.kill()

    return engine


@cache
def _cbc_program() -> str:
    """PuLP's own, or else an installed one: on Apple Silicon, PuLP's starts only under Rosetta."""
    for path in filter(None, (pulp.PULP_CBC_CMD.pulp_cbc_path, shutil.which("cbc"))):
        with suppress(OSError, subprocess.CalledProcessError):
            subprocess.run([path, "-quit"], capture_output=True, check=True)
            return str(path)
    raise InputError(
        "the CBC that comes with PuLP does not start on this machine; install CBC "
        "(on a Mac, `brew install cbc`), or choose highs, scip or cp-sat"
    )


def cbc(model: Model, job: Job) -> Result:
    # Without `increment 0` CBC skips improvements that it takes for too small, and reports a false optimum.
    options, threads = ["increment 0", "integerTolerance 1e-8"], job.threads if job.threads > 1 else None
    solver = pulp.COIN_CMD(
        path=_cbc_program(), msg=False, gapRel=0, gapAbs=0, threads=threads, options=options
    )
    result, log = run(solver, model, job)
    nodes, rounded, exact = (
        re.search(rf"^{label}:\s+(\S+)", log, re.MULTILINE)
        for label in ("Enumerated nodes", "Lower bound", "Objective value")
    )
    result = replace(result, nodes=int(nodes[1]) if nodes else 0)
    if result.status == "feasible" and exact and "\nResult - Optimal solution found" in log:
        return replace(result, status="optimal", bound=float(exact[1]))
    return replace(result, bound=float(rounded[1]) - 1e-3) if rounded else result  # it has three decimals


def _copied(solver: Any) -> Any:
    """One whose settings can be changed without changing the user's."""
    twin = copy.copy(solver)
    twin.options, twin.optionsDict = list(solver.options), dict(solver.optionsDict)
    if isinstance(twin, pulp.GUROBI):
        twin.init_gurobi = False  # or it would add to the model of an earlier solve, and dispose of that
    return twin
