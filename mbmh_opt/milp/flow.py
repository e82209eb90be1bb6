"""The rows that both formulations share: a unit of flow for each user, and the min-max epigraph."""

from dataclasses import dataclass

import numpy as np

from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import Network, Paths
from mbmh_opt.milp.rows import OBJECTIVE, Builder
from mbmh_opt.model.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Flow:
    """The columns of a model under construction. Absent ones are −1."""

    network: Network
    builder: Builder
    x: Ints  # (users, edges)
    y: Ints  # (users, places)

    def paths(self, values: Floats) -> Paths:
        tails, paths = self.network.edge_tails(), {}
        for user, columns in enumerate(self.x):
            used = np.flatnonzero((columns >= 0) & (values[columns] > 0.5))
            step = dict(zip(tails[used].tolist(), self.network.edges.to[used].tolist(), strict=True))
            path, vertex = [], 0
            while vertex in step:
                path.append(vertex := step.pop(vertex))
            if vertex == self.network.sink(user):
                paths[user] = path
        return paths

    def forbid(self, number: int, user: int, path: list[int]) -> None:
        columns = self.x[user, self.network.edges_of(path)]
        if (columns >= 0).all():
            self.builder.add(self.builder.rows("forbid", number, upper=len(path) - 1), columns)


def add_flow(network: Network, goal: Goal, kept: Bools, floor: float, cap: float) -> Flow:
    """`kept` says which edges each user may take. The largest cost t lies between `floor` and `cap`."""
    builder, edges, tails = Builder(), network.edges, network.edge_tails()
    builder.columns("t", lower=floor, upper=cap, integer=False)
    x = np.full(kept.shape, -1, dtype=np.int32)
    y = np.full((network.users, network.places), -1)
    required, served = goal.required(network.users), []
    for user in sorted(goal.wanted):
        used = kept[user].nonzero()[0]
        heads, home = edges.to[used], network.instance.layout.first_user + user
        flow = x[user, used] = builder.columns("x", user, used)
        places = np.union1d(edges.place[heads], [home])
        y[user, places] = builder.columns("y", user, places, lower=(places == home) & required[user])
        served.append(y[user, home])

        vertices = np.union1d(np.concatenate([tails[used], heads]), [0, network.sink(user)])
        balance = builder.rows("flow", user, vertices, lower=0, upper=0)
        builder.add(balance[vertices.searchsorted(heads)], flow)
        builder.add(balance[vertices.searchsorted(tails[used])], flow, -1)
        builder.add(balance[vertices.searchsorted([0, network.sink(user)])], y[user, home], [1, -1])

        visit = builder.rows("visit", user, places, lower=0, upper=0)
        builder.add(visit[places.searchsorted(edges.place[heads])], flow)
        builder.add(visit, y[user, places], -1)

        # An unserved user costs 0, which must not hold up a negative t: it counts as the floor instead.
        idle = 0 if required[user] else floor
        cost = builder.rows("cost", user, upper=goal.limits.get(user, -idle))
        builder.add(cost, flow, edges.cost[used])
        if user not in goal.limits:
            builder.add(cost, [OBJECTIVE, y[user, home]], [-1, -idle])
    if goal.serve < len(goal.wanted):
        builder.add(builder.rows("serve", lower=goal.serve), served)
    result = Flow(network, builder, x, y)
    if network.rules.direction == "any":
        _add_order(result)
    return result


def _add_order(flow: Flow) -> None:
    """Number the IRSs so that each used hop leads higher, which no detached cycle or revisit allows."""
    network, builder = flow.network, flow.builder
    users, used = (flow.x >= 0).nonzero()
    tail, head = network.node[network.edge_tails()[used]], network.node[network.edges.to[used]]
    inner = (tail > 0) & (head < network.instance.layout.first_user)
    hops, hop_of = np.unique(np.column_stack([tail, head])[inner], axis=0, return_inverse=True)
    irs = np.unique(hops)
    order = builder.columns("o", irs, upper=max(len(irs) - 1, 0), integer=False)
    rows = builder.rows("order", *hops.T, upper=len(irs) - 1)
    builder.add(rows, order[irs.searchsorted(hops[:, 0])])
    builder.add(rows, order[irs.searchsorted(hops[:, 1])], -1)
    builder.add(rows[hop_of.ravel()], flow.x[users, used][inner], len(irs))
