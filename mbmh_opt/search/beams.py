"""Technique `beams`: colour routes by their first hop too, whoever they serve.

With many users the shortage is of room around the BS. A nogood about users must be learnt again for
every order of them; one about beams holds for all orders at once.
"""

import numpy as np

from mbmh_opt.graph.jit import kernel
from mbmh_opt.model.arrays import Bools, Ints
from mbmh_opt.search.state import Graphs


def first_edges(graphs: Graphs, graph: int) -> Ints:
    source = graphs.entry[graph]
    return np.arange(graphs.start[source], graphs.start[source + 1])


@kernel
def mark_reachable(graphs: Graphs, firsts: Ints, reachable: Bools) -> None:
    """For each first edge of the last graph, mark the places that a route within the cap can visit."""
    reached, cap = graphs.reached, graphs.cap[-1]
    for beam in range(len(firsts)):
        vertex = last = graphs.to[firsts[beam]]
        reached[vertex] = graphs.cost[firsts[beam]]
        while vertex <= last:
            so_far, reached[vertex] = reached[vertex], np.inf
            if so_far < np.inf:
                reachable[beam, graphs.place[vertex]] = True
                for edge in range(graphs.start[vertex], graphs.start[vertex + 1]):
                    if so_far + graphs.through[edge] <= cap:
                        head = graphs.to[edge]
                        reached[head], last = min(reached[head], so_far + graphs.cost[edge]), max(last, head)
            vertex += 1


def beam_lanes(
    graphs: Graphs, beam_variable: Ints, served: list[int], first_user: int
) -> tuple[list[list[int]], list[list[int]]]:
    """The lanes of the beams and of the pairs, and the clauses that tie them to the users."""
    users = len(served)
    firsts = first_edges(graphs, users)
    beam_of = {vertex: beam for beam, vertex in enumerate(graphs.vertex[graphs.to[firsts]].tolist())}
    used = beam_variable[np.arange(len(firsts)), graphs.place[graphs.to[firsts]]].tolist()
    pair = beam_variable[:, first_user : first_user + users].T
    lanes = [[used[beam], edge, users, 1 + beam] for beam, edge in enumerate(firsts.tolist())]
    clauses = []
    for user, pairs in enumerate(pair.tolist()):
        edges = first_edges(graphs, user)
        heads = graphs.to[edges]
        open_beams = set()
        for edge, vertex, visits in zip(
            edges.tolist(), graphs.vertex[heads].tolist(), graphs.variable[heads].tolist(), strict=True
        ):
            open_beams.add(beam := beam_of[vertex])
            lanes.append([pairs[beam], edge, user, 1 + beam])
            clauses += [[2 * pairs[beam] + 1, 2 * implied] for implied in (served[user], used[beam], visits)]
        clauses += [[2 * one + 1] for beam, one in enumerate(pairs) if one and beam not in open_beams]
        clauses.append([2 * served[user] + 1, *(2 * one for one in pairs if one)])
    clauses += [
        [2 * used[beam] + 1, *(2 * one for one in pairs if one)] for beam, pairs in enumerate(pair.T.tolist())
    ]
    return lanes, clauses
