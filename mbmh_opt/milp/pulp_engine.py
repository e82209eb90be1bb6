"""CBC, and any other solver that PuLP can drive: hand it the model, keep it to the time, and hear it out."""

import copy
import math
import os
import pickle
import re
import shutil
import signal
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import pulp

from mbmh_opt.milp.dialects import CBC, Dialect, dialect_of, distrust
from mbmh_opt.milp.processes import GRACE_S, Job
from mbmh_opt.milp.rows import OBJECTIVE, Engine, Model, Result
from mbmh_opt.model.errors import InputError, SolverError, suggestion
from mbmh_opt.runtime.children import OUTPUT

SEEDS = 2**30  # every solver takes as many
_COMPLAINT = re.compile(r"(?<!0 )error|licen[cs]e.*(expired|not|no )|bad_alloc", re.IGNORECASE)
_KINDS = {kind.name.lower(): kind for kind in pulp.apis._all_solvers}


def check(given: str | bytes, built_in: list[str], _: Job) -> None:
    """A solver by name, or pickled. Only that one is tried, since a look for a licence can be slow."""
    with warnings.catch_warnings(action="ignore"):
        if isinstance(given, bytes):
            return _check(pickle.loads(given))
        if kind := _KINDS.get(given.lower()):
            return _check(kind(msg=False), f"; {', '.join(built_in)} come with mbmh-opt")
        known = [*built_in, *pulp.listSolvers(onlyAvailable=True)]
    raise InputError(
        f"the solver {given!r} is not installed{suggestion(given, known)}; choose from {', '.join(known)}"
    )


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


def solve(given: str | bytes, model: Model, job: Job) -> Result:
    if isinstance(given, bytes):
        return _run(pickle.loads(given), model, job)[0]
    try:
        solver = _KINDS[given.lower()](msg=False, threads=job.threads)
    except TypeError:  # not every solver has threads
        solver = _KINDS[given.lower()](msg=False)
    return _run(solver, model, job)[0]


def unhosted(solver: Any, threads: int, seed: int) -> Engine:
    """A solver that runs in the caller's process, and so has to keep to the time limit by itself."""
    _check(solver)

    def engine(model: Model, seconds: float) -> Result:
        with tempfile.TemporaryDirectory(prefix="mbmh-", ignore_cleanup_errors=True) as folder:
            job = Job(time.time() + seconds, threads, seed, Path(folder), hosted=False)
            try:
                return _run(_copied(solver), model, job)[0]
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
    result, log = _run(solver, model, job)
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


def _run(solver: Any, model: Model, job: Job) -> tuple[Result, str]:
    """The result, and what the solver printed. The bound stays unknown: the solver may be allowed a gap.

    It changes the solver's settings.
    """
    dialect, log_path = dialect_of(solver), solver.optionsDict.get("logPath")
    users_log = Path(log_path).absolute() if log_path else None
    started = time.perf_counter()
    problem, variables = _load(model, 0 if dialect.set_seed else job.seed, job.deadline)
    load_seconds = time.perf_counter() - started
    if time.time() >= job.deadline:
        return Result("stopped", load_seconds=load_seconds), ""
    # CBC counts some of its time twice, and so stops early. It is better told when to stop.
    by_signal = dialect is CBC and job.hosted and os.name == "posix"
    if not by_signal:
        left = max(job.seconds_left() - load_seconds, 0.01)  # PuLP takes about as long to pass the model on
        seconds = min(solver.timeLimit or math.inf, left)
        solver.timeLimit = dialect.limit(seconds) if seconds < math.inf else None
    _prepare(solver, dialect, job)

    started = time.perf_counter()
    with job.stopping_by(_stopper(by_signal)):
        failure = _solve(problem, solver)
    late = job.stop.is_set() or time.perf_counter() - started >= (solver.timeLimit or math.inf)
    words = _words(dialect, job, users_log)
    has_verdict = dialect.log or not failure  # a log speaks even where PuLP could read no answer
    stopped = late or (has_verdict and dialect.stopped(problem, words))
    if has_verdict and not stopped and dialect.infeasible(problem, words):
        return Result("infeasible", load_seconds=load_seconds), words
    values = np.array([variable.varValue or 0.0 for variable in variables], dtype=float)
    found = model.admits(values)  # with no solution, the variables may hold junk
    if found or stopped:
        best = values if found else None
        return Result("stopped" if stopped else "feasible", best, load_seconds=load_seconds), words
    said = _last_words(words) if isinstance(solver, pulp.LpSolver_CMD) else ""
    cause = said or _last_words(str(failure or "")) or "it gave no routes, and no proof that there are none"
    raise SolverError(f"{solver.name} failed: {cause}") from failure


def _load(model: Model, shuffle: int, deadline: float) -> tuple[Any, list[Any]]:
    """PuLP orders the variables by name. Unless `shuffle` is 0, it is the seed of another order."""
    problem, count = pulp.LpProblem("mbmh", pulp.LpMinimize), len(model.lower)
    numbers = np.random.default_rng(shuffle).permutation(count) if shuffle else np.arange(count)
    columns, variables = [part.tolist() for part in (numbers, model.lower, model.upper, model.integer)], []
    for number, lower, upper, whole in zip(*columns, strict=True):
        if time.time() >= deadline:
            return problem, []
        kind = pulp.LpInteger if whole else pulp.LpContinuous
        variables.append(problem.add_variable(f"v{number}", lower, upper if upper < np.inf else None, kind))
    problem += variables[OBJECTIVE]
    used, values = [variables[column] for column in model.matrix.column.tolist()], model.matrix.value.tolist()
    starts, sides = model.matrix.starts(len(model.row_lower)), np.c_[model.row_lower, model.row_upper]
    for row, (lower, upper) in enumerate(sides.tolist()):
        if time.time() >= deadline:
            return problem, []
        span = slice(starts[row], starts[row + 1])
        terms = pulp.LpAffineExpression(zip(used[span], values[span], strict=True))
        sense, side = (pulp.LpConstraintLE, upper) if upper < np.inf else (pulp.LpConstraintGE, lower)
        sense = pulp.LpConstraintEQ if lower == upper else sense
        problem.addConstraint(pulp.LpConstraint(terms, sense, rhs=side))
    return problem, variables


def _prepare(solver: Any, dialect: Dialect, job: Job) -> None:
    if dialect.set_seed:
        dialect.set_seed(solver, job.seed % SEEDS)
    if isinstance(solver, pulp.HiGHS) and job.hosted:  # or it fails on another thread count than its first
        pulp.apis.highs_api.highspy.Highs.resetGlobalScheduler(True)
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


def _solve(problem: Any, solver: Any) -> Exception | None:
    """What went wrong, if anything. A licence error can be of any type, and so can PuLP's own slips."""
    try:
        with warnings.catch_warnings(action="ignore"):
            problem.solve(solver)
    except MemoryError:
        raise
    except Exception as error:
        return error
    return None


def _stopper(by_signal: bool) -> Callable[[], None]:
    """Ends the solver's program just before the grace is over, which spares this process.

    CBC is first sent Ctrl-C, on which it writes its best solution. A second one might cut that short.
    """
    asked_at, told = cache(time.perf_counter), set()

    def stop() -> None:
        overdue = time.perf_counter() - asked_at() > GRACE_S - 0.1
        for program in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if overdue:
                    program.kill()
                elif by_signal and program not in told:
                    told.add(program)
                    program.send_signal(signal.SIGINT)

    return stop


def _words(dialect: Dialect, job: Job, users_log: Path | None) -> str:
    """From this run alone: a log file of the user's may hold the verdicts of earlier ones."""
    texts = {}
    for name in (dialect.log or OUTPUT, OUTPUT):
        with suppress(FileNotFoundError):
            texts[name] = (job.folder / name).read_text("utf-8", "replace")
    if users_log and dialect.log in texts:
        with users_log.open("a", encoding="utf-8") as file:
            file.write(texts[dialect.log])
    return "\n".join(texts.values())


def _last_words(words: str) -> str:
    """On one line: those that speak of an error, or else the last."""
    lines = list(dict.fromkeys(filter(None, map(str.strip, words.splitlines()))))
    return " ".join(list(filter(_COMPLAINT.search, lines))[:2] or lines[-2:])[:300]
