"""The paper's shortcut: route for the gain, whatever the objective, and then score the answer by that."""

import math
from collections.abc import Callable
from dataclasses import replace

from mbmh_opt.graph.allowed import best_routes
from mbmh_opt.graph.candidates import gathered
from mbmh_opt.graph.goal import Goal, Incumbent, sinr_cost
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.heuristics.candidate_tree import candidate_tree
from mbmh_opt.model.rules import BEST
from mbmh_opt.model.units import gain_db
from mbmh_opt.solving.aims.scoring import Scoring
from mbmh_opt.solving.options import SolveOptions
from mbmh_opt.solving.provers import searcher

Run = Callable[[Network, SolveOptions, Incumbent], None]


def route_for_gain(network: Network, options: SolveOptions, incumbent: Incumbent, run: Run) -> None:
    """`network` has the true costs. Under the slots `best`, each number of them is tried."""
    method, rules, scoring = options.method, network.rules, Scoring(network, incumbent)
    ranked = network
    if method.metric != "gain":
        ranked = build_network(network.instance, rules, method.metric, check_time=network.check_time)
    for slots in range(1, network.users + 1) if rules.slots == BEST else [rules.slots]:
        if isinstance(slots, int) and len(incumbent.paths) == network.users and _is_hopeless(scoring, slots):
            break
        plain = rules.overridden({"objective": "gain", "slots": slots, "leximin": method.kind == "exact"})
        found = incumbent.fresh()
        try:
            run(replace(ranked, rules=plain), options, found)
        finally:
            scoring.offer(network.paths_like(ranked, found.paths), found.slots)
        room = found.slots_used if isinstance(slots, str) else min(slots, len(found.paths))
        if method.kind == "exact" and room > 1:
            regroup(scoring, found, room)
    if not incumbent.paths and found.proven and options.aim != "gain":
        incumbent.raise_bound(math.inf)


def _is_hopeless(scoring: Scoring, slots: int) -> bool:
    """Whether the weakest user, alone in one of so many slots, would not have a better rate."""
    if scoring.network.cycles_gain_power:
        return False
    return scoring.value(best_routes(scoring.network)[1].max(), slots) <= gain_db(scoring.incumbent.cost)


def regroup(scoring: Scoring, found: Incumbent, slots: int) -> None:
    """The best schedule for these routes."""
    network = scoring.network
    routes = [[(0.0, found.paths[user])] if user in found.paths else [] for user in range(network.users)]
    tree = candidate_tree(network, list(map(gathered, routes)), 1)
    best = found.fresh(lambda one: scoring.offer(network.paths_like(tree, one.paths), one.slots, one.cost))
    paths = tree.paths_like(network, found.paths)
    best.offer(paths, sinr_cost(tree, paths, found.slots), found.slots)
    searcher(tree)(Goal(frozenset(paths), len(paths), slots=slots).for_sinr(), best)
