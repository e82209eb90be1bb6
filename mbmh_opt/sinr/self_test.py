"""A case whose answer is known, which runs this package's kernel under each precoder."""

from dataclasses import replace

from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import build_network
from mbmh_opt.graph.self_test import crossroads
from mbmh_opt.model.rules import Rules
from mbmh_opt.search.driver import ALL_ON
from mbmh_opt.search.problem import pose
from mbmh_opt.sinr.encoding import SinrSearch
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
    above, below = (
        SinrSearch(pose(network, goal), goal.cost(network, paths) + shift, ALL_ON) for shift in (1e-5, -1e-5)
    )
    above.advance(WORK)
    below.advance(WORK)
    return above.paths == paths and above.refuted and below.refuted and not below.paths


def answers_are_right() -> bool:
    return all(map(_is_tight, PRECODERS))
