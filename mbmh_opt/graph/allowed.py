"""A user's routes that the floor and a limit on the surfaces allow."""

from collections.abc import Iterator
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count, islice

import numpy as np

from mbmh_opt.graph.bounds import cost_to_go
from mbmh_opt.graph.candidates import Candidates, cheapest_routes, gathered
from mbmh_opt.graph.goal import NO_CAP
from mbmh_opt.graph.network import Network
from mbmh_opt.model.arrays import Floats

MOST_STEPS = 300_000  # of listing every route


def allowed_routes(
    network: Network, user: int, to_go: Floats, most: int, true: Network, true_to_go: Floats
) -> Candidates:
    """The cheapest that meet the floor on the `true` network, whose edges match, and have few enough IRSs."""
    longest = network.rules.most_surfaces + 1
    if true is network:
        routes = cheapest_routes(network, to_go, most, network.ceiling)
        if np.diff(routes.start).max(initial=0) <= longest:
            return routes
    return gathered(islice(_best_first(network, user, to_go, true, true_to_go), most))


def _best_first(
    ranked: Network, user: int, to_go: Floats, true: Network, true_to_go: Floats
) -> Iterator[tuple[float, list[int]]]:
    edges, order = ranked.edges, count(1)
    counted = replace(ranked, edges=edges._replace(cost=np.ones(len(edges.cost))))
    hops_to_go = cost_to_go(counted, user, np.ones(ranked.places, dtype=bool))
    prefixes = [(to_go[0], 0, [0], 0.0, 0.0)]
    while prefixes:
        ranked.check_time()
        _, _, path, so_far, true_so_far = heappop(prefixes)
        if path[-1] >= ranked.sink(0):
            yield so_far, path[1:]
        for edge in range(edges.start[path[-1]], edges.start[path[-1] + 1]):
            head, cost = edges.to.item(edge), so_far + edges.cost[edge]
            true_cost = true_so_far + true.edges.cost[edge]
            if (
                true_cost + true_to_go[head] <= min(true.ceiling, NO_CAP)
                and len(path) + hops_to_go[head] <= ranked.rules.most_surfaces + 1
                and ranked.node[head] not in ranked.node[path]
            ):
                heappush(prefixes, (cost + to_go[head], next(order), [*path, head], cost, true_cost))


def every_route(network: Network) -> list[Candidates] | None:
    """Each user's routes that meet the floor, however cycles gain power. None if they are too many."""
    edges, found = network.edges, [[] for _ in range(network.users)]  # type: ignore[var-annotated]
    waiting = [(0.0, [0])]
    for _ in range(MOST_STEPS):
        if not waiting:
            return [gathered(sorted(routes)) for routes in found]
        network.check_time()
        cost, path = waiting.pop()
        if path[-1] >= network.sink(0) and cost <= network.ceiling:
            found[path[-1] - network.sink(0)].append((cost, path[1:]))
        passed = set(network.node[path].tolist())
        for edge in range(edges.start[path[-1]], edges.start[path[-1] + 1]):
            if network.node[head := edges.to.item(edge)] not in passed:
                waiting.append((cost + edges.cost.item(edge), [*path, head]))
    return None
