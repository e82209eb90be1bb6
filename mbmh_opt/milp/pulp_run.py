"""One run of a PuLP solver: hand it the model, keep it to the time, and hear what it says."""

import math
import os
import re
import signal
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import pulp

from mbmh_opt.milp.dialects import CBC, Dialect, dialect_of
from mbmh_opt.milp.job import GRACE_S, Job
from mbmh_opt.milp.rows import OBJECTIVE, Model, Result
from mbmh_opt.model.errors import SolverError
from mbmh_opt.runtime.children import OUTPUT

SEEDS = 2**30  # every solver takes as many
_COMPLAINT = re.compile(r"(?<!0 )error|licen[cs]e.*(expired|not|no )|bad_alloc", re.IGNORECASE)


def run(solver: Any, model: Model, job: Job) -> tuple[Result, str]:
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
    ending = "other" if failure and not dialect.log else dialect.ending(problem, words)
    stopped = late or ending == "stopped"
    if ending == "infeasible" and not stopped:
        return Result("infeasible", load_seconds=load_seconds), words
    values = np.array([variable.varValue or 0.0 for variable in variables], dtype=float)
    found = model.admits(values)  # with no solution, the variables may hold junk
    if found or stopped:
        best = values if found else None
        return Result("stopped" if stopped else "feasible", best, load_seconds=load_seconds), words
    said = last_words(words) if isinstance(solver, pulp.LpSolver_CMD) else ""
    cause = said or last_words(str(failure or "")) or "it gave no routes, and no proof that there are none"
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


def last_words(words: str) -> str:
    """On one line: those that speak of an error, or else the last."""
    lines = list(dict.fromkeys(filter(None, map(str.strip, words.splitlines()))))
    return " ".join(list(filter(_COMPLAINT.search, lines))[:2] or lines[-2:])[:300]
