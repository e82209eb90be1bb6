"""Technique `beams`: colour routes by their first hop too, whoever they serve.

With many users the shortage is of room around the BS. A clause about users must be learnt again for every
order of them; one about beams holds for all orders at once. A beam that visits a user serves that user.
"""

import numpy as np

from mbmh_opt.graph.edges import spans
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.runtime.jit import kernel
from mbmh_opt.search.formula import Formula
from mbmh_opt.search.parameters import BEAMS_PER_USER
from mbmh_opt.search.problem import PosedGoal
from mbmh_opt.search.state import Subgraphs


def beams_pay(problem: PosedGoal, cap: float) -> bool:
    edges, firsts = problem.network.edges, slice(problem.network.first_hops)
    within = edges.cost[firsts] + problem.to_go[:, edges.to[firsts]] <= problem.caps(cap)[:, None]
    return bool(np.count_nonzero(within.any(axis=0)) <= BEAMS_PER_USER * problem.goal.serve)


def first_edges(graphs: Subgraphs, graph: int) -> Ints:
    source = graphs.entry[graph]
    return np.arange(graphs.start[source], graphs.start[source + 1])


def reachable_places(problem: PosedGoal, graphs: Subgraphs, firsts: Ints, cap: float) -> Bools:
    """(beams, places): where a route under the cap can go from each first edge of the last graph."""
    reachable = np.zeros((len(firsts), problem.network.places), dtype=bool)
    vertices = len(graphs.vertex)
    reached, queued, queue = (
        np.full(vertices, np.inf),
        np.zeros(vertices, dtype=bool),
        np.empty(vertices, np.int64),
    )
    for beam, first in enumerate(firsts.tolist()):
        problem.network.check_time()
        _mark_reachable(
            graphs, first, float(problem.caps(cap).max()), reachable[beam], reached, queued, queue
        )
    return reachable


@kernel
def _mark_reachable(
    graphs: Subgraphs, first: int, cap: float, reachable: Bools, reached: Floats, queued: Bools, queue: Ints
) -> None:
    """Bellman–Ford with a ring as its queue. `reached` is inf before and after."""
    reached[graphs.to[first]], queue[0], taken, added = graphs.cost[first], graphs.to[first], 0, 1
    while taken < added:
        vertex = queue[taken % len(queue)]
        taken += 1
        queued[vertex], reachable[graphs.place[vertex]] = False, True
        for edge in range(graphs.start[vertex], graphs.start[vertex + 1]):
            head, so_far = graphs.to[edge], reached[vertex] + graphs.cost[edge]
            if so_far < reached[head] and reached[vertex] + graphs.through[edge] <= cap:
                reached[head] = so_far
                if not queued[head]:
                    queued[head], queue[added % len(queue)] = True, head
                    added += 1
    for vertex in range(graphs.entry[len(graphs.entry) - 2], len(reached)):
        reached[vertex] = np.inf


def beam_lanes(
    formula: Formula, graphs: Subgraphs, beam_visits: Ints, served: Ints, homes: Ints
) -> list[Ints]:
    """The lanes of the beams, then of the pairs: `active`, `first`, the graph, and the row of `beam_visits`.

    The clauses that tie them to the users go into the formula.
    """
    users = len(served)
    firsts = first_edges(graphs, users)
    rows = np.arange(1, len(firsts) + 1)
    in_use = beam_visits[rows, graphs.place[graphs.to[firsts]]]
    user, edge = spans(graphs.start, graphs.entry[:users])
    beam = graphs.vertex[graphs.to[firsts]].searchsorted(graphs.vertex[graphs.to[edge]])
    pair = beam_visits[beam + 1, homes[user]]
    for implied in (served[user], in_use[beam], graphs.variable[graphs.to[edge]]):
        formula.imply(2 * pair, 2 * implied)
    formula.imply_one_of(served, user, pair)
    formula.imply_one_of(in_use, beam, pair)
    columns = (in_use, pair), (firsts, edge), (np.full(len(firsts), users), user), (rows, beam + 1)
    return [np.concatenate(column) for column in columns]
