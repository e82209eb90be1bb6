"""Technique `listing`: write out each user's routes, as far up in cost as they stay few.

A route is left out if skipping some of its IRSs gives a cheaper one, since that conflicts with no more. With
many users the routes are short, and few are left.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mbmh_opt.graph.candidates import Candidates
from mbmh_opt.graph.edges import Edges, spans
from mbmh_opt.graph.network import Network
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.margins import SHORTCUT
from mbmh_opt.runtime.jit import kernel, kernel_step, wide
from mbmh_opt.search.parameters import FIRST_SLACK, ROOM_PER_ROUTE, SLACK_GROWTH, STEPS_PER_ROUTE
from mbmh_opt.search.problem import PosedGoal
from mbmh_opt.search.searcher import Answer


@dataclass(frozen=True)
class Listing:
    """User k's routes are `routes[first[k]:first[k + 1]]`, cheapest first. All under `reach[k]` are there."""

    routes: Candidates
    first: Ints
    reach: Floats
    work: int

    def is_whole(self, caps: Floats) -> bool:
        return bool((self.reach >= caps).all())

    def answer(self, ranks: dict[int, int]) -> Answer:
        """From each served user's place in `routes`."""
        paths = {user: self.routes.path(rank) for user, rank in ranks.items()}
        return paths, {user: self.routes.cost.item(rank) for user, rank in ranks.items()}

    def ends(self, caps: Floats) -> Ints:
        """For each user, where its routes pass its cap."""
        over = np.concatenate([[0], (self.routes.cost > caps.repeat(np.diff(self.first))).cumsum()])
        return np.asarray(self.first[1:] - np.diff(over[self.first]))


class _Stack(NamedTuple):
    vertex: Ints  # by depth: the path so far
    so_far: Floats
    on_path: Bools  # by node
    pending: Ints  # (entries, 2): an edge still to try, and the depth that it leads to
    bypass: Floats  # by vertex: the cost of reaching it by a shortcut; inf between uses
    first_fork: int  # the least depth from which a shortcut counts


def list_routes(problem: PosedGoal, cap: float, most: int) -> Listing:
    return list_within(problem.network, problem.to_go, problem.caps(cap), most, problem.goal.by_sinr)


def list_within(
    network: Network, costs_to_go: Floats, caps: Floats, most: int, by_hop: bool = False
) -> Listing:
    """Each user gets all its routes up to the highest cost, within its cap, that gives at most `most`.

    `by_hop` keeps a route unless a shortcut has the same first hop.
    """
    nodes, vertices = int(network.node.max()) + 2, len(network.node)
    pending = np.empty((len(network.edges.to) + 1, 2), dtype=np.int64)
    stack = _Stack(
        np.zeros(nodes, np.int64),
        np.zeros(nodes),
        np.zeros(nodes, bool),
        pending,
        np.full(vertices, np.inf),
        1 if by_hop else 0,
    )
    out = Candidates(
        np.empty(most), np.zeros(most + 1, np.int64), np.empty(ROOM_PER_ROUTE * most + nodes, np.int64)
    )
    parts, reach, work = [], np.full(network.users, -np.inf), 0
    for user, to_go in enumerate(costs_to_go):
        network.check_time()
        count, reach[user], spent = _list_most(network.edges, network.node, to_go, caps[user], stack, out)
        order = out.cost[:count].argsort(kind="stable")
        parts.append((out.cost[order], np.diff(out.start)[order], out.vertices[spans(out.start, order)[1]]))
        work += spent
    cost, sizes, visited = (np.concatenate(column) for column in zip(*parts, strict=True))
    first = np.cumsum([0, *(len(part[0]) for part in parts)])
    return Listing(Candidates(cost, np.concatenate([[0], sizes.cumsum()]), visited), first, reach, work)


@kernel
def _list_most(
    edges: Edges, node: Ints, to_go: Floats, cap: float, stack: _Stack, out: Candidates
) -> tuple[int, float, int]:
    """Fill `out`. Returns the number of routes, the cost up to which they are all, and the work."""
    count, work = _list(edges, node, to_go, cap, stack, out)
    if count >= 0:
        return count, cap, work
    fits, slack = -np.inf, 0.0
    while to_go[0] + slack < cap:
        count, spent = _list(edges, node, to_go, to_go[0] + slack, stack, out)
        work += spent
        if count < 0:
            break
        fits, slack = to_go[0] + slack, max(SLACK_GROWTH * slack, FIRST_SLACK)
    if count < 0:
        count, spent = _list(edges, node, to_go, fits, stack, out)
        work += spent
    return count, fits, work


@kernel_step
def _list(
    edges: Edges, node: Ints, to_go: Floats, cap: float, stack: _Stack, out: Candidates
) -> tuple[int, int]:
    """Depth first. The number of routes under the cap, or −1 if they do not fit, and the work."""
    count, length, steps = 0, 1, STEPS_PER_ROUTE * len(out.cost)
    waiting, work = _branch(edges, node, to_go, cap, stack, wide(0), wide(0))
    while waiting:
        waiting -= 1
        steps -= 1
        edge, depth = stack.pending[waiting, 0], stack.pending[waiting, 1]
        for left in range(depth, length):
            stack.on_path[node[stack.vertex[left]]] = False
        vertex, length = edges.to[edge], depth + 1
        stack.vertex[depth], stack.so_far[depth] = vertex, stack.so_far[depth - 1] + edges.cost[edge]
        stack.on_path[node[vertex]] = True
        if steps < 0 or count == len(out.cost) or out.start[count] + depth > len(out.vertices):
            count = -1
            break
        if edges.start[vertex] < edges.start[vertex + 1]:
            waiting, spent = _branch(edges, node, to_go, cap, stack, depth, waiting)
            work += spent
        else:
            for step in range(depth):
                out.vertices[out.start[count] + step] = stack.vertex[step + 1]
            out.cost[count], out.start[count + 1] = stack.so_far[depth], out.start[count] + depth
            count += 1
    for left in range(1, length):
        stack.on_path[node[stack.vertex[left]]] = False
    return count, work


@kernel_step
def _branch(
    edges: Edges, node: Ints, to_go: Floats, cap: float, stack: _Stack, depth: int, waiting: int
) -> tuple[int, int]:
    """Add the edges worth trying from the path's end. Returns how many now wait, and the work."""
    vertex, work = stack.vertex[depth], 10
    start, stop = edges.start[vertex], edges.start[vertex + 1]
    for earlier in range(stack.first_fork, depth - 1):
        tail = stack.vertex[earlier]
        work += (edges.start[tail + 1] - edges.start[tail]) >> 1
        for skip in range(edges.start[tail], edges.start[tail + 1]):
            twin = edges.to[skip]
            if edges.place[twin] == edges.place[vertex]:
                _note_bypass(edges, stack, twin, stack.so_far[earlier] + edges.cost[skip], start, stop)
    for edge in range(start, stop):
        head, so_far = edges.to[edge], stack.so_far[depth] + edges.cost[edge]
        if (
            so_far + to_go[head] <= cap
            and so_far < stack.bypass[head] + SHORTCUT
            and not stack.on_path[node[head]]
        ):
            stack.pending[waiting, 0], stack.pending[waiting, 1] = edge, depth + 1
            waiting += 1
        stack.bypass[head] = np.inf
    return waiting, work + 2 * (stop - start)


@kernel_step
def _note_bypass(edges: Edges, stack: _Stack, twin: int, so_far: float, start: int, stop: int) -> None:
    """`twin` reaches the same place as the path's end, whose edges are `start:stop`, and skips some IRSs."""
    for edge in range(start, stop):
        stack.bypass[edges.to[edge]] = min(stack.bypass[edges.to[edge]], 1e300)
    for edge in range(edges.start[twin], edges.start[twin + 1]):
        if stack.bypass[edges.to[edge]] < np.inf:  # only the heads that `_branch` will clear again
            stack.bypass[edges.to[edge]] = min(stack.bypass[edges.to[edge]], so_far + edges.cost[edge])
