"""The cheapest way into and out of every vertex, for each user.

On a DAG one sweep in vertex order is exact, negative costs or not. With inward hops the sweeps repeat, as in
Bellman–Ford, and give the cheapest walks. A walk may pass an IRS twice, so it only bounds a route from below.
"""

from dataclasses import replace

import numpy as np

from mbmh_opt.graph.network import Edges, Network
from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.model.errors import InputError
from mbmh_opt.runtime.jit import kernel


class CyclesGainPowerError(InputError):
    """Walks have no least cost, so a method that lists routes must refuse."""


def cost_to_go(network: Network, user: int, is_open: Bools) -> Floats:
    """By vertex: the least cost from it to the user's sink, through open places."""
    return _costs(network, network.backward, is_open[None], [network.sink(user)], -1)[0]  # type: ignore[no-any-return]


def costs_to_go(network: Network, open_places: Bools) -> Floats:
    """(users, vertices): the same for each user."""
    sinks = [network.sink(user) for user in range(network.users)]
    return _costs(network, network.backward, open_places, sinks, -1)


def costs_so_far(network: Network, open_places: Bools) -> Floats:
    """(users, vertices): the least cost from the source to the vertex, through open places."""
    return _costs(network, network.edges, open_places, [0] * network.users, 1)


def everywhere(network: Network) -> Bools:
    return np.ones((network.users, network.places), dtype=bool)


def _costs(network: Network, edges: Edges, open_places: Bools, origins: list[int], step: int) -> Floats:
    if network.cycles_gain_power:
        remedy = (
            "no cycle does under --channel aperture"
            if network.metric == "gain"
            else "this method ranks routes by costs of its own, so it needs --direction outward"
        )
        raise CyclesGainPowerError(
            f"{network.instance.name}: with any direction, some cycles of surfaces gain power, and listing "
            f"the best routes is then NP-hard; {remedy}"
        )
    least = np.full((len(origins), len(network.node)), np.inf)
    changed = np.zeros(len(network.node), dtype=bool)
    for row, origin in enumerate(origins):
        if open_places[row, edges.place[origin]]:
            network.check_time()
            _spread(edges, open_places[row], least[row], changed, origin, step)
    return least


@kernel
def _spread(edges: Edges, is_open: Bools, least: Floats, changed: Bools, origin: int, step: int) -> None:
    """Sweep up and down the vertices in turn, `step` first. `changed` is all false before and after."""
    least[origin], changed[origin], waiting, vertex = 0.0, True, 1, origin
    while waiting:
        if changed[vertex]:
            changed[vertex] = False
            waiting -= 1
            here = least[vertex]
            for edge in range(edges.start[vertex], edges.start[vertex + 1]):
                head = edges.to[edge]
                if here + edges.cost[edge] < least[head] and is_open[edges.place[head]]:
                    least[head] = here + edges.cost[edge]
                    if not changed[head]:
                        changed[head] = True
                        waiting += 1
        if not 0 <= vertex + step < len(least):
            step = -step
        vertex += step


def longest_route(network: Network) -> float:
    """A cost that no route passes."""
    edges = network.edges
    if network.is_acyclic:
        negated = replace(network, edges=edges._replace(cost=-edges.cost))
        return max(-float(costs_to_go(negated, everywhere(network))[:, 0].min()), 0)
    dearest = np.zeros(len(network.instance.layout.ids))  # a route leaves each node once at most
    np.maximum.at(dearest, network.node[network.edge_tails()], edges.cost)
    return float(dearest.sum())
