"""The paper's baselines that need no clique search."""

import math
from collections.abc import Iterable

import numpy as np

from mbmh_opt.graph.allowed import best_routes
from mbmh_opt.graph.bounds import cost_to_go
from mbmh_opt.graph.candidates import cheapest_routes
from mbmh_opt.graph.goal import Incumbent
from mbmh_opt.graph.network import Network, Paths, Slots
from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.model.rules import FEWEST


def unseparated(network: Network, incumbent: Incumbent) -> None:
    """Each user's best route, conflicts ignored."""
    paths, costs = best_routes(network)
    incumbent.cost = incumbent.bound = float(costs.max())
    incumbent.paths = paths if incumbent.cost < math.inf else {}


def sequential(network: Network, incumbent: Incumbent) -> None:
    """Users in file order, each on its best route that keeps clear of the routes before it in some slot."""
    incumbent.raise_bound(float(best_routes(network)[1].max()))
    caps, rules = np.full(network.users, network.ceiling), network.rules
    paths, slots = one_by_one(network, range(network.users), caps, rules.most_slots, rules.slots == FEWEST)
    if len(paths) == network.users:
        incumbent.offer(paths, max(map(network.cost_of, paths.values())), slots)


def one_by_one(
    network: Network, users: Iterable[int], caps: Floats, most_slots: float, first_fit: bool
) -> tuple[Paths, Slots]:
    """Each user takes the slot with its best route, or the first with any. With none it is left out."""
    paths: Paths = {}
    slots: Slots = {}
    open_in: list[Bools] = []
    for user in users:
        empty = [np.ones(network.places, dtype=bool)] if len(open_in) < most_slots else []
        least = math.inf
        for slot, is_open in enumerate([*open_in, *empty]):
            best = cheapest_routes(network, cost_to_go(network, user, is_open), 1, caps[user])
            if best.cost_at(0) < least:
                least, paths[user], slots[user] = best.cost_at(0), best.path(0), slot
                if first_fit:
                    break
        if user in paths:
            open_in += empty if slots[user] == len(open_in) else []
            for place in network.edges.place[paths[user]]:
                open_in[slots[user]][network.around(place)] = False
    return paths, slots
