"""One run of a method against the clock, and what follows it: a second opinion, a reason, a certificate."""

import time
from collections.abc import Callable
from dataclasses import replace

from mbmh_opt.formats.files import PathLike
from mbmh_opt.graph.goal import Incumbent, OutOfTime
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.model.errors import notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import FEWEST
from mbmh_opt.model.solution import PROVEN, Solution
from mbmh_opt.solving.answer import timed_out, verified_solution
from mbmh_opt.solving.certify import check_certifiable, write_certificate
from mbmh_opt.solving.methods import EXACT, MILP
from mbmh_opt.solving.options import Options
from mbmh_opt.solving.shortcut import route_for_gain


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `solve`. `solution` holds the best routes and the bound so far."""

    def __init__(self, solution: Solution) -> None:
        super().__init__()
        self.solution = solution


def run(instance: Instance, options: Options, progress: Callable[[Solution], None] | None = None) -> Solution:
    method, started = options.method, time.perf_counter()
    incumbent, network = Incumbent(started + options.time_limit), None

    def so_far() -> Solution:
        if network is None:
            return Solution(
                instance.name, method.name, seconds=time.perf_counter() - started, rules=options.rules
            )
        return verified_solution(network, method, incumbent, started, False)

    def report(_: Incumbent) -> None:
        assert progress is not None
        before = time.perf_counter()
        progress(so_far())
        incumbent.count(progress_seconds=time.perf_counter() - before)

    metric = "gain" if options.takes_the_shortcut else method.metric
    incumbent.on_change = report if progress else None
    try:
        network = build_network(instance, options.rules, metric, method.whole_line_graph, incumbent.overdue)
        incumbent.count(build_seconds=time.perf_counter() - started)
        if options.certificate is not None:
            check_certifiable(network)
        (route_for_gain if options.takes_the_shortcut else method.run)(network, options, incumbent)
        solution = verified_solution(network, method, incumbent, started, True)
        if solution.status in PROVEN and (method is not EXACT or network.cycles_gain_power):
            solution = _confirmed(solution, network, options, incumbent)
        if not solution.routes and options.explain:
            solution = _explained(solution, network, options, incumbent)
        elif options.explain and options.rules.surfaces == FEWEST:
            from mbmh_opt.solving.reasons import warn_of_useless_routes

            warn_of_useless_routes(solution, network)
        if options.certificate is not None:
            _certify(solution, network, options.certificate, incumbent)
    except OutOfTime as stop:
        if options.certificate is not None:
            notice(f"{options.certificate} was not written: the time ran out before a proof")
        return timed_out(so_far(), *stop.args)
    except KeyboardInterrupt:
        raise Interrupted(replace(so_far(), reason="interrupted")) from None
    return solution


def _confirmed(solution: Solution, network: Network, options: Options, incumbent: Incumbent) -> Solution:
    """Off the clock: `seconds` leaves it out, and `stats` says what it took."""
    from mbmh_opt.solving.second_opinion import hold_against_the_search

    before, solver = time.perf_counter(), getattr(options.solver, "name", options.solver)
    hold_against_the_search(
        solution, network, incumbent, solver if options.method is MILP else solution.method
    )
    return replace(solution, stats=solution.stats | {"check_seconds": time.perf_counter() - before})


def _explained(solution: Solution, network: Network, options: Options, incumbent: Incumbent) -> Solution:
    from mbmh_opt.solving.reasons import explained

    before = time.perf_counter()
    solution = explained(solution, network, options, incumbent)
    return replace(solution, seconds=solution.seconds + time.perf_counter() - before)


def _certify(solution: Solution, network: Network, path: PathLike, incumbent: Incumbent) -> None:
    try:
        write_certificate(network, solution, incumbent, path)
    except OutOfTime:
        notice(f"{path} was not written: the time ran out while writing the proof")
