"""A route under a cap that pays little for the places that it visits."""

import math
from typing import Any, NamedTuple

import numpy as np

from mbmh_opt.graph.edges import Edges
from mbmh_opt.graph.heap import Heap, new_heap, pop, push
from mbmh_opt.graph.network import Network
from mbmh_opt.model.arrays import Floats, Ints
from mbmh_opt.runtime.jit import kernel_step, wide
from mbmh_opt.search.parameters import DETOUR_PRICE


class Router(NamedTuple):
    edges: Edges
    node: Ints
    is_acyclic: bool
    to_go: Floats  # (users, vertices)
    paid: Floats  # by vertex, as are the rest: on the best way to it so far
    cost: Floats
    parent: Ints
    touched: Ints  # by the last search, and ended by 0
    heap: Heap


def new_router(network: Network, to_go: Floats) -> Router:
    size = len(network.node)
    ways = np.full(size, np.inf), np.zeros(size), np.zeros(size, np.int64), np.zeros(size, np.int64)
    return Router(network.edges, network.node, network.is_acyclic, to_go, *ways, new_heap(size))


@kernel_step
def cheapest_detour(
    router: Router,
    now: Any,
    price: Ints,
    slot: int,
    user: int,
    cap: float,
    most: float,
    start: int,
    stop: int,
    rate: float,
) -> int:
    """The user's sink, or −1 if no route was found that pays less than `most`.

    A route begins with one of the edges `start:stop`, and pays for its cost too: `DETOUR_PRICE` for each
    unit, and `rate` times exp(cost − cap), both counted from the user's cheapest route.

    It is Dijkstra's algorithm, kept to ways that can still end within the cap. With one way to each vertex,
    it may miss the route that pays least.
    """
    edges, to_go, paid, cost, heap = router.edges, router.to_go, router.paid, router.cost, router.heap
    count = 0
    while router.touched[count]:
        paid[router.touched[count]], heap.position[router.touched[count]] = math.inf, -1
        count += 1
    tail, size, count, work, paid[0] = wide(0), 0, 0, 0, 0.0
    while 0 <= tail < len(paid) - len(to_go):
        work += 12 + stop - start
        for edge in range(start, stop):
            head, so_far = edges.to[edge], cost[tail] + edges.cost[edge]
            if so_far + to_go[user, head] > cap:
                continue
            before, after = cost[tail] + to_go[user, tail], so_far + to_go[user, head]
            pays = paid[tail] + price[slot, edges.place[head]] + DETOUR_PRICE * (after - before)
            if rate:
                pays += rate * (math.exp(after - cap) - math.exp(before - cap))
            if pays < min(paid[head], most) and (router.is_acyclic or _is_new(router, tail, head)):
                if paid[head] == math.inf:
                    router.touched[count] = head
                    count += 1
                paid[head], cost[head], router.parent[head] = pays, so_far, tail
                size, work = push(heap, size, head, pays), work + 8
        tail = pop(heap, size) if size else -1
        start, stop, size = edges.start[max(tail, 0)], edges.start[max(tail, 0) + 1], size - 1
    router.touched[count] = 0
    now.work += work
    return tail


@kernel_step
def _is_new(router: Router, tail: int, head: int) -> bool:
    while tail > 0 and router.node[tail] != router.node[head]:
        tail = router.parent[tail]
    return tail == 0
