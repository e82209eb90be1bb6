"""Shrinking the network to what a route under the cap can use."""

from dataclasses import dataclass

import numpy as np

from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.jit import kernel
from mbmh_opt.graph.network import Edges, Network
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.search.state import Graphs


@dataclass(frozen=True)
class Problem:
    """A goal, with the least costs into and out of each vertex for each user."""

    network: Network
    goal: Goal
    so_far: Floats
    to_go: Floats

    def caps(self, cap: float, any_user: bool) -> Floats:
        caps = self.goal.caps(self.network.users, cap)
        return np.append(caps, caps.max()) if any_user else caps


def survivors(problem: Problem, cap: float, any_user: bool) -> tuple[Graphs, int]:
    """The graphs, with no variables yet, and the most hops of any route in them."""
    edges, so_far, to_go = problem.network.edges, problem.so_far, problem.to_go
    if any_user:
        so_far, to_go = (np.vstack([costs, costs.min(axis=0)]) for costs in (so_far, to_go))
    caps = problem.caps(cap, any_user)
    alive = so_far + to_go <= caps[:, None]
    alive[:, 0] = True
    count, room = _size(edges, alive)
    start, vertex, place, variable, parent = np.zeros((5, count + 1), dtype=np.int32)
    cost, through = np.empty((2, room))
    to, entry = np.empty(room, dtype=np.int32), np.empty(len(caps) + 1, dtype=np.int32)
    graphs = Graphs(
        start, to, cost, through, vertex, place, entry, variable, caps, np.full(count, np.inf), parent
    )
    number = np.empty(alive.shape[1], dtype=np.int32)
    return graphs, _copy(edges, so_far, to_go, alive, problem.network.users, graphs, number)


@kernel
def _size(edges: Edges, alive: Bools) -> tuple[int, int]:
    vertices, room = 0, len(alive)
    for graph in range(alive.shape[0]):
        for vertex in range(alive.shape[1]):
            if alive[graph, vertex]:
                vertices += 1
                room += edges.start[vertex + 1] - edges.start[vertex]
    return vertices, room


@kernel
def _copy(
    edges: Edges, so_far: Floats, to_go: Floats, alive: Bools, users: int, graphs: Graphs, number: Ints
) -> int:
    """Sinks get a negative `vertex`, counted from the end. `parent` is borrowed to count hops."""
    vertices, count, filled, most_hops = len(number), 0, len(alive), 0
    for graph in range(len(alive)):
        graphs.entry[graph] = graphs.to[graph] = count
        graphs.cost[graph], graphs.through[graph] = 0.0, to_go[graph, 0]
        for vertex in range(vertices):
            number[vertex] = count
            count += alive[graph, vertex]
        for vertex in range(vertices):
            if not alive[graph, vertex]:
                continue
            copy = number[vertex]
            graphs.start[copy], graphs.place[copy] = filled, edges.place[vertex]
            graphs.vertex[copy] = vertex if vertex < vertices - users else vertex - vertices
            most_hops = max(most_hops, graphs.parent[copy])
            for edge in range(edges.start[vertex], edges.start[vertex + 1]):
                head = edges.to[edge]
                through = edges.cost[edge] + to_go[graph, head]
                if alive[graph, head] and so_far[graph, vertex] + through <= graphs.cap[graph]:
                    graphs.to[filled], graphs.cost[filled] = number[head], edges.cost[edge]
                    graphs.through[filled] = through
                    graphs.parent[number[head]] = max(graphs.parent[number[head]], graphs.parent[copy] + 1)
                    filled += 1
    graphs.start[count], graphs.entry[len(alive)] = filled, count
    return most_hops
