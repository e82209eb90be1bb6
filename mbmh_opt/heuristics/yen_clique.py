"""The paper's heuristic: Q candidates for each user, then the best clique (its Algorithms 1 and 2)."""

import math
from collections.abc import Sequence

from mbmh_opt.graph.candidates import Candidates
from mbmh_opt.graph.goal import Incumbent
from mbmh_opt.graph.network import Network
from mbmh_opt.heuristics.best_routes import list_candidates
from mbmh_opt.heuristics.path_graph import PathGraph


def build_path_graph(network: Network, q: int, incumbent: Incumbent) -> PathGraph:
    """The path graph for every Q up to q. It lists one candidate more, for the heuristic's own bound."""
    graph = PathGraph(network)
    for routes in list_candidates(network, q + 1):
        graph.add_user(routes)
        incumbent.seconds_left()
    return graph


def cost_at(candidates: Sequence[Candidates], rank: int) -> list[float]:
    return [float(routes.cost[rank]) if rank < len(routes.cost) else math.inf for routes in candidates]


def own_bound(candidates: Sequence[Candidates], q: int) -> float:
    """Anything better than the best choice among the first q needs an unlisted route."""
    return max(*cost_at(candidates, 0), min(cost_at(candidates, q)))


def yen_clique(graph: PathGraph, q: int, incumbent: Incumbent) -> None:
    """Leave the heuristic's answer in the incumbent, with its own bound. All users share one slot."""
    admit, users = graph.network.rules.admit, len(graph.candidates)
    incumbent.count(candidates=sum(min(q, len(routes.cost)) for routes in graph.candidates))
    if not admit:
        incumbent.raise_bound(max(cost_at(graph.candidates, 0)))
    # The paper admits the longest prefix of the user list that has a clique.
    for served in range(users, 0, -1) if admit else [users]:
        if (clique := graph.best_clique(q, served, incumbent)) is not None:
            incumbent.paths, incumbent.cost = graph.paths(clique), graph.cost(clique)
            break
    if not admit or len(incumbent.paths) == users:
        incumbent.raise_bound(own_bound(graph.candidates, q))


def count_cliques(graph: PathGraph, q: int) -> list[int]:
    """|Ω_1| … |Ω_K| under Algorithm 1 taken literally, with no pruning."""
    counts = [0] * len(graph.candidates)

    def extend(user: int, choices: list[int]) -> None:
        if user == len(counts) - 1:
            counts[user] += choices[user] != 0
            return
        for rank in range(choices[user].bit_length()):
            if choices[user] >> rank & 1:
                counts[user] += 1
                extend(user + 1, [ranks & graph.joined(user, rank, k) for k, ranks in enumerate(choices)])

    extend(0, graph.first(q))
    return counts
