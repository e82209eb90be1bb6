"""A graph as sparse rows, its reverse, and whether it has a cycle of negative cost."""

from typing import NamedTuple

import numpy as np

from mbmh_opt.model.arrays import Floats, Ints
from mbmh_opt.runtime.jit import kernel, kernel_step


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
    return which, np.arange(len(which)) + (start[rows] - counts.cumsum() + counts)[which]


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


class CycleSearch:
    """Bellman–Ford from every vertex at once. A negative cycle soon shows as a cycle of parents."""

    def __init__(self, edges: Edges) -> None:
        count = len(edges.place)
        self._state = edges, np.zeros(count), np.full(count, -1), np.zeros(count, dtype=np.int64)

    def sweep(self) -> bool | None:
        """Whether there is a negative cycle; None if it takes another sweep to tell."""
        return {SETTLED: False, CYCLE: True, OPEN: None}[_sweep(*self._state)]


SETTLED, CYCLE, OPEN = range(3)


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
    return CYCLE if _parents_form_a_cycle(parent, walker) else OPEN


@kernel_step
def _parents_form_a_cycle(parent: Ints, walker: Ints) -> bool:
    for first in range(len(parent)):
        vertex = first
        while vertex >= 0 and walker[vertex] < 0:
            walker[vertex] = first
            vertex = parent[vertex]
        if vertex >= 0 and walker[vertex] == first:
            return True
    return False
