"""`solve`: an instance in, a verified Solution out."""

from collections.abc import Callable
from functools import cache
from typing import Any

from mbmh_opt.formats.files import PathLike
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance, check_instance
from mbmh_opt.model.parts import PAPER_RADIO, BaseStation, Irs, User
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.solving.kernels import load_for, with_kernels
from mbmh_opt.solving.methods import EXACT, METHODS, Method
from mbmh_opt.solving.one_run import Interrupted, run
from mbmh_opt.solving.options import Options, check_options

__all__ = ["METHODS", "Interrupted", "check_options", "solve", "warm_up"]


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
        settings: dict[str, Any] = {"threads": options.threads, "seed": options.seed, "progress": progress}
        return solve_with(instance, method, options.rules, time_limit=time_limit, q=q, **settings)

    def attempt() -> Solution:
        _warm(options)
        return run(instance, options, progress)

    try:
        return with_kernels(instance, options, attempt, repeatable=progress is None)
    except Interrupted:
        raise
    except KeyboardInterrupt:
        raise Interrupted(
            Solution(instance.name, method, rules=options.rules, reason="interrupted")
        ) from None


def warm_up(method: str, **options: Any) -> None:
    """Import and compile what the method needs. Whatever takes times should call this first."""
    checked = check_options(method, **options)
    load_for(checked)
    _warm_up.cache_clear()  # an engine that overran its limit has been killed since
    _warm(checked)


def _warm(options: Options) -> None:
    if isinstance(options.solver, str):  # `find_engine` has already started a PuLP solver object
        _warm_up(
            options.method, options.rules, options.solver, options.formulation, options.threads, options.aim
        )


@cache
def _warm_up(
    method: Method, rules: Rules, solver: str, formulation: str, threads: int, aim: str | None
) -> None:
    """A tiny solve, so that no import falls within the time of the real one."""
    options = Options(
        method, rules, solver=solver, formulation=formulation, threads=threads, explain=False, aim=aim
    )
    irs = [Irs("R1", (0, 4, 2), 315), Irs("R2", (0, -4, 2), 45)]
    users = [User("U1", (4, 4, 1)), User("U2", (4, -4, 1))]
    los = [("BS", "R1"), ("BS", "R2"), ("R1", "U1"), ("R2", "U2")]
    try:
        run(Instance("warm-up", PAPER_RADIO, BaseStation("BS", (0, 0, 2), 90), irs, users, los), options)
    except Interrupted:
        raise KeyboardInterrupt from None
