"""Technique `activity`: branch first on the variables of recent conflicts."""

from typing import Any

from mbmh_opt.graph.jit import kernel_step, wide
from mbmh_opt.search.state import UNSET, Order, Trail

DECAY = 0.95


@kernel_step
def _rise(order: Order, variable: int, index: int) -> None:
    while index > 0 and order.activity[order.heap[(index - 1) >> 1]] < order.activity[variable]:
        order.heap[index] = order.heap[(index - 1) >> 1]
        order.position[order.heap[index]] = index
        index = (index - 1) >> 1
    order.heap[index], order.position[variable] = variable, index


@kernel_step
def enqueue(order: Order, now: Any, variable: int) -> None:
    now.heap_size += 1
    _rise(order, variable, now.heap_size - 1)


@kernel_step
def bump(order: Order, now: Any, variable: int) -> None:
    order.activity[variable] += now.bump
    if order.position[variable] >= 0:
        _rise(order, variable, wide(order.position[variable]))


@kernel_step
def decay(order: Order, now: Any) -> None:
    now.bump /= DECAY
    if now.bump > 1e100:
        now.bump *= 1e-100
        for variable in range(len(order.activity)):
            order.activity[variable] *= 1e-100


@kernel_step
def most_active(order: Order, trail: Trail) -> int:
    """The most active unassigned variable, or −1."""
    now, heap = trail.now, order.heap
    while now.heap_size > 0:
        top = heap[0]
        if trail.value[2 * top] == UNSET:
            return wide(top)
        now.heap_size -= 1
        index = 0
        while 2 * index + 1 < now.heap_size:
            child = 2 * index + 1
            if child + 1 < now.heap_size and order.activity[heap[child + 1]] > order.activity[heap[child]]:
                child += 1
            heap[index], order.position[heap[child]] = heap[child], index
            index = child
        if now.heap_size > 0:
            _rise(order, wide(heap[now.heap_size]), index)
        order.position[top] = -1
    return -1
