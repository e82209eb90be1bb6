"""The rows that a rule adds to either formulation: slots.md, surfaces.md and sinr.md in formulations/."""

import math
from collections.abc import Mapping

import numpy as np

from mbmh_opt.milp.flow import Flow
from mbmh_opt.milp.rows import OBJECTIVE
from mbmh_opt.model.arrays import Ints

FIRST_TANGENTS = (0.0, 0.7, 1.5, 3.0)  # how far they touch below the cost that takes all of t
FAINTEST = 1e-7  # a smaller coefficient would be lost in an engine's tolerances, and is left out


def add_slots(flow: Flow, slots: int, order: list[int]) -> None:
    """Slots are interchangeable, so they are numbered as the users, in this `order`, first take them."""
    builder = flow.builder
    for rank, user in enumerate(order):
        mine = flow.a[user] = builder.columns("a", user, list(range(min(rank + 1, slots))))
        row = builder.rows("slot", user, lower=0, upper=0)
        builder.add(row, [*mine, flow.served(user)], [1] * len(mine) + [-1])
        for slot in range(1, len(mine)):
            earlier = [flow.a[other][slot - 1] for other in order[slot - 1 : rank]]
            row = builder.rows("first", user, slot, upper=0)
            builder.add(row, [mine[slot], *earlier], [1] + [-1] * len(earlier))


def add_sharing(flow: Flow, user: int, other: int, allowed: bool = True) -> int:
    """A column that is 1 if the two users are in the same slot."""
    builder, common = flow.builder, min(len(flow.a[user]), len(flow.a[other]))
    (shared,) = builder.columns("w", user, other, upper=1 if allowed else 0).tolist()
    rows = builder.rows("share", user, other, list(range(common)), upper=1)
    builder.add(rows, flow.a[user][:common])
    builder.add(rows, flow.a[other][:common])
    builder.add(rows, shared, -1)
    return int(shared)


def add_apart(flow: Flow, user: int, here: Ints, other: int, there: Ints) -> None:
    """For each pair of conflicting places: one user is not here, or the other not there, in the same slot."""
    both = (flow.y[user, here] >= 0) & (flow.y[other, there] >= 0)
    if both.any():
        builder, here, there = flow.builder, here[both], there[both]
        rows = builder.rows("apart", user, here, other, there, upper=2 if flow.a else 1)
        builder.add(rows, flow.y[user, here])
        builder.add(rows, flow.y[other, there])
        if flow.a:
            builder.add(rows, add_sharing(flow, user, other))


def add_surfaces(flow: Flow, slots: int, count: int) -> None:
    """The column `count` is at least the number of IRSs on the routes."""
    network, builder = flow.network, flow.builder
    node = np.zeros(network.places, dtype=np.int64)
    node[network.edges.place] = network.node
    user, place = np.nonzero((flow.y >= 0) & (node < network.instance.layout.first_user))
    irs, number = np.unique(node[place], return_inverse=True)
    built = builder.columns("z", irs) if len(irs) else irs
    builder.add(builder.rows("surfaces", upper=0), [*built, count], [*np.ones(len(built)), -1])
    if len(irs):
        pairs, pair = np.unique(user * len(irs) + number, return_inverse=True)
        rows = builder.rows("built", pairs // len(irs), irs[pairs % len(irs)], upper=0)
        builder.add(rows[pair], flow.y[user, place])
        builder.add(rows, built[pairs % len(irs)], -1)
    if len(irs) and slots < len(flow.kept):  # an IRS serves one user in each slot at most
        rows = builder.rows("load", irs, upper=0)
        builder.add(rows[number], flow.y[user, place])
        builder.add(rows, built, -slots)


def add_sinr(flow: Flow, unit: float, touching: Mapping[int, set[float]]) -> None:
    """Make t the inverse of the least SINR under the precoder `paper` in one slot: 1 at the cost `unit`.

    `touching` has more costs for each user, at which the noise is to be exact.
    """
    network, builder, downlink = flow.network, flow.builder, flow.network.downlink
    firsts = {user: used[used < network.first_hops] for user, used in flow.kept.items()}
    edges = np.unique(np.concatenate(list(firsts.values())))
    hops = downlink.nodes.searchsorted(network.node[network.edges.to[edges]])
    leakage = np.abs(downlink.rows[hops] @ downlink.beams[hops].T) ** 2 * downlink.snr * math.exp(-unit)
    leakage = np.where((leakage < FAINTEST) | np.eye(len(hops), dtype=bool), 0, np.minimum(leakage, 2))
    in_use = builder.columns("u", edges)
    tied = builder.rows("beam", edges, lower=0, upper=0)
    builder.add(tied, in_use, -1)
    dearest = unit - math.log(len(flow.kept))
    for user, own in firsts.items():
        x, beams = flow.x[user], edges.searchsorted(own)
        builder.add(tied[beams], x[: len(own)])
        heard = builder.columns("l", user, integer=False)
        for column, beam in zip(x.tolist(), beams.tolist(), strict=False):
            most = np.sort(leakage[beam])[::-1][: len(flow.kept)].sum()
            row = builder.rows("leak", user, edges[beam], upper=most, costs=True)
            builder.add(row, [*in_use, column, *heard], [*leakage[beam], most, -1])
        points = sorted({*(dearest - below for below in FIRST_TANGENTS), *touching.get(user, ())})
        for number, cost in enumerate(points):
            if (slope := math.exp(min(cost - dearest, 0))) > FAINTEST and cost <= dearest:
                row = builder.rows("noise", user, number, upper=slope * (cost - 1), costs=True)
                builder.add(row, x, slope * network.edges.cost[flow.kept[user]])
                builder.add(row, [*heard, OBJECTIVE], [1, -1])
