"""CBC, and any other solver that PuLP can drive."""

import copy
import math
import os
import pickle
import re
import signal
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import pulp

from mbmh_opt.milp.dialects import CBC, Dialect, dialect_of, distrust
from mbmh_opt.milp.host import flush_output
from mbmh_opt.milp.job import OUTPUT, Job
from mbmh_opt.milp.rows import OBJECTIVE, Engine, Model, Result, Settings
from mbmh_opt.model.errors import InputError, SolverError, suggestion

SEEDS = 2**30  # every solver takes as many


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
        raise InputError(f"the solver {solver.name} cannot run: {_last_words(str(complaints[-1].message))}")
    if not available:
        raise InputError(f"the solver {solver.name!r} is not installed{advice}")
    if reason := distrust(solver):
        raise InputError(f"the solver {solver.name} can prove nothing: {reason}")


def named(name: str, model: Model, job: Job) -> Result:
    try:
        solver = pulp.getSolver(name, msg=False, threads=job.threads)
    except TypeError:  # not every solver has threads
        solver = pulp.getSolver(name, msg=False)
    return _run(solver, model, job)[0]


def unpacked(packed: bytes, model: Model, job: Job) -> Result:
    return _run(pickle.loads(packed), model, job)[0]


def unhosted(solver: Any) -> Engine:
    """A solver that runs in the caller's process, and so has to keep to the time limit by itself."""
    _check(solver)

    def engine(model: Model, settings: Settings) -> Result:
        with tempfile.TemporaryDirectory(prefix="mbmh-", ignore_cleanup_errors=True) as folder:
            job = Job(time.time() + settings.seconds, settings.threads, settings.seed, Path(folder), False)
            try:
                return _run(_copied(solver), model, job)[0]
            finally:
                for program in psutil.Process().children(recursive=True):
                    with suppress(psutil.Error):
                        if any(folder in word for word in program.cmdline()):
                            program.kill()

    return engine


def cbc(model: Model, job: Job) -> Result:
    # Without `increment 0` CBC skips improvements that it takes for too small, and reports a false optimum.
    options, threads = ["increment 0", "integerTolerance 1e-8"], job.threads if job.threads > 1 else None
    solver = pulp.PULP_CBC_CMD(msg=False, gapRel=0, gapAbs=0, threads=threads, options=options)
    result, log = _run(solver, model, job)
    nodes, rounded, exact = (
        re.search(rf"^{label}:\s+(\S+)", log, re.MULTILINE)
        for label in ("Enumerated nodes", "Lower bound", "Objective value")
    )
    result = replace(result, nodes=int(nodes[1]) if nodes else 0)
    if result.status == "feasible" and exact and "\nResult - Optimal solution found" in log:
        return replace(result, status="optimal", bound=float(exact[1]))
    return replace(result, bound=float(rounded[1]) - 1e-3) if rounded else result  # it has three decimals


def _run(solver: Any, model: Model, job: Job) -> tuple[Result, str]:
    """The result, and what the solver printed. The bound stays unknown: the solver may be allowed a gap."""
    dialect, log_path = dialect_of(solver), solver.optionsDict.get("logPath")
    users_log = Path(log_path).absolute() if log_path else None
    started = time.perf_counter()
    problem, variables = _load(model, 0 if dialect.set_seed else job.seed)
    load_seconds = time.perf_counter() - started
    # PuLP takes about as long again to pass the model on.
    seconds = min(solver.timeLimit or math.inf, max(job.seconds_left() - load_seconds, 0.01))
    # CBC counts some of its time twice, and so stops early. It is better told when to stop.
    by_signal = dialect is CBC and job.hosted and os.name == "posix"
    if not by_signal:
        solver.timeLimit = dialect.limit(seconds) if seconds < math.inf else None
    _prepare(solver, dialect, job)

    failure, started = None, time.perf_counter()
    try:
        with (
            job.stopping_by(_interrupter() if by_signal else lambda: None),
            warnings.catch_warnings(action="ignore"),
        ):
            problem.solve(solver)
    except MemoryError:
        raise
    except Exception as error:  # a licence error can be of any type, and so can PuLP's slips
        failure = error
    late = job.stop.is_set() or time.perf_counter() - started >= (solver.timeLimit or math.inf)
    words = _words(dialect, job, users_log)

    values = np.array([variable.varValue or 0.0 for variable in variables], dtype=float)
    if model.admits(values):  # with no solution, the variables may hold junk
        return Result("stopped" if late else "feasible", values, load_seconds=load_seconds), words
    ending = "other" if failure and not dialect.log else dialect.ending(problem, words)
    if late or ending == "stopped":
        return Result("stopped", load_seconds=load_seconds), words
    if ending == "infeasible":
        return Result("infeasible", load_seconds=load_seconds), words
    said = _last_words(words) if isinstance(solver, pulp.LpSolver_CMD) else ""
    cause = (
        said or _last_words(str(failure or "")) or "it gave neither routes nor a proof that there are none"
    )
    raise SolverError(f"{solver.name} failed: {cause}") from failure


def _load(model: Model, shuffle: int) -> tuple[Any, list[Any]]:
    """PuLP orders the variables by name. Unless `shuffle` is 0, it is the seed of another order."""
    problem, count = pulp.LpProblem("mbmh", pulp.LpMinimize), len(model.lower)
    numbers = np.random.default_rng(shuffle).permutation(count) if shuffle else np.arange(count)
    columns = (part.tolist() for part in (numbers, model.lower, model.upper, model.integer))
    variables = [
        problem.add_variable(
            f"v{number}", lower, upper if upper < np.inf else None, "Integer" if whole else "Continuous"
        )
        for number, lower, upper, whole in zip(*columns, strict=True)
    ]
    problem += variables[OBJECTIVE]
    matrix, starts = model.matrix, model.matrix.starts(len(model.row_lower))
    terms = list(
        zip([variables[column] for column in matrix.column.tolist()], matrix.value.tolist(), strict=True)
    )
    for row, (lower, upper) in enumerate(
        zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True)
    ):
        sense, side = (pulp.LpConstraintLE, upper) if upper < np.inf else (pulp.LpConstraintGE, lower)
        expression = pulp.LpAffineExpression(terms[starts[row] : starts[row + 1]])
        problem.addConstraint(
            pulp.LpConstraint(expression, pulp.LpConstraintEQ if lower == upper else sense, rhs=side)
        )
    return problem, variables


def _copied(solver: Any) -> Any:
    """One whose settings can be changed without changing the user's."""
    twin = copy.copy(solver)
    twin.options, twin.optionsDict = list(solver.options), dict(solver.optionsDict)
    if hasattr(
        twin, "init_gurobi"
    ):  # it would add to the model of an earlier solve, and then dispose of that
        twin.init_gurobi = False
    return twin


def _prepare(solver: Any, dialect: Dialect, job: Job) -> None:
    if dialect.set_seed:
        dialect.set_seed(solver, job.seed % SEEDS)
    if not isinstance(solver, pulp.LpSolver_CMD):
        return
    folder = job.folder
    if job.hosted:
        solver.msg = True  # its words go to a file, and an error may be among them
        if len(str(folder).split()) > 1:  # PuLP splits its commands at spaces
            solver.path = str(Path(solver.path).absolute()) if os.sep in solver.path else solver.path
            solver.keepFiles, folder = False, Path()
            os.chdir(job.folder)
    solver.tmpDir = str(folder)
    solver.delete_tmp_files = lambda *_: None  # it would take the user's gurobi.log or cplex.log too
    if dialect.log:
        solver.optionsDict["logPath"] = str(folder / dialect.log)


def _interrupter() -> Callable[[], None]:
    """Ctrl-C for CBC, on which it writes its best solution. A second might end it while it does so."""
    told: set[psutil.Process] = set()

    def interrupt() -> None:
        for program in set(psutil.Process().children()) - told:
            told.add(program)
            with suppress(psutil.Error):
                program.send_signal(signal.SIGINT)

    return interrupt


def _words(dialect: Dialect, job: Job, users_log: Path | None) -> str:
    """From this run alone: a log file of the user's may hold the verdicts of earlier ones."""
    flush_output()
    texts = {}
    for name in (OUTPUT, dialect.log or OUTPUT):
        with suppress(FileNotFoundError):
            texts[name] = (job.folder / name).read_text("utf-8", "replace")
    if users_log and dialect.log in texts:
        with users_log.open("a", encoding="utf-8") as file:
            file.write(texts[dialect.log])
    return "\n".join(reversed(texts.values()))


def _last_words(words: str) -> str:
    """On one line: those that speak of an error, or else the last."""
    lines = list(dict.fromkeys(filter(None, map(str.strip, words.splitlines()))))
    errors = [
        line
        for line in lines
        if re.search(r"(?<!0 )error|licen[cs]e.*(expired|not|no )|bad_alloc", line, re.I)
    ]
    return " ".join(errors[:2] or lines[-2:])[:300]
