"""Each lane keeps a witness: a route under the cap through places that are not banned.

When none is left, the banned places at the rim of what it can still reach are the reason why.
"""

import numpy as np

from mbmh_opt.graph.jit import kernel_step
from mbmh_opt.search.state import BEAM, FALSE, FIRST, GRAPH, WATCHED, Graphs, Lanes, Trail


@kernel_step
def sweep(trail: Trail, graphs: Graphs, lanes: Lanes, lane: int) -> tuple[int, int]:
    """The sink of the lane's cheapest route, or −1.

    Also returns `top`: the rim's literals are in `arena[top:reason_start]`.
    """
    now, reached, value = trail.now, graphs.reached, trail.value
    now.stamp += 1
    first, cap = lanes.table[lane, FIRST], graphs.cap[lanes.table[lane, GRAPH]]
    beam_variable = lanes.beam_variable[lanes.table[lane, BEAM]]
    vertex = last = graphs.to[first]
    reached[vertex], graphs.parent[vertex] = (
        graphs.cost[first] if graphs.through[first] <= cap else np.inf,
        -1,
    )
    top, sink, work = now.reason_start, -1, 0
    while vertex <= last:
        so_far = reached[vertex]
        if so_far < np.inf:
            reached[vertex] = np.inf
            banned = beam_variable[graphs.place[vertex]]
            mine = graphs.variable[vertex]
            if value[2 * mine] == FALSE and (
                value[2 * banned] != FALSE or trail.level[mine] < trail.level[banned]
            ):
                banned = mine
            if value[2 * banned] == FALSE:
                if trail.seen[banned] != now.stamp:
                    trail.seen[banned] = now.stamp
                    top -= 1
                    trail.arena[top] = 2 * banned
            else:
                if graphs.vertex[vertex] < 0:
                    sink = vertex
                for edge in range(graphs.start[vertex], graphs.start[vertex + 1]):
                    head = graphs.to[edge]
                    if so_far + graphs.through[edge] <= cap and so_far + graphs.cost[edge] < reached[head]:
                        reached[head], graphs.parent[head] = so_far + graphs.cost[edge], vertex
                        last = max(last, head)
                work += 4 + graphs.start[vertex + 1] - graphs.start[vertex]
        vertex += 1
    now.work += work + (last - graphs.to[first]) // 4
    return sink, top


@kernel_step
def watch_route(graphs: Graphs, lanes: Lanes, lane: int, sink: int) -> None:
    """Make the lane watch the variables of the route just found."""
    count, vertex = 0, sink
    while vertex >= 0:
        for variable in (
            graphs.variable[vertex],
            lanes.beam_variable[lanes.table[lane, BEAM], graphs.place[vertex]],
        ):
            lanes.watched[lane, count] = variable
            count += variable > 0
        vertex = graphs.parent[vertex]
    lanes.table[lane, WATCHED] = count


@kernel_step
def is_intact(trail: Trail, lanes: Lanes, lane: int) -> bool:
    for index in range(lanes.table[lane, WATCHED]):
        if trail.value[2 * lanes.watched[lane, index]] == FALSE:
            return False
    return bool(lanes.table[lane, WATCHED] > 0)
