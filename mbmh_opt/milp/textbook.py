"""The `textbook` formulation: every edge for every user, and a row for each pair of users and places.

    apart:  y[k,u] + y[k',v] ≤ 1     for conflicting places u, v (u = v too) and users k < k'

With time slots the row is y[k,u] + y[k',v] + w[k,k'] ≤ 2. formulations/textbook.md sets it out in full.
"""

from itertools import combinations

import numpy as np

from mbmh_opt.milp.flow import Flow, Question, add_flow
from mbmh_opt.milp.slots import add_apart, add_slots


def textbook(question: Question) -> Flow:
    network, users, slots = question.network, sorted(question.goal.wanted), question.goal.slots
    flow = add_flow(question, dict.fromkeys(users, np.arange(len(network.edges.to))))
    builder, visited = flow.builder, flow.y[users].min(axis=0) >= 0
    here, there = np.arange(network.places).repeat(np.diff(network.conflicts.start)), network.conflicts.other
    builder.expect(len(users) * (len(users) - 1) * int(np.count_nonzero(visited[here] & visited[there])))
    if slots > 1:
        add_slots(flow, slots, users)
    for user, other in combinations(users, 2):
        add_apart(flow, user, here, other, there)
    return flow
