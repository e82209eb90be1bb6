"""The `capped` formulation: only the edges that a route under the cost cap can take, and merged rows.

    apart:  y[k,u] + Σ_{k'≠k} y[k',v] ≤ 1     for conflicting places u ≠ v and each user k
    once:   Σ_k y[k,v] ≤ 1                    for each place v

formulations/capped.md shows why each reduction is exact.
"""

import numpy as np

from mbmh_opt.graph.conflicts import as_matrix
from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import Network
from mbmh_opt.milp.flow import Flow, add_flow
from mbmh_opt.milp.reduction import surviving_edges


def capped(network: Network, goal: Goal, floor: float, cap: float) -> Flow:
    flow = add_flow(network, goal, surviving_edges(network, goal, cap), floor, cap)
    builder, present = flow.builder, flow.y >= 0
    visitors = present.sum(axis=0)

    shared = np.flatnonzero(visitors > 1)
    users, members = present[:, shared].nonzero()
    builder.add(builder.rows("once", shared, upper=1)[members], flow.y[users, shared[members]])

    conflicts = as_matrix(network.conflicts)
    for user in sorted(goal.wanted):
        mine = present[user].nonzero()[0]
        which, there = conflicts[mine].nonzero()
        here = mine[which]
        contested = (here != there) & (visitors[there] > present[user, there])
        here, there = here[contested], there[contested]
        rows = builder.rows("apart", user, here, there, upper=1)
        builder.add(rows, flow.y[user, here])
        others, members = present[:, there].nonzero()
        rival = others != user
        builder.add(rows[members[rival]], flow.y[others[rival], there[members[rival]]])
    return flow
