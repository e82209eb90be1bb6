"""A graph as sparse rows, its reverse, and whether it has a cycle of negative cost."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mbmh_opt.model.arrays import Floats, Ints
from mbmh_opt.runtime.jit import kernel

SETTLED, CYCLE, OPEN = range(3)  # what a sweep of Bellman–Ford can show


class Edges(NamedTuple):
    """Vertex v's edges are `start[v]:start[v + 1]`."""

    start: Ints
    to: Ints
    cost: Floats
    place: Ints  # of each vertex: what a route occupies by visiting it


def row_starts(rows: Ints, count: int) -> Ints:
    """The pointers of sparse rows, from the sorted row number of each entry."""
    return rows.searchsorted(np.arange(count + 1))


def spans(start: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """For all the entries of these sparse rows: which of the rows each is in, and its position."""
    counts = start[rows + 1] - start[rows]
    which = np.arange(len(rows)).repeat(counts)
    return which, np.arange(len(which)) + (start[rows + 1] - counts.cumsum()).repeat(counts)


def reverse(edges: Edges) -> Edges:
    start = np.concatenate([[0], np.bincount(edges.to, minlength=len(edges.place)).cumsum()])
    backward = Edges(start, np.empty_like(edges.to), np.empty_like(edges.cost), edges.place)
    _fill_reverse(edges, backward, start.copy())
    return backward


@kernel
def _fill_reverse(edges: Edges, backward: Edges, free: Ints) -> None:
    for tail in range(len(edges.place)):
        for edge in range(edges.start[tail], edges.start[tail + 1]):
            at = free[edges.to[edge]]
            backward.to[at], backward.cost[at] = tail, edges.cost[edge]
            free[edges.to[edge]] = at + 1


def has_negative_cycle(edges: Edges, check_time: Callable[[], object]) -> bool:
    """Bellman–Ford from every vertex at once. A negative cycle soon shows as a cycle of parents."""
    least, (parent, walker) = np.zeros(len(edges.place)), np.full((2, len(edges.place)), -1)
    while (outcome := _sweep(edges, least, parent, walker)) == OPEN:
        check_time()
    return outcome == CYCLE


@kernel
def _sweep(edges: Edges, least: Floats, parent: Ints, walker: Ints) -> int:
    settled = True
    for tail in range(len(least)):
        walker[tail] = -1
        for edge in range(edges.start[tail], edges.start[tail + 1]):
            if least[tail] + edges.cost[edge] < least[edges.to[edge]]:
                least[edges.to[edge]], parent[edges.to[edge]] = least[tail] + edges.cost[edge], tail
                settled = False
    if settled:
        return SETTLED
    for first in range(len(parent)):  # walk up the parents, and mark the way with where the walk began
        vertex = first
        while vertex >= 0 and walker[vertex] < 0:
            walker[vertex] = first
            vertex = parent[vertex]
        if vertex >= 0 and walker[vertex] == first:
            return CYCLE
    return OPEN
