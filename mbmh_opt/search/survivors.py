"""Shrinking the network to what a route under the cap can use."""

import numpy as np

from mbmh_opt.graph.network import Edges
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.runtime.jit import kernel
from mbmh_opt.search.problem import PosedGoal
from mbmh_opt.search.state import Subgraphs


def survivors(problem: PosedGoal, cap: float, any_user: bool) -> Subgraphs:
    """The graphs, with no visits in them yet."""
    edges, so_far, to_go, caps = problem.network.edges, problem.so_far, problem.to_go, problem.caps(cap)
    alive = so_far + to_go <= caps[:, None]
    if any_user:
        so_far, to_go = (
            np.vstack([one, one.min(axis=0, where=alive, initial=np.inf)]) for one in (so_far, to_go)
        )
        alive, caps = np.vstack([alive, alive.any(axis=0)]), np.append(caps, caps.max())
    alive[:, 0] = True
    count, room = _size(edges, alive)
    graphs = empty_subgraphs(len(caps), count, room)._replace(first_sink=problem.network.sink(0))
    _copy(edges, so_far, to_go, caps, alive, graphs, np.empty(alive.shape[1], dtype=np.int32))
    return graphs


def empty_subgraphs(graphs: int, vertices: int, edges: int) -> Subgraphs:
    start, vertex, place, variable = np.zeros((4, vertices + 1), dtype=np.int32)
    cost, through = np.empty((2, edges))
    to, entry = np.empty(edges, dtype=np.int32), np.empty(graphs + 1, dtype=np.int32)
    return Subgraphs(start, to, cost, through, vertex, place, entry, variable, 0)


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
    edges: Edges, so_far: Floats, to_go: Floats, caps: Floats, alive: Bools, graphs: Subgraphs, number: Ints
) -> None:
    count, filled = 0, len(alive)
    for graph in range(len(alive)):
        graphs.entry[graph] = graphs.to[graph] = count
        graphs.cost[graph], graphs.through[graph] = 0.0, to_go[graph, 0]
        for vertex in range(len(number)):
            if alive[graph, vertex]:
                number[vertex] = count
                count += 1
        for vertex in range(len(number)):
            if not alive[graph, vertex]:
                continue
            copy = number[vertex]
            graphs.start[copy], graphs.place[copy], graphs.vertex[copy] = filled, edges.place[vertex], vertex
            for edge in range(edges.start[vertex], edges.start[vertex + 1]):
                head = edges.to[edge]
                through = edges.cost[edge] + to_go[graph, head]
                if so_far[graph, vertex] + through <= caps[graph] and alive[graph, head]:
                    graphs.to[filled], graphs.cost[filled] = number[head], edges.cost[edge]
                    graphs.through[filled] = through
                    filled += 1
    graphs.start[count], graphs.entry[len(alive)] = filled, count
