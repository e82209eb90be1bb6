"""Small cases with known answers, which run every kernel of this package."""

import math
from dataclasses import replace

import numpy as np

from mbmh_opt.graph.bounds import costs_so_far, costs_to_go, everywhere
from mbmh_opt.graph.candidates import cheapest_routes
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.parts import PAPER_RADIO, BaseStation, Irs, User
from mbmh_opt.model.rules import Rules


def crossroads(*more_los: tuple[str, str]) -> Instance:
    """Each user's best route is over A or B, which see each other. U2 can go round by C and D instead.

    E closes a cycle with C and D.
    """
    spots = {"A": (0, 4, 315), "B": (0, -4, 45), "C": (-6, -1, 300), "D": (-3, -9, 70), "E": (3, -9.5, 150)}
    irs = [Irs(name, (x, y, 2), facing) for name, (x, y, facing) in spots.items()]
    users = [User("U1", (4, 4, 1)), User("U2", (4, -4, 1))]
    los = [("BS", "A"), ("BS", "B"), ("BS", "C"), ("A", "U1"), ("B", "U2"), ("A", "B"), ("D", "U2")]
    los += [("C", "D"), ("D", "E"), ("E", "C"), *more_los]
    return Instance("crossroads", PAPER_RADIO, BaseStation("BS", (0, 0, 2), 90), irs, users, los)


def _routes_to_u2(network: Network) -> list[str]:
    routes = cheapest_routes(network, costs_to_go(network, everywhere(network))[1], 9, math.inf)
    cheapest = costs_so_far(network, everywhere(network))[1, -1]
    names = ("".join(network.routes({1: routes.path(rank)})["U2"]) for rank in range(len(routes.cost)))
    return sorted(names) if routes.cost[0] == cheapest else []


def answers_are_right() -> bool:
    outward, both_ways = (build_network(crossroads(), Rules(direction=one)) for one in ("outward", "any"))
    edges = both_ways.edges
    gaining = replace(both_ways, edges=edges._replace(cost=np.full(len(edges.cost), -1.0)))
    return (
        _routes_to_u2(outward) == ["B", "CD"]
        and _routes_to_u2(both_ways) == ["AB", "B", "CD", "CED"]
        and gaining.cycles_gain_power
    )
