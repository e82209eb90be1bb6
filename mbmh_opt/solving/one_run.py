"""One run of a method against the clock, and what follows it: a second opinion, a reason, a certificate."""

from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

from mbmh_opt.formats.files import PathLike
from mbmh_opt.graph.goal import Incumbent, OutOfTime
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.heuristics.baselines import sequential, unseparated
from mbmh_opt.model import margins
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import FEWEST
from mbmh_opt.model.solution import PROVEN, Certificate, Solution
from mbmh_opt.solving.aims.order import optimise
from mbmh_opt.solving.answer import hold_against_the_search, timed_out, verified_solution
from mbmh_opt.solving.cliques import best_of_candidates
from mbmh_opt.solving.methods import EXACT, MILP, SEQUENTIAL, UNSEPARATED
from mbmh_opt.solving.options import SolveOptions
from mbmh_opt.solving.provers import engine, exact
from mbmh_opt.solving.shortcut import route_for_gain

Progress = Callable[[Solution], None]


class SolveInterrupted(KeyboardInterrupt):
    """Ctrl-C during `solve`. `solution` holds the best routes and the bound so far."""

    def __init__(self, solution: Solution) -> None:
        super().__init__()
        self.solution = replace(solution, reason="interrupted")


def run_method(network: Network, options: SolveOptions, incumbent: Incumbent) -> None:
    if options.method is EXACT:
        exact(network, options.threads, incumbent)
    elif options.method is MILP:
        prove = engine(network, options.solver, options.formulation, options.threads, options.seed)
        optimise(network, prove, incumbent)
    elif options.method is SEQUENTIAL:
        sequential(network, incumbent)
    elif options.method is UNSEPARATED:
        unseparated(network, incumbent)
    else:  # the rest differ only in their network's costs
        best_of_candidates(network, options.q, incumbent)


def run(instance: Instance, options: SolveOptions, progress: Progress | None = None) -> Solution:
    method, rules, certificate, started = options.method, options.rules, options.certificate, perf_counter()
    network = None

    def so_far() -> Solution:
        if network is None:
            return Solution(instance.name, method.name, seconds=perf_counter() - started, rules=rules)
        return verified_solution(network, method, incumbent, started, False)

    def report(_: Incumbent) -> None:
        assert progress is not None
        before = perf_counter()
        progress(so_far())
        incumbent.count(progress_seconds=perf_counter() - before)

    incumbent = Incumbent(started + options.time_limit, report if progress else None)
    metric = "gain" if options.takes_the_shortcut else method.metric
    try:
        network = build_network(instance, rules, metric, method is MILP, incumbent.overdue)
        incumbent.count(build_seconds=perf_counter() - started)
        if certificate is not None and not network.is_acyclic and network.has_gaining_turns:
            raise InputError(
                f"{instance.name}: with any direction, a certificate needs every hop between two IRSs to "
                "lose power, as under --channel aperture"
            )
        if options.takes_the_shortcut:
            route_for_gain(network, options, incumbent, run_method)
        else:
            run_method(network, options, incumbent)
        solution = verified_solution(network, method, incumbent, started, True)
        solution = _reviewed(solution, network, options, incumbent)
        if certificate is not None:
            try:
                write_certificate(network, solution, incumbent, certificate)
            except OutOfTime:
                notice(f"{certificate} was not written: the time ran out while writing the proof")
    except OutOfTime as stop:
        if certificate is not None:
            notice(f"{certificate} was not written: the time ran out before a proof")
        return timed_out(so_far(), *stop.args)
    except KeyboardInterrupt:
        raise SolveInterrupted(so_far()) from None
    return solution


def _reviewed(solution: Solution, network: Network, options: SolveOptions, incumbent: Incumbent) -> Solution:
    """The time of a second opinion goes in `stats`, and that of a reason in `seconds`."""
    if solution.status in PROVEN and (options.method is not EXACT or network.cycles_gain_power):
        before, solver = perf_counter(), getattr(options.solver, "name", options.solver)
        author = solver if options.method is MILP else solution.method
        hold_against_the_search(solution, network, incumbent, author)
        solution = replace(solution, stats=solution.stats | {"check_seconds": perf_counter() - before})
    if options.explain and (not solution.routes or options.rules.surfaces == FEWEST):
        from mbmh_opt.solving.reasons import explained, warn_of_useless_routes

        if not solution.routes:
            before, solution = perf_counter(), explained(solution, network, options, incumbent)
            return replace(solution, seconds=solution.seconds + perf_counter() - before)
        warn_of_useless_routes(solution, network)
    return solution


def write_certificate(network: Network, solution: Solution, incumbent: Incumbent, path: PathLike) -> None:
    from mbmh_opt.formats.certificate_file import save_certificate
    from mbmh_opt.search.refutation import refute

    proof = refute(network, incumbent.cost - margins.CERTIFIED, incumbent)
    save_certificate(Certificate(network.instance.content_hash, solution.min_gain_db, **proof), path)
