"""Each user's best routes that the floor and a limit on the surfaces allow, whatever the others do."""

from collections.abc import Iterator
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count, islice

import numpy as np

from mbmh_opt.graph.bounds import cost_to_go
from mbmh_opt.graph.candidates import Candidates, cheapest_routes, gathered
from mbmh_opt.graph.goal import NO_CAP
from mbmh_opt.graph.network import Network, Paths, build_network
from mbmh_opt.graph.simple_routes import Route
from mbmh_opt.model.arrays import Bools, Floats

MOST_STEPS = 300_000  # of listing every route


def best_routes(network: Network) -> tuple[Paths, Floats]:
    """The paths of the users who have one, and every user's cost."""
    listed = list(list_candidates(network, 1))
    paths = {user: routes.path(0) for user, routes in enumerate(listed) if len(routes.cost)}
    return paths, np.array([routes.cost_at(0) for routes in listed])


def list_candidates(network: Network, most: int) -> Iterator[Candidates]:
    """For each user in turn."""
    true, is_open = network, np.ones(network.places, dtype=bool)
    if network.metric != "gain" and network.rules.floor_db is not None:
        true = build_network(network.instance, network.rules, line_graph=True, check_time=network.check_time)
    return (allowed_routes(network, true, user, most, is_open) for user in range(network.users))


def allowed_routes(ranked: Network, true: Network, user: int, most: int, is_open: Bools) -> Candidates:
    """The cheapest that meet the floor on the `true` network, whose edges match, and have few enough IRSs."""
    if true is ranked:
        routes = cheapest_routes(ranked, cost_to_go(ranked, user, is_open), most, ranked.ceiling)
        if np.diff(routes.start).max(initial=0) <= ranked.rules.most_surfaces + 1:
            return routes
    return gathered(islice(_best_first(ranked, true, user, is_open), most))


def _best_first(ranked: Network, true: Network, user: int, is_open: Bools) -> Iterator[Route]:
    edges, order = ranked.edges, count(1)
    counted = replace(ranked, edges=edges._replace(cost=np.ones(len(edges.cost))))
    to_go, true_to_go, hops_to_go = (cost_to_go(one, user, is_open) for one in (ranked, true, counted))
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
    found: list[list[Route]] = [[] for _ in range(network.users)]
    edges, waiting = network.edges, [(0.0, [0])]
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
