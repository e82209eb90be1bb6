"""The `textbook` formulation: every edge for every user, and a row for each pair of users and places.

    apart:  y[k,u] + y[k',v] ≤ 1     for conflicting places u, v (u = v too) and users k < k'

formulations/textbook.md sets it out in full.
"""

from itertools import combinations

import numpy as np

from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import Network
from mbmh_opt.milp.flow import Flow, add_flow


def textbook(network: Network, goal: Goal, floor: float, cap: float) -> Flow:
    kept = np.ones((network.users, len(network.edges.to)), dtype=bool)
    flow = add_flow(network, goal, kept, floor, cap)
    here, there = np.arange(network.places).repeat(np.diff(network.conflicts.start)), network.conflicts.other
    for user, other in combinations(sorted(goal.wanted), 2):
        mine, theirs = flow.y[user, here], flow.y[other, there]
        both = (mine >= 0) & (theirs >= 0)
        rows = flow.builder.rows("apart", user, here[both], other, there[both], upper=1)
        flow.builder.add(rows, mine[both])
        flow.builder.add(rows, theirs[both])
    return flow
