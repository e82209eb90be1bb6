"""How each method of the table is run. A method's code is imported only when it is asked for."""

import time
from contextlib import suppress
from dataclasses import replace

from mbmh_opt.graph.goal import Goal, OutOfTime, OutOfWork, Prover, Tally
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.heuristics import baselines
from mbmh_opt.model.errors import notice
from mbmh_opt.solving.options import Options
from mbmh_opt.solving.scheduling import greedy_first
from mbmh_opt.solving.variants import optimise

OUTWARD_WORK = 50_000_000  # with no time limit, the outward answer only saves time, so it may not take long


def run_method(network: Network, options: Options, tally: Tally) -> None:
    globals()[options.method.run](network, options, tally)


def searcher(network: Network, threads: int = 1) -> Prover:
    from mbmh_opt.search.driver import Search

    return greedy_first(network, Search(network, threads=threads))


def search(network: Network, options: Options, tally: Tally) -> None:
    if network.cycles_gain_power:
        notice(
            f"{network.instance.name}: with any direction, some cycles of surfaces gain power, so the best "
            "routes wander to collect it and a proof is slow. No cycle does under --channel aperture. "
            "Going on from the outward optimum, as a MILP"
        )
    if not network.is_acyclic:
        _start_outward(network, options, tally)
    if network.cycles_gain_power:
        milp(network, options, tally)
    else:
        optimise(network, searcher(network, options.threads), tally)


def _start_outward(network: Network, options: Options, tally: Tally) -> None:
    """An outward answer is a valid one. It gets half of the time."""
    outward = build_network(
        network.instance, replace(network.rules, direction="outward"), check_time=network.check_time
    )

    def take(found: Tally) -> None:
        paths = {
            user: network.path_through(outward.node[path].tolist()) for user, path in found.paths.items()
        }
        if paths and (paths, found.slots) != (tally.paths, tally.slots):
            tally.adopt(paths, max(map(network.cost_of, paths.values())), found.slots)

    start = tally.fresh(take)
    start.deadline = (time.perf_counter() + tally.deadline) / 2
    if start.deadline == tally.deadline and not network.cycles_gain_power:
        start.work_left = OUTWARD_WORK
    with suppress(OutOfTime, OutOfWork):
        optimise(outward, searcher(outward, options.threads), start)
    take(start)


def milp(network: Network, options: Options, tally: Tally) -> None:
    from mbmh_opt.milp.driver import Milp
    from mbmh_opt.milp.engines import find_engine
    from mbmh_opt.milp.rows import Settings

    settings = Settings(threads=options.threads, seed=options.seed)
    engine = Milp(network, options.formulation, find_engine(options.solver), settings)

    def prove(goal: Goal, found: Tally) -> None:
        engine(goal, found)
        tally.hearsay.append((goal, found.bound))

    optimise(network, prove, tally)


def cliques(network: Network, options: Options, tally: Tally) -> None:
    from mbmh_opt.solving.cliques import best_of_candidates

    best_of_candidates(network, options.q, tally)


def sequential(network: Network, _: Options, tally: Tally) -> None:
    baselines.sequential(network, tally)


def unseparated(network: Network, _: Options, tally: Tally) -> None:
    baselines.unseparated(network, tally)
