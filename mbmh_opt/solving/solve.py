"""`solve`: an instance in, a verified Solution out."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from mbmh_opt.formats.files import PathLike
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance, check_instance
from mbmh_opt.model.parts import PAPER_RADIO, BaseStation, Irs, User
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.runtime import jit, machine_code
from mbmh_opt.solving.methods import EXACT, PAPER_Q
from mbmh_opt.solving.one_run import Progress, SolveInterrupted, run
from mbmh_opt.solving.options import SolveOptions, check_options

SMALL_IRS = 250
SHORTEST_LIMIT_S = 2.0  # a shorter time limit would be spent on plain Python
WITH_CACHE_S, WITHOUT_CACHE_S = 0.5, 8.0  # what plain Python may take, beside loading or compiling

_is_first = True
is_only_solve = False  # of this process, so that even cached machine code may not pay for its loading


def solve(
    instance: Instance,
    method: str | Callable[..., Any] = EXACT.name,
    *,
    q: int | None = None,
    solver: Any = None,
    formulation: str | None = None,
    time_limit: float | None = None,
    threads: int = 1,
    seed: int = 0,
    direction: str | None = None,
    admit: bool | None = None,
    leximin: bool | None = None,
    separation_hops: int | None = None,
    distinct_beams: bool | None = None,
    certificate: PathLike | None = None,
    explain: bool = True,
    progress: Callable[[Solution], None] | None = None,
    rules: Rules | None = None,
    aim: str | None = None,
    **other_rules: Any,
) -> Solution:
    """Route every user so that the weakest one's gain, SINR or rate is as high as the method can make it.

    Args:
        instance: the layout.
        method: "exact", "milp", "yen-clique", "sequential", "min-path-loss", "max-cpb", "unseparated", or
            a function of your own from an instance to routes.
        q: candidates for each user, in yen-clique, min-path-loss and max-cpb; by default 5.
        solver: for milp: "cp-sat" (the default), "highs", "scip", "cbc", or a PuLP solver or its name.
        formulation: for milp: "capped" (the default) or "textbook".
        time_limit: in seconds. The best routes and a true bound are then returned.
        threads: how many the method may use. They never change the answer of `exact`.
        seed: for a MILP engine, or your own function.
        direction, admit, leximin, separation_hops, distinct_beams: see `Rules`.
        certificate: a file to write a proof to, which `verify` can replay.
        explain: whether to look for the reason behind an `infeasible`, and for what would help.
        progress: called with a verified Solution whenever the routes or a bound improve.
        rules: all the rules in one object. The keywords override it.
        aim: "gain" to route for the gain, as the paper does, and then be scored by the objective.
        **other_rules: `slots`, `floor_db`, `objective`, `precoder`, `power_dbm`, `noise_dbm` and
            `surfaces`; see `Rules`.

    Raises:
        InputError: for a bad option, a missing solver, or rules that the method cannot follow.
        SolverError: if a solver fails, or its answer is found to be wrong.
        KeyboardInterrupt: on Ctrl-C. Its `solution` holds the best routes and the bound.

    >>> import mbmh_opt
    >>> instance = mbmh_opt.load("trap-j13-k2-s0")
    >>> [mbmh_opt.solve(instance, method).status for method in ("exact", "yen-clique")]
    ['optimal', 'feasible']
    """
    check_instance(instance)
    options = check_options(
        EXACT.name if callable(method) else method,
        q=None if callable(method) else q,
        solver=solver,
        formulation=formulation,
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        direction=direction,
        admit=admit,
        leximin=leximin,
        separation_hops=separation_hops,
        distinct_beams=distinct_beams,
        certificate=certificate,
        explain=explain,
        rules=rules,
        aim=aim,
        **other_rules,
    )
    if certificate is not None and instance.turn_correction is not None:
        raise InputError("a certificate cannot name an instance with a turn correction")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {progress!r}")
    if callable(method):
        from mbmh_opt.solving.function import solve_with

        if certificate is not None:
            raise InputError(f"a certificate needs the method {EXACT.name}")
        return solve_with(instance, method, options, time_limit, q, progress)
    try:
        return _with_kernels(instance, options, progress)
    except SolveInterrupted:
        raise
    except KeyboardInterrupt:
        raise SolveInterrupted(Solution(instance.name, method, rules=options.rules)) from None


def _with_kernels(instance: Instance, options: SolveOptions, progress: Progress | None) -> Solution:
    """The first solve of a process, if it is small, starts uncompiled. If that drags on, it starts again."""
    global _is_first
    first, _is_first = _is_first, False
    package, share = _kernels_for(options), options.time_limit / 4

    def patience() -> float:
        return 0.0 if machine_code.is_cached(package) else min(WITHOUT_CACHE_S, share)

    if not jit.is_uncompiled():
        is_small = len(instance.irs) <= SMALL_IRS and options.time_limit >= SHORTEST_LIMIT_S
        is_eligible = first and is_small and not machine_code.trusted
        if is_eligible and (is_only_solve or (progress is None and not machine_code.is_cached(package))):
            with suppress(jit.TooSlow), jit.uncompiled(min(WITH_CACHE_S, share), patience):
                return _with_kernels(instance, options, progress)
        machine_code.load(package)
    _warm(options)
    return run(instance, options, progress)


def _kernels_for(options: SolveOptions) -> str:
    """Every method needs the search: it gives the second opinion, and the reason for an `infeasible`."""
    return "mbmh_opt.search" if options.rules.objective == "gain" else "mbmh_opt.sinr"


def warm_up(method: str, **options: Any) -> None:
    """Import and compile what the method needs. Whatever takes times should call this first."""
    checked = check_options(method, **options)
    machine_code.load(_kernels_for(checked))
    _warm_up.cache_clear()  # an engine that overran its limit has been killed since
    _warm(checked)


def _warm(options: SolveOptions) -> None:
    if isinstance(options.solver, str):  # `find_engine` has already started a PuLP solver object
        _warm_up(replace(options, q=PAPER_Q, seed=0, time_limit=math.inf, certificate=None, explain=False))


@cache
def _warm_up(options: SolveOptions) -> None:
    """A tiny solve, so that no import falls within the time of the real one."""
    irs = [Irs("R1", (0, 4, 2), 315), Irs("R2", (0, -4, 2), 45)]
    users = [User("U1", (4, 4, 1)), User("U2", (4, -4, 1))]
    los = [("BS", "R1"), ("BS", "R2"), ("R1", "U1"), ("R2", "U2")]
    try:
        run(Instance("warm-up", PAPER_RADIO, BaseStation("BS", (0, 0, 2), 90), irs, users, los), options)
    except SolveInterrupted:
        raise KeyboardInterrupt from None
