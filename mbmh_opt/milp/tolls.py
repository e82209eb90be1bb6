"""Bounds on simple routes where a cycle has a negative cost, so that no walk is the cheapest.

Some IRSs charge a toll for each visit, until no cycle is negative. A simple route pays each toll once at
most, so its true cost is at least its cost with tolls, less the sum of all tolls.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mbmh_opt.graph.network import Network
from mbmh_opt.model.arrays import Floats, Ints

SWEEPS = 4  # of Bellman and Ford's algorithm, between two looks for a cycle


@dataclass(frozen=True)
class Tolled:
    network: Network  # with the tolls in its costs
    refund: float = 0.0  # their sum, which is 0 unless a cycle is negative


def with_tolls(network: Network, watch_clock: Callable[[], object]) -> Tolled:
    edges = network.edges
    if network.rules.direction == "outward" or not (edges.cost < 0).any():
        return Tolled(network)
    tails = network.edge_tails()
    payer, tolls = network.node[tails], np.zeros(len(network.instance.layout.ids))
    # Once no edge can lower these labels, they prove that no cycle is negative.
    label, via, cost = np.zeros(len(network.node)), np.full(len(network.node), -1), edges.cost
    while True:
        for _ in range(SWEEPS):
            watch_clock()
            if not _lower_labels(label, via, tails, cost + label[edges.to]):
                return Tolled(replace(network, edges=edges._replace(cost=cost)), float(tolls.sum()))
        if len(circling := _on_cycles(via, edges.to)):
            np.maximum.at(tolls, payer[circling], -edges.cost[circling])
            cost = edges.cost + tolls[payer]
            via[:] = -1


def _lower_labels(label: Floats, via: Ints, tails: Ints, offer: Floats) -> bool:
    """Give each vertex the least offer of its edges, if that is lower; say whether any was."""
    better = np.flatnonzero(offer < label[tails])
    np.minimum.at(label, tails[better], offer[better])
    best = better[offer[better] == label[tails[better]]]
    via[tails[best]] = best
    return len(better) > 0


def _on_cycles(via: Ints, heads: Ints) -> Ints:
    """The edges on the cycles that the labels came by. Such a cycle is negative."""
    nowhere = len(via)
    ahead = np.append(np.where(via >= 0, heads[via], nowhere), nowhere)
    for _ in range(nowhere.bit_length()):  # after more steps than there are vertices, only cycles are left
        ahead = ahead[ahead]
    return np.take(via, np.unique(ahead[ahead != nowhere]))
