"""A feasible and an infeasible case with known answers, which run every kernel of this package."""

import math

from mbmh_opt.graph.goal import Goal, Incumbent
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.graph.self_test import crossroads
from mbmh_opt.search.driver import ALL_ON
from mbmh_opt.search.lane_encoding import LaneSearch
from mbmh_opt.search.list_encoding import ListSearch
from mbmh_opt.search.listing import list_routes
from mbmh_opt.search.local_search import LocalSearch
from mbmh_opt.search.problem import pose
from mbmh_opt.search.symmetry import are_rivals

WORK = 50_000  # far more than they need


def _all_give(network: Network, routes: dict[str, list[str]]) -> bool:
    problem = pose(network, Goal.everyone(network.users))
    listing = list_routes(problem, math.inf, 8)
    local = LocalSearch(problem, math.inf, Incumbent())
    provers = LaneSearch(problem, math.inf, ALL_ON), ListSearch(problem, listing, math.inf, ALL_ON)
    for one in (local, *provers):
        one.advance(WORK)
    return (
        all(one.refuted for one in provers)
        and all(network.routes(one.paths) == routes for one in (local, *provers))
        and are_rivals(network, listing, problem.caps(math.inf)).any() == (not routes)
    )


def answers_are_right() -> bool:
    feasible, infeasible = build_network(crossroads()), build_network(crossroads(("D", "U1")))
    return _all_give(feasible, {"U1": ["A"], "U2": ["C", "D"]}) and _all_give(infeasible, {})
