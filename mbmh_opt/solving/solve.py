"""`solve`: an instance in, a verified Solution out."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from mbmh_opt.formats.files import PathLike
from mbmh_opt.graph.goal import OutOfTime, Tally
from mbmh_opt.graph.network import Network
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.model.instance import Instance, check_instance
from mbmh_opt.model.parts import PAPER_RADIO, BaseStation, Irs, User
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.solving.answer import timed_out, verified_solution
from mbmh_opt.solving.methods import EXACT, METHODS, PAPER_Q
from mbmh_opt.solving.options import Options, check_options
from mbmh_opt.solving.reasons import explained
from mbmh_opt.solving.runs import network_for, run_method

__all__ = ["METHODS", "Interrupted", "check_options", "solve", "warm_up"]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `solve`. `solution` holds the best routes and the bound so far."""

    def __init__(self, solution: Solution) -> None:
        super().__init__()
        self.solution = solution


def solve(
    instance: Instance,
    method: str = "exact",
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
    **other_rules: Any,
) -> Solution:
    """Route every user so that the weakest gain is as high as the method can make it.

    `q` (5) is for yen-clique and its two baselines; `solver` ("cp-sat") and `formulation` ("capped") are
    for milp. At the `time_limit`, in seconds, the best routes and a true bound are returned. `explain`
    looks for the users behind an `infeasible`. `progress` is given each better interim Solution.

    >>> import mbmh_opt
    >>> instance = mbmh_opt.load("trap-j13-k2-s0")
    >>> [mbmh_opt.solve(instance, method).status for method in ("exact", "yen-clique")]
    ['optimal', 'feasible']
    """
    check_instance(instance)
    options = check_options(
        method,
        q=q,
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
        **other_rules,
    )
    if certificate is not None and instance.turn_correction is not None:
        raise InputError("a certificate cannot name an instance with a turn correction")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {progress!r}")
    try:
        _warm(options)
        started = time.perf_counter()
        network = network_for(instance, options)
    except KeyboardInterrupt:
        raise Interrupted(
            Solution(instance.name, method, rules=options.rules, reason="interrupted")
        ) from None
    return _solve(network, options, started, progress)


def _solve(
    network: Network, options: Options, started: float, progress: Callable[[Solution], None] | None = None
) -> Solution:
    tally = Tally(started + options.time_limit, stats={"build_seconds": time.perf_counter() - started})

    def so_far(reason: str | None = None) -> Solution:
        return replace(verified_solution(network, options.method, tally, started, False), reason=reason)

    def report(_: Tally) -> None:
        if progress:
            before = time.perf_counter()
            progress(so_far())
            tally.count(progress_seconds=time.perf_counter() - before)

    tally.on_change = report
    try:
        run_method(network, options, tally)
        solution = verified_solution(network, options.method, tally, started, True)
        if not solution.routes and options.explain:
            solution = _explained(solution, network, options, tally)
        if options.certificate is not None:
            solution = _certified(solution, network, options.certificate, tally)
    except OutOfTime:
        if options.certificate is not None:
            notice(f"{options.certificate} was not written: the time ran out before a proof")
        return timed_out(so_far())
    except KeyboardInterrupt:
        raise Interrupted(so_far("interrupted")) from None
    return solution


def _explained(solution: Solution, network: Network, options: Options, tally: Tally) -> Solution:
    if solution.status == "infeasible":
        before = time.perf_counter()
        _rehearse(Options(EXACT, options.rules))  # whatever the method, the search finds the reason
        tally.deadline += time.perf_counter() - before
    before = time.perf_counter()
    solution = explained(solution, network, options, tally)
    return replace(solution, seconds=solution.seconds + time.perf_counter() - before)


def _certified(solution: Solution, network: Network, path: PathLike, tally: Tally) -> Solution:
    from mbmh_opt.solving.certify import write_certificate

    try:
        write_certificate(network, solution, tally, path)
    except OutOfTime:
        notice(f"{path} was not written: the time ran out while writing the proof")
    return solution


def warm_up(method: str, **options: Any) -> None:
    """Import and compile what the method needs. `solve` does so itself, before its clock starts."""
    _warm(check_options(method, **options))


def _warm(options: Options) -> None:
    solver = options.solver if isinstance(options.solver, str) else "cbc"
    _rehearse(
        Options(options.method, options.rules, PAPER_Q, solver, options.formulation, threads=options.threads)
    )


@cache
def _rehearse(options: Options) -> None:
    irs = [Irs("R1", (0, 4, 2), 315), Irs("R2", (0, -4, 2), 45)]
    users = [User("U1", (4, 4, 1)), User("U2", (4, -4, 1))]
    los = [("BS", "R1"), ("BS", "R2"), ("R1", "U1"), ("R2", "U2")]
    rehearsal = Instance("warm-up", PAPER_RADIO, BaseStation("BS", (0, 0, 2), 90), irs, users, los)
    network = network_for(rehearsal, options)
    _solve(network, replace(options, explain=False), time.perf_counter())
    if options.method is EXACT and options.rules.direction == "outward":
        from mbmh_opt.search.driver import load_kernels

        load_kernels(network)
