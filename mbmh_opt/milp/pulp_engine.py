"""CBC, and any other solver that PuLP can drive."""

import copy
import re
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from mbmh_opt.milp.rows import OBJECTIVE, Model, Result, Settings
from mbmh_opt.model.errors import SolverError


def _load(model: Model) -> tuple[Any, list[Any]]:
    problem = pulp.LpProblem("mbmh", pulp.LpMinimize)
    variables = [
        problem.add_variable(
            f"v{column}", lower, upper if upper < np.inf else None, "Integer" if whole else "Continuous"
        )
        for column, (lower, upper, whole) in enumerate(
            zip(model.lower.tolist(), model.upper.tolist(), model.integer.tolist(), strict=True)
        )
    ]
    problem += variables[OBJECTIVE]
    terms = list(
        zip([variables[column] for column in model.matrix.indices], model.matrix.data.tolist(), strict=True)
    )
    starts = model.matrix.indptr.tolist()
    for row, (lower, upper) in enumerate(
        zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
    ):
        sense = (
            pulp.LpConstraintEQ
            if lower == upper
            else pulp.LpConstraintLE
            if upper < np.inf
            else pulp.LpConstraintGE
        )
        expression = pulp.LpAffineExpression(terms[starts[row] : starts[row + 1]])
        problem.addConstraint(pulp.LpConstraint(expression, sense, rhs=upper if upper < np.inf else lower))
    return problem, variables


def run(solver: Any, model: Model, settings: Settings) -> Result:
    """Solve with a PuLP solver. The bound stays unknown, since the solver may have been allowed a gap."""
    started = time.perf_counter()
    problem, variables = _load(model)
    load_seconds = time.perf_counter() - started
    solver = copy.copy(solver)
    if np.isfinite(settings.seconds):
        solver.timeLimit = min(solver.timeLimit or np.inf, max(settings.seconds - load_seconds, 0.01))
    try:
        problem.solve(solver)
    except pulp.PulpSolverError as error:
        raise SolverError(f"{solver.name} failed: {error}") from error
    # CBC calls a model infeasible when the time runs out during its preprocessing.
    in_time = time.perf_counter() - started - load_seconds < (solver.timeLimit or np.inf)
    if problem.status == pulp.LpStatusInfeasible and in_time:
        return Result("infeasible", load_seconds=load_seconds)
    if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        return Result("stopped", load_seconds=load_seconds)  # the variables hold junk
    values = np.array([variable.varValue or 0.0 for variable in variables])
    proven = (
        problem.sol_status == pulp.LpSolutionOptimal and in_time
    )  # `status` says Optimal at a time limit too
    return Result("optimal" if proven else "stopped", values, load_seconds=load_seconds)


def named(name: str, model: Model, settings: Settings) -> Result:
    try:
        solver = pulp.getSolver(name, msg=False, threads=settings.threads)
    except TypeError:  # not every solver has threads
        solver = pulp.getSolver(name, msg=False)
    return run(solver, model, settings)


def installed() -> list[str]:
    with warnings.catch_warnings(action="ignore"):
        return list(pulp.listSolvers(onlyAvailable=True))


def cbc(model: Model, settings: Settings) -> Result:
    # Without `increment 0` CBC skips improvements that it takes for too small, and reports a false optimum.
    options = ["increment 0", "integerTolerance 1e-8", f"randomCbcSeed {settings.seed % 2**30 + 1}"]
    with (
        tempfile.TemporaryDirectory() as folder,
        warnings.catch_warnings(action="ignore", category=DeprecationWarning),
    ):
        path = Path(folder, "cbc.log")
        threads = settings.threads if settings.threads > 1 else None
        solver = pulp.PULP_CBC_CMD(
            msg=False, gapRel=0, gapAbs=0, threads=threads, options=options, logPath=str(path)
        )
        solver.tmpDir = folder
        result = run(solver, model, settings)
        log = path.read_text(encoding="ascii", errors="replace")
    nodes, rounded = (
        re.search(rf"^{label}:\s+(\S+)", log, re.MULTILINE) for label in ("Enumerated nodes", "Lower bound")
    )
    bound = float(rounded[1]) - 1e-3 if rounded else -np.inf  # the log, its only source, has three decimals
    if result.status == "optimal" and result.values is not None:
        exact = re.search(r"^Objective value:\s+(\S+)", log, re.MULTILINE)
        bound = float(exact[1]) if exact else result.values[OBJECTIVE]
    return Result(result.status, result.values, bound, int(nodes[1]) if nodes else 0, result.load_seconds)
