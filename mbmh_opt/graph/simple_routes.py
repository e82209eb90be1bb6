"""The cheapest simple routes of a graph with cycles, none of them negative.

Lawler's scheme splits the routes into classes, each a prefix and the edge after it. A class is bounded by its
cheapest walk that keeps off the prefix. If that walk passes no node twice it is the class's best route.
Either way the class then splits along it, as far as it is simple.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from mbmh_opt.graph.edges import Edges
from mbmh_opt.graph.goal import NO_CAP
from mbmh_opt.graph.heap import Heap, new_heap, pop, push
from mbmh_opt.graph.network import Network
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.runtime.jit import kernel

Route = tuple[float, list[int]]  # its cost, and its vertices after the source


class _Scratch(NamedTuple):
    closed: Bools  # by vertex
    taken: Bools  # by node: those of the prefix
    reached: Floats  # by vertex; inf between searches
    parent: Ints
    touched: Ints
    heap: Heap
    walk: Ints  # the result, from its end back


def simple_routes(
    network: Network, to_go: Floats, cap: float, closed: Bools | None = None
) -> Iterator[Route]:
    """Each route's cost and vertices, cheapest first, up to the cap. Equal costs keep a fixed order.

    A route keeps off the `closed` vertices, and ends at the vertex with no edges. `to_go` must not exceed
    the cost from a vertex to there, nor fall by more than an edge costs.
    """
    edges, node, size, cap = network.edges, network.node, len(network.node), min(cap, NO_CAP)
    parent, touched, walk = np.empty((3, size), np.int64)
    closed = np.zeros(size, dtype=bool) if closed is None else closed
    taken = np.zeros(int(node.max()) + 1, dtype=bool)
    scratch = _Scratch(closed, taken, np.full(size, np.inf), parent, touched, new_heap(size), walk)
    classes: list[tuple[float, int, list[int], float, list[int] | None]] = []
    order = count()

    def split(prefix: list[int], so_far: float, tail: int, keep: int) -> float:
        """A class for each of the tail's edges but the one to `keep`. Returns the cost that far."""
        among = slice(edges.start[tail], edges.start[tail + 1])
        heads, costs, kept = edges.to[among], so_far + edges.cost[among], so_far
        bounds = costs + to_go[heads]
        for head, cost, least in zip(heads.tolist(), costs.tolist(), bounds.tolist(), strict=True):
            if head == keep:
                kept = cost
            elif least <= cap:
                heappush(classes, (least, next(order), [*prefix, head], cost, None))
        return kept

    split([], 0.0, 0, -1)
    while classes:
        bound, _, path, so_far, onward = heappop(classes)
        if onward is None:
            network.check_time()
            taken[node[path[:-1]]] = True
            cost, length = _cheapest_walk(edges, node, to_go, path[-1], cap - so_far, scratch)
            taken[node[path]] = False
            if not length:
                continue
            onward = scratch.walk[: length - 1][::-1].tolist()
            if so_far + cost > bound:
                heappush(classes, (so_far + cost, next(order), path, so_far, onward))
                continue
        visited = set(node[path].tolist())
        for vertex, at in zip(onward, node[onward].tolist(), strict=True):
            so_far = split(path, so_far, path[-1], vertex)
            if at in visited:
                break
            path = [*path, vertex]
            visited.add(at)
        else:
            yield so_far, path


@kernel
def _cheapest_walk(
    edges: Edges, node: Ints, to_go: Floats, first: int, cap: float, scratch: _Scratch
) -> tuple[float, int]:
    """A* from `first` through nodes not yet taken: the cost, and the length of `scratch.walk`."""
    closed, taken, reached, heap = scratch.closed, scratch.taken, scratch.reached, scratch.heap
    cost, length = np.inf, 0
    if closed[first] or taken[node[first]]:
        return cost, length
    taken[node[first]] = True
    reached[first], scratch.parent[first], scratch.touched[0], touched = 0.0, -1, first, 1
    size = push(heap, 0, first, to_go[first])
    while size:
        vertex = pop(heap, size)
        size -= 1
        if edges.start[vertex] == edges.start[vertex + 1]:
            cost = reached[vertex]
            while vertex >= 0:
                scratch.walk[length], vertex = vertex, scratch.parent[vertex]
                length += 1
            break
        for edge in range(edges.start[vertex], edges.start[vertex + 1]):
            head, so_far = edges.to[edge], reached[vertex] + edges.cost[edge]
            least = so_far + to_go[head]
            if so_far < reached[head] and least <= cap and not (closed[head] or taken[node[head]]):
                if reached[head] == np.inf:
                    scratch.touched[touched] = head
                    touched += 1
                reached[head], scratch.parent[head] = so_far, vertex
                size = push(heap, size, head, least)
    for index in range(touched):
        reached[scratch.touched[index]], heap.position[scratch.touched[index]] = np.inf, -1
    return cost, length
