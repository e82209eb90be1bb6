"""A user's Q cheapest routes, in order.

As in Yen's algorithm, each new route deviates from an earlier one. On a DAG the best completion of a
deviation is known from the exact costs-to-go, so no shortest-path search is repeated and negative
costs do no harm. Equal costs keep the order in which they were found, whatever Q is. With inward hops
the work goes to `simple_routes`.
"""

from collections.abc import Iterable
from heapq import heappop, heappush
from itertools import islice
from typing import NamedTuple

import numpy as np

from mbmh_opt.graph.network import Edges, Network
from mbmh_opt.graph.simple_routes import Route, simple_routes
from mbmh_opt.model.arrays import Floats, Ints
from mbmh_opt.runtime.jit import kernel, kernel_step


class Candidates(NamedTuple):
    """The route of rank r costs `cost[r]` and visits `vertices[start[r]:start[r + 1]]` after the source."""

    cost: Floats
    start: Ints
    vertices: Ints

    def cost_at(self, rank: int) -> float:
        return float(self.cost[rank]) if rank < len(self.cost) else np.inf

    def path(self, rank: int) -> list[int]:
        return list(self.vertices[self.start[rank] : self.start[rank + 1]].tolist())


def gathered(routes: Iterable[Route]) -> Candidates:
    listed = list(routes)
    start = np.cumsum([0, *(len(path) for _, path in listed)])
    vertices = np.array([vertex for _, path in listed for vertex in path], dtype=np.int64)
    return Candidates(np.array([cost for cost, _ in listed], dtype=float), start, vertices)


def cheapest_routes(network: Network, to_go: Floats, count: int, cap: float) -> Candidates:
    """The `count` cheapest routes under the cap to the sink that `to_go` leads to, or all of them."""
    if not network.is_acyclic:
        return gathered(islice(simple_routes(network, to_go, cap), count))
    routes = Candidates(np.empty(count), np.zeros(count + 1, np.int64), np.empty(8 * count, np.int64))
    while (found := _list_routes(network.edges, to_go, cap, routes)) < 0:
        routes = routes._replace(vertices=np.empty(4 * len(routes.vertices), np.int64))
    return Candidates(routes.cost[:found], routes.start[: found + 1], routes.vertices[: routes.start[found]])


@kernel_step
def _next_edge(
    edges: Edges, to_go: Floats, vertex: int, after_value: float, after_edge: int
) -> tuple[float, int]:
    """The vertex's next edge in order of (cost to the sink through it, number); −1 after the last."""
    best_value, best_edge = np.inf, -1
    for edge in range(edges.start[vertex], edges.start[vertex + 1]):
        value = edges.cost[edge] + to_go[edges.to[edge]]
        if value < best_value and (value > after_value or (value == after_value and edge > after_edge)):
            best_value, best_edge = value, edge
    return best_value, best_edge


@kernel
def _list_routes(edges: Edges, to_go: Floats, cap: float, out: Candidates) -> int:
    """Fill `out`; return how many routes there are, or −1 if `out.vertices` is too short."""
    # A deviation: its total cost, the slot in `out.vertices` that it replaces, that slot's route, its edge.
    # A route leaves each slot once, so the slot also breaks ties.
    heap = [(to_go[0], 0, 0, -1)]
    for rank in range(len(out.cost)):
        if len(heap) == 0 or heap[0][0] == np.inf or heap[0][0] > cap:
            return rank
        total, slot, parent, edge = heappop(heap)
        end, vertex = out.start[rank], 0
        if end + slot - out.start[parent] > len(out.vertices):
            return -1
        for shared in range(out.start[parent], slot):
            vertex = out.vertices[end] = out.vertices[shared]
            end += 1
        while edges.start[vertex] < edges.start[vertex + 1]:
            if end == len(out.vertices):
                return -1
            if edge < 0:
                edge = _next_edge(edges, to_go, vertex, -np.inf, edge)[1]
            value = edges.cost[edge] + to_go[edges.to[edge]]
            next_value, next_edge = _next_edge(edges, to_go, vertex, value, edge)
            if next_edge >= 0:
                heappush(heap, (total - value + next_value, end, rank, next_edge))
            vertex = out.vertices[end] = edges.to[edge]
            end, edge = end + 1, -1
        out.cost[rank], out.start[rank + 1] = total, end
    return len(out.cost)
