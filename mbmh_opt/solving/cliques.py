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
from mbmh_opt.model.rules import FEWEST
from mbmh_opt.solving.aims.slots import fewest_slots, first_schedule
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
        if first.standing(network) < incumbent.standing(network):
            incumbent.become(first)
        raise


def _choose(q: int, network: Network, incumbent: Incumbent) -> None:
    if not network.rules.scheduled:
        return yen_clique(build_path_graph(network, q, incumbent), q, incumbent)
    candidates = list(list_candidates(network, q + 1))
    incumbent.count(candidates=sum(min(q, len(routes.cost)) for routes in candidates))
    if not network.rules.admit:
        incumbent.raise_bound(max(cost_at(candidates, 0)))
    # The paper admits the longest prefix of the user list that it can serve.
    for served in range(network.users, 0, -1) if network.rules.admit else [network.users]:
        if max(cost_at(candidates[:served], 0)) < math.inf:
            _schedule(network, candidates[:served], q, incumbent)
        if incumbent.paths:
            break
    if not network.rules.admit or len(incumbent.paths) == network.users:
        incumbent.raise_bound(own_bound(candidates, q))
        if min(cost_at(candidates, q)) == math.inf:  # every route was listed
            incumbent.bound_slots = max(incumbent.slots_used, 1)


def _schedule(network: Network, candidates: Sequence[Candidates], q: int, incumbent: Incumbent) -> None:
    tree = candidate_tree(network, candidates, q)

    def take(found: Incumbent) -> None:
        if found.paths and (tree.restored(found.paths), found.slots) != (incumbent.paths, incumbent.slots):
            incumbent.adopt(tree.restored(found.paths), found.cost, found.slots)

    users, prove, among = frozenset(range(len(candidates))), searcher(tree.network), incumbent.fresh(take)
    goal = Goal(users, len(users), slots=int(min(network.rules.most_slots, len(users))))
    if network.rules.slots == FEWEST:
        goal = fewest_slots(prove, first_schedule(tree.network, goal, among), among)
    prove(goal, among)


def fits(
    network: Network, candidates: Sequence[Candidates], q: int, cap: float, slots: int, incumbent: Incumbent
) -> bool:
    """Whether the first q candidates serve every user under the cap, in so many slots."""
    tree = candidate_tree(network, candidates, q)
    goal = replace(Goal.everyone(network.users), ceiling=cap, slots=min(slots, network.users))
    return incumbent.fresh().reach(searcher(tree.network), goal)


def cliques_visited(instance: Instance, q: int) -> list[int]:
    """|Ω_1| … |Ω_K| under Algorithm 1 taken literally."""
    return count_cliques(build_path_graph(build_network(instance), q, Incumbent()), q)
