"""Leximin: after the least gain, the second least, and so on."""

from dataclasses import replace

import numpy as np

from mbmh_opt.graph.bounds import costs_to_go
from mbmh_opt.graph.goal import Goal, Incumbent, Prover
from mbmh_opt.graph.network import Network
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.margins import TIE


def leximin(network: Network, prove: Prover, goal: Goal, incumbent: Incumbent) -> None:
    """Allow one user the largest cost, whichever suits, and minimise the largest of the rest; repeat.

    That is one solve for each user, however many could tie for being the weakest.
    """
    level = incumbent.cost
    cheapest = np.full(network.users, -np.inf)
    if not network.cycles_gain_power:
        cheapest = costs_to_go(network, network.open_places(goal.ever_present(network.users)))[:, 0]
    for _ in range(goal.serve - 1):
        goal = replace(goal, spare=(*goal.spare, min(level + TIE, goal.ceiling)))
        attempt = incumbent.fresh()
        attempt.offer(incumbent.paths, goal.cost(network, incumbent.paths), incumbent.slots)
        goal = _pinned(goal, cheapest, attempt.cost + TIE)
        prove(goal, attempt)
        incumbent.paths, incumbent.slots = attempt.paths, attempt.slots
        incumbent.cost = max(map(network.cost_of, incumbent.paths.values()))
        level = level if attempt.cost > level - TIE else attempt.cost
    incumbent.raise_bound(incumbent.cost)


def _pinned(goal: Goal, cheapest: Floats, cap: float) -> Goal:
    """Give the largest spare limits to users who can meet no lower one. The others' graphs then shrink."""
    required = goal.required(len(cheapest))
    for user in sorted(goal.wanted - goal.limits.keys(), key=lambda user: -cheapest[user]):
        lower = max([cap, *(level for level in goal.spare if level < goal.spare[0])])
        if goal.spare and required[user] and cheapest[user] > lower:
            goal = replace(goal, limits={**goal.limits, user: goal.spare[0]}, spare=goal.spare[1:])
    return goal
