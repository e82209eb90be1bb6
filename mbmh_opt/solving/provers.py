"""The two exact methods as provers, and how `exact` chooses between them."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from mbmh_opt.graph.allowed import MOST_STEPS, every_route
from mbmh_opt.graph.goal import Goal, Incumbent, OutOfTime, Prover
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.heuristics.candidate_tree import candidate_tree
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.solving.aims.order import optimise
from mbmh_opt.solving.aims.slots import greedy_first

OUTWARD_WORK = 50_000_000  # with no time limit, the outward answer only saves time, so it may not take long


def searcher(network: Network, threads: int = 1) -> Prover:
    from mbmh_opt.search.driver import ALL_ON, Search

    by_gain = greedy_first(network, Search(network, ALL_ON, threads))

    @cache
    def covering() -> Prover:
        from mbmh_opt.solving.covering import Covering

        return Covering(network, by_gain)

    @cache
    def by_sinr() -> Prover:
        from mbmh_opt.sinr.encoding import FOR_SINR

        return Search(network, ALL_ON, threads, FOR_SINR)

    def prove(goal: Goal, incumbent: Incumbent) -> None:
        (covering() if goal.surfaces < math.inf else by_sinr() if goal.by_sinr else by_gain)(goal, incumbent)

    return prove


def engine(network: Network, solver: Any, formulation: str, threads: int = 1, seed: int = 0) -> Prover:
    from mbmh_opt.milp.driver import Milp
    from mbmh_opt.milp.engines import find_engine

    return Milp(network, formulation, find_engine(solver, threads, seed))


def exact(network: Network, threads: int, incumbent: Incumbent) -> None:
    if network.cycles_gain_power:
        notice(
            f"{network.instance.name}: with any direction, some cycles of surfaces gain power, so the best "
            "routes wander to collect it and a proof is slow. No cycle does under --channel aperture. "
            "Going on from the outward optimum"
        )
    if network.cycles_gain_power or not (network.is_acyclic or "surfaces" in network.rules.changed):
        _start_outward(network, threads, incumbent)
    if network.cycles_gain_power and network.rules.objective != "gain":
        return _among_all_routes(network, threads, incumbent)
    # An engine gets one thread, since its choice among equal answers depends on their number.
    prove = engine(network, "cp-sat", "capped") if network.cycles_gain_power else searcher(network, threads)
    optimise(network, prove, incumbent)


def _among_all_routes(network: Network, threads: int, incumbent: Incumbent) -> None:
    routes = every_route(network)
    if routes is None:
        cause = "there are too many routes to list, as SINR and rate need where cycles gain power"
        if incumbent.paths:
            raise OutOfTime(f"stopped without a proof: {cause}")
        raise InputError(f"{network.instance.name}: {cause}")
    tree = candidate_tree(network, routes, MOST_STEPS)
    among = incumbent.fresh(
        lambda one: incumbent.become(replace(one, paths=network.paths_like(tree, one.paths)))
    )
    among.adopt(tree.paths_like(network, incumbent.paths), incumbent.cost, incumbent.slots)
    optimise(tree, searcher(tree, threads), among)


def _start_outward(network: Network, threads: int, incumbent: Incumbent) -> None:
    """An outward answer is a valid one. It gets half of the time."""
    outward = build_network(
        network.instance, replace(network.rules, direction="outward"), check_time=network.check_time
    )

    def take(found: Incumbent) -> None:
        paths = network.paths_like(outward, found.paths)
        if paths and (paths, found.slots) != (incumbent.paths, incumbent.slots):
            incumbent.adopt(paths, found.cost, found.slots)

    start = incumbent.fresh(take)
    start.deadline = (time.perf_counter() + incumbent.deadline) / 2
    is_optional = start.deadline == incumbent.deadline and not network.cycles_gain_power
    with suppress(OutOfTime), start.work.at_most(OUTWARD_WORK if is_optional else math.inf):
        optimise(outward, searcher(outward, threads), start)
    take(start)
