"""Which edges a user can take in an answer under the cap. formulations/capped.md shows why this is exact."""

from functools import cache

import numpy as np

from mbmh_opt.graph.bounds import costs_so_far, costs_to_go
from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import Network
from mbmh_opt.model.arrays import Bools


def surviving_edges(network: Network, goal: Goal, cap: float) -> Bools:
    """(users, edges). Closing places can cost others their routes, so it repeats until nothing changes."""
    edges, tails = network.edges, network.edge_tails()
    required, caps = goal.required(network.users), goal.caps(network.users, cap)
    open_places = network.open_places(required)
    kept = np.zeros((network.users, len(tails)), dtype=bool)

    @cache
    def around(vertex: int) -> frozenset[int]:
        return frozenset(network.around(edges.place[vertex]).tolist())

    while True:
        so_far, to_go = costs_so_far(network, open_places), costs_to_go(network, open_places)
        for user, most in enumerate(caps):
            kept[user] = so_far[user, tails] + edges.cost + to_go[user, edges.to] <= most
        if network.rules.direction == "any" or not kept[required].any(axis=1).all():
            return kept
        was_open = np.count_nonzero(open_places)
        for user in required.nonzero()[0].tolist():
            # The places that conflict with every route so far, carried along the edges in their order.
            certain = {0: frozenset[int]()}
            for tail, head in zip(tails[kept[user]].tolist(), edges.to[kept[user]].tolist(), strict=True):
                by_this_edge = certain[tail] | around(head)
                certain[head] = certain.get(head, by_this_edge) & by_this_edge
            others = np.arange(network.users) != user
            open_places[np.ix_(others, list(certain[network.sink(user)]))] = False
        if np.count_nonzero(open_places) == was_open:
            return kept
