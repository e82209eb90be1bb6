"""Each user's best routes that the rules allow, with no thought for the other users."""

import math
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count, islice

import numpy as np

from mbmh_opt.graph.bounds import cost_to_go, costs_to_go, everywhere
from mbmh_opt.graph.candidates import Candidates, cheapest_routes, gathered
from mbmh_opt.graph.network import Network, Paths, build_network
from mbmh_opt.model.arrays import Bools, Floats

MOST_STEPS = 300_000  # of listing every route


def best_route(network: Network, user: int, is_open: Bools, cap: float) -> tuple[float, list[int]]:
    """Its cost and path; inf if there is none through the open places and under the cap."""
    best = cheapest_routes(network, cost_to_go(network, user, is_open), 1, cap)
    return (float(best.cost[0]), best.path(0)) if len(best.cost) else (math.inf, [])


def best_routes(network: Network) -> tuple[Paths, Floats]:
    """The paths of the users who have one, and every user's cost."""
    listed = list(list_candidates(network, 1))
    paths = {user: routes.path(0) for user, routes in enumerate(listed) if len(routes.cost)}
    return paths, np.array([routes.cost.min(initial=np.inf) for routes in listed])


def list_candidates(network: Network, most: int) -> Iterator[Candidates]:
    """For each user in turn."""
    to_go = costs_to_go(network, everywhere(network))
    if network.metric == "gain" or network.rules.floor_db is None:
        return (cheapest_routes(network, row, most, network.ceiling) for row in to_go)
    true = build_network(network.instance, network.rules, line_graph=True, check_time=network.check_time)
    rows = zip(to_go, costs_to_go(true, everywhere(true)), strict=True)
    return (gathered(islice(_above_the_floor(network, true, *both), most)) for both in rows)


def _above_the_floor(
    ranked: Network, true: Network, to_go: Floats, true_to_go: Floats
) -> Iterator[tuple[float, list[int]]]:
    """Routes in the order of one network's costs, held to the floor by another's. Their edges match."""
    edges, order = ranked.edges, count(1)
    prefixes = [(to_go[0], 0, [0], 0.0, 0.0)]
    while prefixes:
        ranked.check_time()
        _, _, path, so_far, true_so_far = heappop(prefixes)
        if path[-1] >= ranked.sink(0):
            yield so_far, path[1:]
        for edge in range(edges.start[path[-1]], edges.start[path[-1] + 1]):
            head, cost, true_cost = (
                edges.to.item(edge),
                so_far + edges.cost[edge],
                true_so_far + true.edges.cost[edge],
            )
            if true_cost + true_to_go[head] <= true.ceiling and ranked.node[head] not in ranked.node[path]:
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
