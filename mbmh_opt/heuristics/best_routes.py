"""Each user's best routes that the rules allow, with no thought for the other users."""

import math
from collections.abc import Iterator

import numpy as np

from mbmh_opt.graph.allowed import allowed_routes
from mbmh_opt.graph.bounds import cost_to_go, costs_to_go, everywhere
from mbmh_opt.graph.candidates import Candidates, cheapest_routes
from mbmh_opt.graph.network import Network, Paths, build_network
from mbmh_opt.model.arrays import Bools, Floats


def best_route(network: Network, user: int, is_open: Bools, cap: float) -> tuple[float, list[int]]:
    """Its cost and path; inf if there is none through the open places and under the cap."""
    best = cheapest_routes(network, cost_to_go(network, user, is_open), 1, cap)
    return (float(best.cost[0]), best.path(0)) if len(best.cost) else (math.inf, [])


def best_routes(network: Network) -> tuple[Paths, Floats]:
    """The paths of the users who have one, and every user's cost."""
    listed = list(list_candidates(network, 1))
    paths = {user: routes.path(0) for user, routes in enumerate(listed) if len(routes.cost)}
    return paths, np.array([routes.cost.min(initial=np.inf) for routes in listed])


def list_candidates(network: Network, most: int) -> Iterator[Candidates]:
    """For each user in turn."""
    true = network
    if network.metric != "gain" and network.rules.floor_db is not None:
        true = build_network(network.instance, network.rules, line_graph=True, check_time=network.check_time)
    to_go = costs_to_go(network, everywhere(network))
    true_to_go = to_go if true is network else costs_to_go(true, everywhere(true))
    return (
        allowed_routes(network, user, to_go[user], most, true, true_to_go[user])
        for user in range(network.users)
    )
