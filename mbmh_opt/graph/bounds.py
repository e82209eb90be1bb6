"""The cheapest way into and out of every vertex, for each user.

On a DAG one sweep in vertex order is exact, negative costs or not. With inward hops the sweeps repeat as
Bellman–Ford, at most once for each IRS, which still bounds every simple route from below.
"""

import numpy as np

from mbmh_opt.graph.jit import kernel
from mbmh_opt.graph.network import Edges, Network
from mbmh_opt.model.arrays import Bools, Floats


def _sweeps(network: Network) -> int:
    return 1 if network.rules.direction == "outward" else len(network.instance.irs) + 1


def costs_to_go(network: Network, open_places: Bools) -> Floats:
    """(users, vertices): the least cost from the vertex to the user's sink, through open places."""
    to_go = np.full((network.users, len(network.node)), np.inf)
    _sweep_back(network.edges, open_places, to_go, _sweeps(network))
    return to_go


def costs_so_far(network: Network, open_places: Bools) -> Floats:
    """(users, vertices): the least cost from the source to the vertex, through open places."""
    so_far = np.full((network.users, len(network.node)), np.inf)
    _sweep_forward(network.edges, open_places, so_far, _sweeps(network))
    return so_far


def everywhere(network: Network) -> Bools:
    return np.ones((network.users, network.places), dtype=bool)


@kernel
def _sweep_back(edges: Edges, open_places: Bools, to_go: Floats, sweeps: int) -> None:
    users, vertices = to_go.shape
    for user in range(users):
        best, is_open, sink = to_go[user], open_places[user], vertices - users + user
        if is_open[edges.place[sink]]:
            best[sink] = 0.0
        for _ in range(sweeps):
            settled = True
            for vertex in range(vertices - users - 1, -1, -1):
                if is_open[edges.place[vertex]]:
                    least = best[vertex]
                    for edge in range(edges.start[vertex], edges.start[vertex + 1]):
                        least = min(least, edges.cost[edge] + best[edges.to[edge]])
                    settled &= least == best[vertex]
                    best[vertex] = least
            if settled:
                break


@kernel
def _sweep_forward(edges: Edges, open_places: Bools, so_far: Floats, sweeps: int) -> None:
    users, vertices = so_far.shape
    for user in range(users):
        best, is_open = so_far[user], open_places[user]
        best[0] = 0.0
        for _ in range(sweeps):
            settled = True
            for vertex in range(vertices - users):
                for edge in range(edges.start[vertex], edges.start[vertex + 1]):
                    head, cost = edges.to[edge], best[vertex] + edges.cost[edge]
                    if cost < best[head] and is_open[edges.place[head]]:
                        best[head] = cost
                        settled = False
            if settled:
                break
