"""The rows that make t the inverse of the least SINR, under the precoder `paper` in one slot.

formulations/sinr.md sets them out. t is 1 at the SINR of the cost `unit`.
"""

import math
from collections.abc import Mapping

import numpy as np

from mbmh_opt.milp.flow import Flow
from mbmh_opt.milp.rows import OBJECTIVE

FIRST_TANGENTS = (0.0, 0.7, 1.5, 3.0)  # how far they touch below the cost that takes all of t
FAINTEST = 1e-7  # a smaller coefficient would be lost in an engine's tolerances, and is left out


def add_sinr(flow: Flow, unit: float, touching: Mapping[int, set[float]]) -> None:
    """`touching` has more costs for each user, at which the noise is to be exact."""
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
