"""The paper's baselines that need no clique search."""

import math

from mbmh_opt.graph.bounds import costs_to_go, everywhere
from mbmh_opt.graph.candidates import cheapest_routes
from mbmh_opt.graph.goal import Tally
from mbmh_opt.graph.network import Network, Paths


def unseparated(network: Network, tally: Tally) -> None:
    """Each user's best route, conflicts ignored."""
    to_go = costs_to_go(network, everywhere(network))
    if (cost := float(to_go[:, 0].max())) < math.inf:
        tally.paths = {user: cheapest_routes(network.edges, row, 1).path(0) for user, row in enumerate(to_go)}
    tally.cost = tally.bound = cost


def sequential(network: Network, tally: Tally) -> None:
    """Users in file order, each on its best route that keeps clear of the routes before it."""
    open_places = everywhere(network)
    to_go = costs_to_go(network, open_places)
    tally.raise_bound(float(to_go[:, 0].max()))
    paths: Paths = {}
    for user in range(network.users):
        open_places[:user] = False  # they are routed: spare their sweeps
        best = cheapest_routes(network.edges, costs_to_go(network, open_places)[user], 1)
        if not len(best.cost):
            return
        paths[user] = best.path(0)
        for place in network.edges.place[paths[user]]:
            open_places[:, network.around(place)] = False
    tally.offer(paths, max(map(network.cost_of, paths.values())))
