"""The `textbook` formulation: every edge for every user, and a row for each pair of users and places.

    apart:  y[k,u] + y[k',v] ≤ 1     for conflicting places u, v (u = v too) and users k < k'

With time slots the row is y[k,u] + y[k',v] + w[k,k'] ≤ 2. formulations/textbook.md sets it out in full.
"""

from itertools import combinations

import numpy as np

from mbmh_opt.graph.network import Network
from mbmh_opt.milp.flow import ENTRIES_PER_EDGE, Flow, Question, add_flow
from mbmh_opt.milp.variants import add_apart, add_slots


def least_nonzeros(network: Network, users: int) -> int:
    """A count that needs no building: those of the edges, and of `apart` for the places that edges enter."""
    entered = np.zeros(network.places, dtype=bool)
    entered[network.edges.place[network.edges.to]] = True
    pairs = entered.repeat(np.diff(network.conflicts.start)) & entered[network.conflicts.other]
    return users * (ENTRIES_PER_EDGE * len(network.edges.to) + (users - 1) * int(np.count_nonzero(pairs)))


def textbook(question: Question) -> Flow:
    network, users = question.network, sorted(question.goal.wanted)
    flow = add_flow(question, dict.fromkeys(users, np.arange(len(network.edges.to))))
    here, there = np.arange(network.places).repeat(np.diff(network.conflicts.start)), network.conflicts.other
    if question.goal.slots > 1:
        add_slots(flow, question.goal.slots, users)
    for user, other in combinations(users, 2):
        add_apart(flow, user, here, other, there)
    return flow
