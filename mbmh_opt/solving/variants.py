"""Admission and leximin, each as a series of plain goals for any exact method."""

import math
from dataclasses import replace

import numpy as np

from mbmh_opt.graph.bounds import costs_to_go
from mbmh_opt.graph.goal import Goal, Prover, Tally
from mbmh_opt.graph.network import Network
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.margins import TIE
from mbmh_opt.model.rules import FEWEST
from mbmh_opt.solving.scheduling import fewest_slots, first_schedule


def optimise(network: Network, prove: Prover, tally: Tally) -> None:
    rules = network.rules
    slots = int(min(rules.most_slots, network.users))
    goal = replace(Goal.everyone(network.users), ceiling=network.ceiling, slots=slots)
    if rules.slots == FEWEST and not network.cycles_gain_power:
        goal = first_schedule(network, goal, tally)
    elif rules.admit:
        goal = _most_served(prove, goal, tally)
    if goal.serve and rules.slots == FEWEST:
        goal = fewest_slots(prove, goal, tally)
    if goal.serve:
        prove(goal, tally)
    if not tally.paths:
        tally.raise_bound(math.inf)
    elif rules.leximin:
        _leximin(network, prove, goal, tally)


def _most_served(prove: Prover, everyone: Goal, tally: Tally) -> Goal:
    """Ask for one user more until that fails. Counting up leaves routes in hand if time runs out."""
    while len(tally.paths) < everyone.serve:
        if not tally.reach(prove, replace(everyone, serve=len(tally.paths) + 1)):
            break
    return replace(everyone, serve=len(tally.paths))


def _leximin(network: Network, prove: Prover, goal: Goal, tally: Tally) -> None:
    """Allow one user the largest cost, whichever suits, and minimise the largest of the rest; repeat.

    That is one solve for each user, however many could tie for being the weakest.
    """
    level = tally.cost
    cheapest = np.full(network.users, -np.inf)
    if not network.cycles_gain_power:
        cheapest = costs_to_go(network, network.open_places(goal.ever_present(network.users)))[:, 0]
    for _ in range(goal.serve - 1):
        goal = replace(goal, spare=(*goal.spare, min(level + TIE, goal.ceiling)))
        attempt = tally.fresh()
        attempt.offer(tally.paths, goal.cost(network, tally.paths), tally.slots)
        goal = _pinned(goal, cheapest, attempt.cost + TIE)
        prove(goal, attempt)
        tally.paths, tally.slots = attempt.paths, attempt.slots
        tally.cost = max(map(network.cost_of, tally.paths.values()))
        level = level if attempt.cost > level - TIE else attempt.cost
    tally.raise_bound(tally.cost)


def _pinned(goal: Goal, cheapest: Floats, cap: float) -> Goal:
    """Give the largest spare limits to users who can meet no lower one. The others' graphs then shrink."""
    required = goal.required(len(cheapest))
    for user in sorted(goal.wanted - goal.limits.keys(), key=lambda user: -cheapest[user]):
        lower = max([cap, *(level for level in goal.spare if level < goal.spare[0])])
        if goal.spare and required[user] and cheapest[user] > lower:
            goal = replace(goal, limits={**goal.limits, user: goal.spare[0]}, spare=goal.spare[1:])
    return goal
