"""The rows that both formulations share: a unit of flow for each user, and the min-max epigraph."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import QUANTUM, Network, Paths, Slots
from mbmh_opt.milp.rows import Builder
from mbmh_opt.milp.tolls import Tolled
from mbmh_opt.model.arrays import Floats, Ints

Kept = dict[int, Ints]  # user → the edges that it may take, in order
ENTRIES_PER_EDGE = 4  # in `flow` twice, in `visit` and in `cost`


def rounded_down(cost: float) -> float:
    return math.floor(cost / QUANTUM) * QUANTUM if math.isfinite(cost) else cost


@dataclass(frozen=True)
class Question:
    """What one model asks: the best answer to the goal whose largest cost t is from `floor` to `top`."""

    network: Network
    goal: Goal
    tolled: Tolled
    floor: float
    top: float
    cap: float  # the model may leave out a route that costs more than this with tolls
    watch_clock: Callable[[], object]  # raises when the time is up
    fewest: int | None = None  # if it is set, the objective is not t but the surfaces, from this many up


@dataclass(frozen=True)
class Flow:
    """The columns of a model under construction."""

    network: Network
    builder: Builder
    kept: Kept
    x: dict[int, Ints]  # user → a column for each of its kept edges
    y: Ints  # (users, places); −1 where the user cannot go
    a: dict[int, Ints] = field(default_factory=dict)  # user → a column for each slot that it may take
    e: dict[int, dict[float, int]] = field(default_factory=dict)  # user → a column for each spare limit

    def served(self, user: int) -> int:
        return int(self.y[user, self.network.instance.layout.first_user + user])

    def paths(self, values: Floats) -> Paths:
        edges, paths = self.network.edges, {}
        for user, columns in self.x.items():
            used = self.kept[user][values[columns] > 0.5]
            tails = edges.start.searchsorted(used, side="right") - 1
            step = dict(zip(tails.tolist(), edges.to[used].tolist(), strict=True))
            path, vertex = [], 0
            while vertex in step:
                path.append(vertex := step.pop(vertex))
            if vertex == self.network.sink(user):
                paths[user] = path
        return paths

    def slots(self, values: Floats, paths: Paths) -> Slots:
        return {user: int(values[self.a[user]].argmax()) for user in paths if user in self.a}

    def forbid(self, number: int, user: int, path: list[int]) -> None:
        """Unless the user takes a spare limit that allows the path."""
        columns = self.x[user][np.isin(self.kept[user], self.network.edges_of(path))]
        if len(columns) == len(path):
            cost, row = self.network.cost_of(path), self.builder.rows("forbid", number, upper=len(path) - 1)
            spare = [column for limit, column in self.e.get(user, {}).items() if limit >= cost]
            self.builder.add(row, [*columns, *spare], [1] * len(columns) + [-1] * len(spare))


def add_flow(question: Question, kept: Kept) -> Flow:
    network, goal, builder = question.network, question.goal, Builder(QUANTUM, question.watch_clock)
    builder.expect(ENTRIES_PER_EDGE * sum(map(len, kept.values())))
    if question.fewest is not None:
        builder.columns("n", lower=question.fewest, upper=goal.surfaces)
    (t,) = builder.columns("t", lower=question.floor, upper=question.top, integer=False)
    flow = Flow(network, builder, kept, {}, np.full((network.users, network.places), -1))
    tails, required = network.edge_tails(), goal.required(network.users)
    for user, used in kept.items():
        _add_route(flow, user, tails[used], bool(required[user]))
        # An unserved user costs 0, which must not hold up a negative t: it counts as the floor instead.
        idle = 0 if required[user] else question.floor
        cost = builder.rows("cost", user, upper=goal.limits.get(user, -idle), costs=True)
        builder.add(cost, flow.x[user], network.edges.cost[used])
        if user not in goal.limits:
            builder.add(cost, [t, flow.served(user)], [-1, -idle])
            if goal.spare:
                _add_spare(question, flow, user, cost, idle)
    for number, limit in enumerate(sorted(set(goal.spare))):
        takers = [columns[limit] for columns in flow.e.values()]
        builder.add(builder.rows("spare", number, upper=goal.spare.count(limit)), takers)
    if goal.serve < len(goal.wanted):
        builder.add(builder.rows("serve", lower=goal.serve), list(map(flow.served, kept)))
    if network.rules.direction == "any":
        _visit_first_hops_once(flow)
    return flow


def _add_spare(question: Question, flow: Flow, user: int, cost: Ints, idle: float) -> None:
    """A user who takes a spare limit is held to that, and no longer to t."""
    builder, limits = flow.builder, sorted(set(question.goal.spare))
    taken = builder.columns("e", user, list(range(len(limits))))
    flow.e[user] = dict(zip(limits, taken.tolist(), strict=True))
    builder.add(builder.rows("take", user, upper=1), taken)
    above = np.array([max(rounded_down(limit) - question.top, 0) for limit in limits])
    builder.add(cost, taken, question.floor - question.top - above)
    row = builder.rows("limit", user, upper=question.top - idle, costs=True)
    builder.add(row, flow.x[user], flow.network.edges.cost[flow.kept[user]])
    builder.add(row, [*taken, flow.served(user)], [*-above, -idle])


def _add_route(flow: Flow, user: int, tails: Ints, required: bool) -> None:
    network, builder, used = flow.network, flow.builder, flow.kept[user]
    heads, home = network.edges.to[used], network.instance.layout.first_user + user
    entered, ends = network.edges.place[heads], np.array([0, network.sink(user)])
    x = flow.x[user] = builder.columns("x", user, used)
    places = _distinct(entered, np.array([home]))
    y = flow.y[user]
    y[places] = builder.columns("y", user, places, lower=(places == home) & required)

    vertices, balance = _distinct(tails, heads, ends), np.empty(len(network.node), np.int64)
    balance[vertices] = builder.rows("flow", user, vertices, lower=0, upper=0)
    builder.add(balance[heads], x)
    builder.add(balance[tails], x, -1)
    builder.add(balance[ends], y[home], [1, -1])

    visit = np.empty(network.places, np.int64)
    visit[places] = builder.rows("visit", user, places, lower=0, upper=0)
    builder.add(visit[entered], x)
    builder.add(visit[places], y[places], -1)


def _distinct(*numbers: Ints) -> Ints:
    return np.bincount(np.concatenate(numbers)).nonzero()[0]


def _visit_first_hops_once(flow: Flow) -> None:
    """An IRS that has a second place, as a first hop, could be visited by way of each."""
    network = flow.network
    twofold = np.flatnonzero(network.edges.place != network.node)
    for user in flow.kept if len(twofold) else ():
        columns = flow.y[user, [network.node[twofold], network.edges.place[twofold]]]
        both = (columns >= 0).all(axis=0)
        rows = flow.builder.rows("simple", user, network.node[twofold[both]], upper=1)
        flow.builder.add(rows, columns[0, both])
        flow.builder.add(rows, columns[1, both])


def add_order(flow: Flow, slots: int) -> None:
    """Number the IRSs so that each used hop leads higher, which no cycle of flow allows.

    Routes in one slot share no IRS, so one numbering serves them all. Routes in several may cross an IRS in
    any order, so then each user has its own.
    """
    network, builder = flow.network, flow.builder
    tails, nodes = network.edge_tails(), len(network.instance.layout.ids)
    groups = [((), list(flow.kept))] if slots == 1 else [((user,), [user]) for user in flow.kept]
    for key, users in groups:
        hop_of, columns = {}, {}
        for user in users:
            used = flow.kept[user]
            tail, head = network.node[tails[used]], network.node[network.edges.to[used]]
            inner = (tail > 0) & (head < network.instance.layout.first_user)
            hop_of[user], columns[user] = tail[inner] * nodes + head[inner], flow.x[user][inner]
        hops = np.empty(0, np.int64)
        for user in users:
            builder.watch_clock()
            hops = np.union1d(hops, hop_of[user])
        tail, head = np.divmod(hops, nodes)
        irs = _distinct(tail, head)
        order = builder.columns("o", *key, irs, upper=len(irs) - 1, integer=False)
        rows = builder.rows("order", *key, tail, head, upper=len(irs) - 1)
        builder.add(rows, order[irs.searchsorted(tail)])
        builder.add(rows, order[irs.searchsorted(head)], -1)
        for user in users:
            builder.add(rows[hops.searchsorted(hop_of[user])], columns[user], len(irs))
