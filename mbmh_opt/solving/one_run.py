"""One run of a method against the clock, and what follows it: a second opinion, a reason, a certificate."""

import time
from collections.abc import Callable
from dataclasses import replace

from mbmh_opt.formats.files import PathLike
from mbmh_opt.graph.goal import OutOfTime, Tally
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.model.errors import notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.solution import Solution
from mbmh_opt.runtime import jit
from mbmh_opt.solving.answer import timed_out, verified_solution
from mbmh_opt.solving.certify import check_certifiable, write_certificate
from mbmh_opt.solving.kernels import load_for
from mbmh_opt.solving.methods import EXACT
from mbmh_opt.solving.options import Options
from mbmh_opt.solving.runs import run_method


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `solve`. `solution` holds the best routes and the bound so far."""

    def __init__(self, solution: Solution) -> None:
        super().__init__()
        self.solution = solution


def run(instance: Instance, options: Options, progress: Callable[[Solution], None] | None = None) -> Solution:
    method, started = options.method, time.perf_counter()
    tally, network = Tally(started + options.time_limit), None

    def so_far() -> Solution:
        if network is None:
            return Solution(
                instance.name, method.name, seconds=time.perf_counter() - started, rules=options.rules
            )
        return verified_solution(network, method, tally, started, False)

    def report(_: Tally) -> None:
        assert progress is not None
        before = time.perf_counter()
        progress(so_far())
        tally.count(progress_seconds=time.perf_counter() - before)

    tally.on_change = report if progress else None
    try:
        network = build_network(
            instance, options.rules, method.metric, method.whole_line_graph, tally.overdue
        )
        tally.count(build_seconds=time.perf_counter() - started)
        if options.certificate is not None:
            check_certifiable(network)
        run_method(network, options, tally)
        solution = verified_solution(network, method, tally, started, True)
        if tally.hearsay:
            solution = _confirmed(solution, network, options, tally)
        if not solution.routes and options.explain:
            solution = _explained(solution, network, options, tally)
        if options.certificate is not None:
            _certify(solution, network, options.certificate, tally)
    except OutOfTime as stop:
        if options.certificate is not None:
            notice(f"{options.certificate} was not written: the time ran out before a proof")
        return timed_out(so_far(), *stop.args)
    except KeyboardInterrupt:
        raise Interrupted(replace(so_far(), reason="interrupted")) from None
    return solution


def _confirmed(solution: Solution, network: Network, options: Options, tally: Tally) -> Solution:
    """Off the clock: `seconds` leaves it out, and `stats` says what it took."""
    from mbmh_opt.solving.second_opinion import hold_against_the_search

    before = time.perf_counter()
    hold_against_the_search(network, tally, getattr(options.solver, "name", options.solver))
    return replace(solution, stats=solution.stats | {"check_seconds": time.perf_counter() - before})


def _explained(solution: Solution, network: Network, options: Options, tally: Tally) -> Solution:
    from mbmh_opt.solving.reasons import explained

    if solution.status == "infeasible" and not jit.is_uncompiled():
        before = time.perf_counter()
        load_for(Options(EXACT))  # whatever the method, the search finds the reason
        tally.deadline += time.perf_counter() - before
    before = time.perf_counter()
    solution = explained(solution, network, options, tally)
    return replace(solution, seconds=solution.seconds + time.perf_counter() - before)


def _certify(solution: Solution, network: Network, path: PathLike, tally: Tally) -> None:
    try:
        write_certificate(network, solution, tally, path)
    except OutOfTime:
        notice(f"{path} was not written: the time ran out while writing the proof")
