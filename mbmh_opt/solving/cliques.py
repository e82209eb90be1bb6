"""The paper's heuristic under any rules. With time slots the search chooses among its candidates."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from mbmh_opt.graph.candidates import Candidates
from mbmh_opt.graph.goal import Goal, Incumbent, OutOfTime
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.heuristics.best_routes import list_candidates
from mbmh_opt.heuristics.candidate_tree import candidate_tree
from mbmh_opt.heuristics.yen_clique import build_path_graph, cost_at, count_cliques, own_bound, yen_clique
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.units import cost_of
from mbmh_opt.solving.aims.order import optimise
from mbmh_opt.solving.provers import searcher
from mbmh_opt.solving.watching import watched

FEW = 1000  # candidates for each user, with which no step of the work takes long


def best_of_candidates(network: Network, q: int, incumbent: Incumbent) -> None:
    if q <= FEW:
        return _choose(q, network, incumbent)
    first = incumbent.fresh()
    try:
        if incumbent.deadline < math.inf:  # so as to have routes in hand
            _choose(FEW, network, first)
        watched(partial(_choose, q), network, incumbent)
    except OutOfTime:
        if first.standing(network) <= incumbent.standing(network):
            incumbent.become(first)
        raise


def _choose(q: int, network: Network, incumbent: Incumbent) -> None:
    rules = network.rules
    if not rules.scheduled and rules.changed.keys().isdisjoint({"objective", "surfaces"}):
        return yen_clique(build_path_graph(network, q, incumbent), q, incumbent)
    candidates = list(list_candidates(network, q + 1))
    incumbent.count(candidates=sum(min(q, len(routes.cost)) for routes in candidates))
    if not rules.admit:
        _bound(network, max(cost_at(candidates, 0)), incumbent)
    # The paper admits the longest prefix of the user list that it can serve.
    for served in range(network.users, 0, -1) if rules.admit else [network.users]:
        if max(cost_at(candidates[:served], 0)) < math.inf:
            _among(network, candidates[:served], q, incumbent)
        if incumbent.paths:
            break
    if not rules.admit or len(incumbent.paths) == network.users:
        _bound(network, own_bound(candidates, q), incumbent)
        if min(cost_at(candidates, q)) == math.inf:  # every route was listed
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
        if found.paths and (tree.restored(found.paths), found.slots) != (incumbent.paths, incumbent.slots):
            incumbent.adopt(tree.restored(found.paths), found.cost, found.slots)

    goal = Goal.of(tree.network).only(frozenset(range(len(candidates))))
    optimise(tree.network, searcher(tree.network), incumbent.fresh(take), goal)


def cliques_visited(instance: Instance, q: int) -> list[int]:
    """|Ω_1| … |Ω_K| under Algorithm 1 taken literally."""
    return count_cliques(build_path_graph(build_network(instance), q, Incumbent()), q)
