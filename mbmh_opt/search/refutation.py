"""A logged search that finds nothing under a cap, as a list of nogoods over the instance's nodes."""

import numpy as np

from mbmh_opt.graph.goal import Goal, Tally
from mbmh_opt.graph.network import Network
from mbmh_opt.model.errors import SolverError
from mbmh_opt.search.beams import first_edges
from mbmh_opt.search.driver import ALL_ON, LONGEST_TURN, pose, suited
from mbmh_opt.search.solver import Solver

Nogood = list[tuple[int, int]]  # (owner, node) if the owner's route visits the node, (owner, −node) if not


def refute(network: Network, cap: float, tally: Tally) -> list[Nogood]:
    """An owner is a user's node, or the node of a first hop. The last nogood is empty."""
    problem = pose(network, Goal.everyone(network.users))
    solver = Solver(problem, cap, suited(ALL_ON, problem, cap), logging=True)
    while not solver.refuted:
        tally.seconds_left()
        solver.advance(LONGEST_TURN)
        if solver.paths:
            raise SolverError(f"{network.instance.name}: a second search beat the proven optimum")

    graphs, users = solver.graphs, range(network.instance.layout.first_user, network.places)
    beams = (
        graphs.place[graphs.to[first_edges(graphs, network.users)]].tolist() if solver.switches.beams else []
    )
    owner = np.array([*users, *beams])[solver.claims.colour].tolist()
    node = (solver.claims.slot % network.places).tolist()
    nogoods: list[Nogood] = []
    if solver.switches.beams:
        # The search never names the first hops that the cap rules out, but the checker must be told.
        for first in network.node[1 : 1 + network.edges.start[1]].tolist():
            nogoods += [] if first in beams else [[(first, first)]]
            nogoods += [[(first, user)] for k, user in enumerate(users) if not _has_lane(solver, k, first)]
    log, position = solver.trail.log[: solver.now["log_end"]].tolist(), 0
    while position < len(log):
        clause = log[position + 1 : position + 1 + log[position]]
        position += 1 + len(clause)
        nogoods.append(
            [(owner[lit >> 1], node[lit >> 1] * (1 if lit & 1 else -1)) for lit in clause if lit > 1]
        )
    return [*map(list, dict.fromkeys(tuple(sorted(nogood)) for nogood in nogoods if nogood)), []]


def _has_lane(solver: Solver, user: int, first: int) -> bool:
    return first in solver.graphs.place[solver.graphs.to[first_edges(solver.graphs, user)]]
