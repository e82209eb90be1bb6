"""The variables, lanes and first clauses of a search under one cap."""

import numpy as np

from mbmh_opt.graph.jit import kernel
from mbmh_opt.model.arrays import Bools, Ints
from mbmh_opt.search.beams import beam_lanes, first_edges, mark_reachable
from mbmh_opt.search.state import Claims, Graphs, Lanes
from mbmh_opt.search.survivors import Problem, survivors


def encode(problem: Problem, cap: float, with_beams: bool) -> tuple[Claims, Graphs, Lanes, list[list[int]]]:
    network = problem.network
    users, places, first_user = network.users, network.places, network.instance.layout.first_user
    graphs, hops = survivors(problem, cap, with_beams)
    firsts = first_edges(graphs, users) if with_beams else ()
    claimable = np.zeros((users + len(firsts), places), dtype=bool)
    if with_beams:
        mark_reachable(graphs, np.asarray(firsts), claimable[users:])
    _mark_users(graphs, users, first_user, claimable)

    # A row of zeros between the users' and the beams' variables serves the lanes of no beam.
    number = np.zeros((len(claimable) + 1, places), dtype=np.int32)
    slot, colour = np.full((2, np.count_nonzero(claimable) + 1), -1, dtype=np.int32)
    claims = Claims(np.empty(2 * places + 1, dtype=np.int32), slot, colour, *network.conflicts)
    _number(graphs, users, claimable, claims, number)

    served = number[:users, first_user:].diagonal().tolist()
    rows = [[served[user], user, user, 0] for user in range(users)]
    clauses = [[0]] + [[2 * served[user]] for user in problem.goal.required(users).nonzero()[0].tolist()]
    if with_beams:
        more_rows, more_clauses = beam_lanes(graphs, number[users + 1 :], served, first_user)
        rows, clauses = rows + more_rows, clauses + more_clauses
    lanes = Lanes(
        table=np.array([[*row, 0] for row in rows], dtype=np.int32),
        watched=np.empty((len(rows), 2 * hops + 3), dtype=np.int32),
        beam_variable=number[users:],
        route=np.full((users, hops + 1), -1, dtype=np.int32),
        beams=len(firsts),
    )
    return claims, graphs, lanes, clauses


@kernel
def _mark_users(graphs: Graphs, users: int, first_user: int, claimable: Bools) -> None:
    for user in range(users):
        claimable[user, first_user + user] = True
        for vertex in range(graphs.entry[user] + 1, graphs.entry[user + 1]):
            claimable[user, graphs.place[vertex]] = True


@kernel
def _number(graphs: Graphs, users: int, claimable: Bools, claims: Claims, number: Ints) -> None:
    """Number the variables so that the rivals for a place are next to each other."""
    colours, places = claimable.shape
    variable = 1
    for slot in range(2 * places):
        claims.slot_start[slot] = variable
        is_beam, place = divmod(slot, places)
        for colour in range(users if is_beam else 0, colours if is_beam else users):
            if claimable[colour, place]:
                number[colour + is_beam, place] = variable
                claims.slot[variable], claims.colour[variable] = slot, colour
                variable += 1
    claims.slot_start[-1] = variable
    for user in range(users):
        for vertex in range(graphs.entry[user], graphs.entry[user + 1]):
            graphs.variable[vertex] = number[user, graphs.place[vertex]]
