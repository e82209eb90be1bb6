"""The paper's heuristic under any rules. With time slots the search chooses among its candidates."""

import math
from collections.abc import Sequence
from dataclasses import replace

from mbmh_opt.graph.candidates import Candidates
from mbmh_opt.graph.goal import Goal, Tally
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.heuristics.best_routes import list_candidates
from mbmh_opt.heuristics.candidate_tree import candidate_tree
from mbmh_opt.heuristics.yen_clique import build_path_graph, cost_at, count_cliques, own_bound, yen_clique
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import FEWEST
from mbmh_opt.solving.runs import searcher
from mbmh_opt.solving.scheduling import fewest_slots, first_schedule


def best_of_candidates(network: Network, q: int, tally: Tally) -> None:
    if not network.rules.scheduled:
        return yen_clique(build_path_graph(network, q, tally), q, tally)
    candidates = list(list_candidates(network, q + 1))
    tally.count(candidates=sum(min(q, len(routes.cost)) for routes in candidates))
    if not network.rules.admit:
        tally.raise_bound(max(cost_at(candidates, 0)))
    # The paper admits the longest prefix of the user list that it can serve.
    for served in range(network.users, 0, -1) if network.rules.admit else [network.users]:
        if max(cost_at(candidates[:served], 0)) < math.inf:
            _schedule(network, candidates[:served], q, tally)
        if tally.paths:
            break
    if not network.rules.admit or len(tally.paths) == network.users:
        tally.raise_bound(own_bound(candidates, q))
        if min(cost_at(candidates, q)) == math.inf:  # every route was listed
            tally.bound_slots = max(tally.slots_used, 1)


def _schedule(network: Network, candidates: Sequence[Candidates], q: int, tally: Tally) -> None:
    tree = candidate_tree(network, candidates, q)

    def take(found: Tally) -> None:
        if found.paths and (tree.restored(found.paths), found.slots) != (tally.paths, tally.slots):
            tally.adopt(tree.restored(found.paths), found.cost, found.slots)

    users, prove, among = frozenset(range(len(candidates))), searcher(tree.network), tally.fresh(take)
    goal = Goal(users, len(users), slots=int(min(network.rules.most_slots, len(users))))
    if network.rules.slots == FEWEST:
        goal = fewest_slots(prove, first_schedule(tree.network, goal, among), among)
    prove(goal, among)


def fits(
    network: Network, candidates: Sequence[Candidates], q: int, cap: float, slots: int, tally: Tally
) -> bool:
    """Whether the first q candidates serve every user under the cap, in so many slots."""
    tree = candidate_tree(network, candidates, q)
    goal = replace(Goal.everyone(network.users), ceiling=cap, slots=min(slots, network.users))
    return tally.fresh().reach(searcher(tree.network), goal)


def cliques_visited(instance: Instance, q: int) -> list[int]:
    """|Ω_1| … |Ω_K| under Algorithm 1 taken literally."""
    return count_cliques(build_path_graph(build_network(instance), q, Tally()), q)
