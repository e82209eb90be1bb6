"""Technique `activity`: VSIDS, which branches first on the variables of recent conflicts.

Moskewicz, Madigan, Zhao, Zhang and Malik, "Chaff: Engineering an Efficient SAT Solver", 2001.
"""

from typing import Any

from mbmh_opt.graph.heap import pop, push
from mbmh_opt.runtime.jit import kernel_step, wide
from mbmh_opt.search.parameters import DECAY
from mbmh_opt.search.state import UNSET, Order, Trail


@kernel_step
def enqueue(order: Order, now: Any, variable: int) -> None:
    if order.heap.position[variable] < 0 and order.activity[variable] > 0:
        now.heap_size = push(order.heap, now.heap_size, variable, -order.activity[variable])


@kernel_step
def bump(order: Order, now: Any, variable: int) -> None:
    if variable < len(order.activity):
        order.activity[variable] += now.bump
        if order.heap.position[variable] >= 0:
            push(order.heap, now.heap_size, variable, -order.activity[variable])


@kernel_step
def decay(order: Order, now: Any) -> None:
    now.bump /= DECAY
    if now.bump > 1e100:
        now.bump *= 1e-100
        for variable in range(len(order.activity)):
            if order.activity[variable] > 0:  # and stays so, or it would drop out of the heap
                order.activity[variable] = max(order.activity[variable] * 1e-100, 1e-200)
        for index in range(now.heap_size):
            order.heap.key[index] = -order.activity[order.heap.item[index]]


@kernel_step
def most_active(order: Order, trail: Trail) -> int:
    """The most active unassigned variable, or −1."""
    now = trail.now
    while now.heap_size > 0:
        if trail.value[2 * order.heap.item[0]] == UNSET:
            return wide(order.heap.item[0])
        pop(order.heap, now.heap_size)
        now.heap_size -= 1
    return -1
