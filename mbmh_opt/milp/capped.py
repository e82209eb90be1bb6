"""The `capped` formulation: only the edges that a route under the cost cap can take, and merged rows.

    apart:  y[k,u] + Σ_{k'≠k} y[k',v] ≤ 1     for conflicting places u ≠ v and each user k
    once:   Σ_k y[k,v] ≤ 1                    for each place v

formulations/capped.md shows why each reduction is exact, and formulations/slots.md has the rows for slots.
"""

import numpy as np

from mbmh_opt.graph.conflicts import Conflicts
from mbmh_opt.milp.flow import Flow, Question, add_flow
from mbmh_opt.milp.reduction import rivals, surviving_edges
from mbmh_opt.milp.variants import add_apart, add_sharing, add_slots
from mbmh_opt.model.arrays import Bools, Ints


def capped(question: Question) -> Flow:
    flow, slots = add_flow(question, surviving_edges(question)), question.goal.slots
    _add_once(flow, slots)
    if slots == 1:
        _keep_apart(flow)
    elif question.fewest is None or slots < len(flow.kept):  # otherwise each user gets a slot of its own
        _keep_apart_in_slots(flow, slots, rivals(question, flow.kept))
        _add_room(flow, slots)
    return flow


def _add_once(flow: Flow, slots: int) -> None:
    present = flow.y >= 0
    shared = np.flatnonzero(present.sum(axis=0) > slots)
    users, members = present[:, shared].nonzero()
    flow.builder.add(flow.builder.rows("once", shared, upper=slots)[members], flow.y[users, shared[members]])


def _keep_apart(flow: Flow) -> None:
    builder, present = flow.builder, flow.y >= 0
    visitors = present.sum(axis=0)
    for user in flow.kept:
        here, there = _conflicting(flow.network.conflicts, present[user].nonzero()[0])
        other_visitors = np.where(present[user, there], visitors[there] - 1, visitors[there])
        contested = (here != there) & (other_visitors > 0)
        builder.expect(int(other_visitors[contested].sum()))
        here, there = here[contested], there[contested]
        rows = builder.rows("apart", user, here, there, upper=1)
        builder.add(rows, flow.y[user, here])
        for other in flow.kept:
            if other != user and (met := present[other, there]).any():
                builder.add(rows[met], flow.y[other, there[met]])


def _conflicting(conflicts: Conflicts, places: Ints) -> tuple[Ints, Ints]:
    """Each of the places, paired with each place that it conflicts with."""
    counts = np.diff(conflicts.start)[places]
    shift = (conflicts.start[places + 1] - counts.cumsum()).repeat(counts)
    return places.repeat(counts), conflicts.other[np.arange(len(shift)) + shift]


def _keep_apart_in_slots(flow: Flow, slots: int, are_rivals: Bools) -> None:
    add_slots(flow, slots, _rivals_first(are_rivals, list(flow.kept)))
    for user in flow.kept:
        here, there = _conflicting(flow.network.conflicts, np.flatnonzero(flow.y[user] >= 0))
        for other in (other for other in flow.kept if other > user):
            if are_rivals[user, other]:
                add_sharing(flow, user, other, allowed=False)
            else:
                add_apart(flow, user, here, other, there)


def _rivals_first(are_rivals: Bools, users: list[int]) -> list[int]:
    """Each next user has the most rivals among those before it, and then in all.

    So users that are all rivals come first, and the numbering of the slots leaves each of them only one.
    """
    order: list[int] = []
    while waiting := [user for user in users if user not in order]:
        order.append(max(waiting, key=lambda user: (are_rivals[user, order].sum(), are_rivals[user].sum())))
    return order


def _add_room(flow: Flow, slots: int) -> None:
    """Of first hops that all conflict, each slot can use one. Such a set is grown from each hop."""
    network, builder = flow.network, flow.builder
    firsts = {user: used[used < network.edges.start[1]] for user, used in flow.kept.items()}
    hops = np.unique(np.concatenate(list(firsts.values())))
    hop_at = dict(zip(network.edges.place[network.edges.to[hops]].tolist(), hops.tolist(), strict=True))
    near = {
        hop: {hop_at[other] for other in network.around(place).tolist() if other in hop_at} - {hop}
        for place, hop in hop_at.items()
    }
    stated = set()
    for hop in near:
        builder.watch_clock()
        clique, joinable = {hop}, near[hop]
        while joinable:
            clique.add(member := min(joinable))
            joinable = joinable & near[member]
        if len(clique) > 1 and frozenset(clique) not in stated:
            stated.add(frozenset(clique))
            columns = [flow.x[user][: len(own)][np.isin(own, list(clique))] for user, own in firsts.items()]
            if sum(len(mine) > 0 for mine in columns) > slots:
                builder.add(builder.rows("room", hop, upper=slots), np.concatenate(columns))
