"""Technique `rerouting`: a local search that finds good answers early, and proves nothing.

Users in conflict take turns to move to the route under the cap that conflicts least. Places where
conflicts keep recurring grow dearer for a while, which shakes the routes out of a deadlock.
"""

from typing import Any, NamedTuple

import numpy as np

from mbmh_opt.graph.conflicts import Conflicts
from mbmh_opt.graph.jit import kernel, kernel_step
from mbmh_opt.graph.network import Paths
from mbmh_opt.model.arrays import Floats, Ints
from mbmh_opt.search.searcher import Searcher
from mbmh_opt.search.state import IMPROVED, PAUSED, Graphs
from mbmh_opt.search.survivors import Problem, survivors

CONFLICT_PENALTY = 10.0  # against 1 for each time that a place was in conflict
HOP_PENALTY = 0.05
PATIENCE = 20_000_000  # units of work
FADE, FADE_INTERVAL = 0.9, 50
COUNTERS = np.dtype([(name, np.int64) for name in ("work", "moves", "user", "decisions", "conflicts")])


class Traffic(NamedTuple):
    now: Any  # one record of COUNTERS
    route: Ints  # as `Lanes.route`
    near: Ints  # by place: how many places on the routes conflict with it
    history: Floats  # by place
    penalty: Floats  # by vertex


class Rerouter(Searcher):
    """For a goal that serves every wanted user."""

    def __init__(self, problem: Problem, cap: float) -> None:
        graphs, hops = survivors(problem, cap, any_user=False)
        super().__init__(problem, cap, graphs, np.zeros(1, COUNTERS)[0])
        self.work_at_answer = 0
        users, places = problem.network.users, problem.network.places
        route = np.full((users, hops + 1), -1, dtype=np.int32)
        self.traffic = Traffic(
            self.now, route, np.zeros(places, np.int32), np.zeros(places), graphs.reached.copy()
        )

    def share(self, work: int) -> int:
        """Its part of a turn, which shrinks while it finds nothing."""
        return work // min(8, 2 + int(self.now["work"] - self.work_at_answer) // PATIENCE)

    def _run(self, until_work: int) -> int:
        return _negotiate(self.graphs, self.problem.network.conflicts, self.traffic, until_work)

    def _answer(self) -> Paths:
        self.work_at_answer = int(self.now["work"])
        return {user: self._path(self.traffic.route[user]) for user in sorted(self.problem.goal.wanted)}


@kernel_step
def _occupy(graphs: Graphs, conflicts: Conflicts, traffic: Traffic, user: int, change: int) -> None:
    for vertex in traffic.route[user]:
        if vertex < 0:
            break
        place = graphs.place[vertex]
        for index in range(conflicts.start[place], conflicts.start[place + 1]):
            traffic.near[conflicts.other[index]] += change
        traffic.now.work += (conflicts.start[place + 1] - conflicts.start[place]) // 4


@kernel_step
def _must_move(graphs: Graphs, traffic: Traffic, user: int) -> bool:
    """A user's sink is the last vertex of its graph, and `reached` there is its route's cost."""
    must = traffic.route[user, 0] < 0 or graphs.reached[graphs.entry[user + 1] - 1] > graphs.cap[user]
    for vertex in traffic.route[user]:
        if vertex < 0:
            break
        if traffic.near[graphs.place[vertex]] > 0:
            traffic.history[graphs.place[vertex]] += 1
            must = True
    return bool(must)


@kernel_step
def _move(graphs: Graphs, traffic: Traffic, user: int) -> None:
    """Each vertex keeps its least penalised way in that can still finish under the cap."""
    source, sink, penalty = graphs.entry[user], graphs.entry[user + 1] - 1, traffic.penalty
    for vertex in range(source, sink + 1):
        penalty[vertex] = np.inf
    penalty[source], graphs.reached[source], work = 0.0, 0.0, 0
    for vertex in range(source, sink):
        if penalty[vertex] < np.inf:
            place, so_far = graphs.place[vertex], graphs.reached[vertex]
            here = penalty[vertex] + CONFLICT_PENALTY * traffic.near[place] + traffic.history[place]
            for edge in range(graphs.start[vertex], graphs.start[vertex + 1]):
                head, onward = graphs.to[edge], here + HOP_PENALTY + 1e-3 * graphs.cost[edge]
                if onward < penalty[head] and so_far + graphs.through[edge] <= graphs.cap[user]:
                    penalty[head], graphs.parent[head] = onward, vertex
                    graphs.reached[head] = so_far + graphs.cost[edge]
            work += 2 + graphs.start[vertex + 1] - graphs.start[vertex]
    traffic.now.work += (work + sink - source) // 2 + 10
    if sink == source or penalty[sink] == np.inf:
        return
    length = 0
    while sink != source:
        traffic.route[user, length], sink = sink, graphs.parent[sink]
        length += 1
    traffic.route[user, length] = -1


@kernel
def _negotiate(graphs: Graphs, conflicts: Conflicts, traffic: Traffic, until_work: int) -> int:
    now, users, content = traffic.now, len(traffic.route), 0
    while content < users:
        if now.work >= until_work:
            return PAUSED
        user = now.user = (now.user + 1) % users
        content += 1
        if graphs.cap[user] == -np.inf:  # not wanted
            continue
        _occupy(graphs, conflicts, traffic, user, -1)
        if _must_move(graphs, traffic, user):
            content = 0
            _move(graphs, traffic, user)
            now.moves += 1
            if now.moves % FADE_INTERVAL == 0:
                for place in range(len(traffic.history)):
                    traffic.history[place] *= FADE
        _occupy(graphs, conflicts, traffic, user, 1)
    return IMPROVED
