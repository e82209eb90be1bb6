"""A case whose answer is known, which runs this package's kernel under each precoder."""

import math
from dataclasses import replace

from mbmh_opt.graph.goal import Goal, Incumbent
from mbmh_opt.graph.network import build_network
from mbmh_opt.graph.self_test import crossroads
from mbmh_opt.model.rules import Rules
from mbmh_opt.search.driver import ALL_ON
from mbmh_opt.search.listing import list_routes
from mbmh_opt.search.problem import pose
from mbmh_opt.sinr.encoding import SinrLanes, SinrLists
from mbmh_opt.sinr.local_search import SinrLocalSearch
from mbmh_opt.sinr.weights import PRECODERS

WORK = 200_000  # far more than it needs


def _is_tight(precoder: str) -> bool:
    """There is one answer. It must be found just above its cost, and refuted just below."""
    network = build_network(crossroads(), Rules(objective="sinr", precoder=precoder))
    goal = replace(Goal.everyone(network.users), by_sinr=True)
    index = network.instance.layout.index
    paths = {
        user: network.path_through([index[name] for name in chain])
        for user, chain in enumerate([["A", "U1"], ["C", "D", "U2"]])
    }
    problem, cost = pose(network, goal), goal.cost(network, paths)
    listing = list_routes(problem, math.inf, 8)
    for cap, expected in ((cost + 1e-5, paths), (cost - 1e-5, {})):
        for search in (SinrLanes(problem, cap, ALL_ON), SinrLists(problem, listing, cap, ALL_ON)):
            search.advance(WORK)
            if search.paths != expected or not search.refuted:
                return False
    local = SinrLocalSearch(problem, cost + 1, Incumbent())
    local.advance(WORK, math.inf)
    return local.paths == paths


def answers_are_right() -> bool:
    return all(map(_is_tight, PRECODERS))
