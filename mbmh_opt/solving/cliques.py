"""The paper's heuristic: Q candidates for each user, then the best choice among them (Algorithms 1 and 2).

That choice is a clique of the path graph. Under slots, SINR or a limit on the surfaces the search makes it.
"""

import copy
import math
from collections.abc import Sequence
from contextlib import suppress
from contextvars import copy_context
from dataclasses import replace
from queue import Empty, SimpleQueue
from threading import Thread

from mbmh_opt.graph.allowed import list_candidates
from mbmh_opt.graph.candidates import Candidates
from mbmh_opt.graph.goal import Goal, Incumbent, OutOfTime
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.heuristics.candidate_tree import candidate_tree
from mbmh_opt.heuristics.path_graph import PathGraph
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.units import cost_of
from mbmh_opt.solving.aims.order import optimise
from mbmh_opt.solving.provers import searcher

FEW = 1000  # candidates for each user, with which no step of the work takes long


def best_of_candidates(network: Network, q: int, incumbent: Incumbent) -> None:
    if q <= FEW:
        return _choose(q, network, incumbent)
    first = incumbent.fresh()
    try:
        if incumbent.deadline < math.inf:  # so as to have routes in hand
            _choose(FEW, network, first)
        _watched(q, network, incumbent)
    except OutOfTime:
        if first.standing(network) <= incumbent.standing(network):
            incumbent.become(first)
        raise


def _watched(q: int, network: Network, incumbent: Incumbent) -> None:
    """Choose in a thread, since one step can take seconds, and a time limit and Ctrl-C cannot wait.

    A thread that is left behind ends at its next look at the clock.
    """
    news: SimpleQueue[Incumbent | BaseException | None] = SimpleQueue()
    own = replace(incumbent, stats={}, on_change=lambda found: news.put(copy.copy(found)))

    def run() -> None:
        try:
            _choose(q, replace(network, check_time=own.overdue), own)
            news.put(own)
            news.put(None)
        except BaseException as error:
            news.put(error)

    Thread(target=copy_context().run, args=(run,), daemon=True).start()
    try:
        while True:
            incumbent.overdue()
            with suppress(Empty):
                if (item := news.get(timeout=0.05)) is None:
                    return
                if isinstance(item, BaseException):
                    raise item
                incumbent.become(item)
    finally:
        own.deadline = -math.inf
        incumbent.count(**dict(own.stats))


def _choose(q: int, network: Network, incumbent: Incumbent) -> None:
    rules = network.rules
    is_plain = rules.changed.keys().isdisjoint({"slots", "objective", "surfaces"})
    graph = PathGraph(network, q, incumbent) if is_plain else None
    candidates = graph.candidates if graph else list(list_candidates(network, q + 1))
    best, unlisted = ([one.cost_at(rank) for one in candidates] for rank in (0, q))
    incumbent.count(candidates=sum(min(q, len(routes.cost)) for routes in candidates))
    if not rules.admit:
        _bound(network, max(best), incumbent)
    # The paper admits the longest prefix of the user list that it can serve.
    for served in range(network.users, 0, -1) if rules.admit else [network.users]:
        if graph:
            graph.choose(q, served)
        elif max(best[:served]) < math.inf:
            _among(network, candidates[:served], q, incumbent)
        if incumbent.paths:
            break
    if not rules.admit or len(incumbent.paths) == network.users:
        _bound(network, max(*best, min(unlisted)), incumbent)  # anything better needs an unlisted route
        if min(unlisted) == math.inf:
            incumbent.bound_slots = max(incumbent.slots_used, 1)
            incumbent.bound_surfaces = max(incumbent.surfaces_used(network), 1)


def _bound(network: Network, cost: float, incumbent: Incumbent) -> None:
    """From a bound on the largest cost of a route. It holds for any number of slots that is allowed."""
    if network.rules.objective != "gain" and cost < math.inf:
        cost = cost_of(network.downlink.value(cost, 1))
    incumbent.raise_bound(cost)


def _among(network: Network, candidates: Sequence[Candidates], q: int, incumbent: Incumbent) -> None:
    tree = candidate_tree(replace(network, rules=replace(network.rules, admit=False)), candidates, q)

    def take(found: Incumbent) -> None:
        paths = network.paths_like(tree, found.paths)
        if paths and (paths, found.slots) != (incumbent.paths, incumbent.slots):
            incumbent.adopt(paths, found.cost, found.slots)

    goal = Goal.of(tree).only(frozenset(range(len(candidates))))
    optimise(tree, searcher(tree), incumbent.fresh(take), goal)


def cliques_visited(instance: Instance, q: int) -> list[int]:
    """|Ω_1| … |Ω_K| under Algorithm 1 taken literally."""
    graph = PathGraph(build_network(instance), q, Incumbent())
    return graph.count_cliques(graph.first(q))
