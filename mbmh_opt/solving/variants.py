"""Admission and leximin, each as a series of plain goals for any exact method."""

import math
from dataclasses import replace

import numpy as np

from mbmh_opt.graph.bounds import costs_to_go
from mbmh_opt.graph.goal import Goal, Prover, Tally
from mbmh_opt.graph.network import Network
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
    """Fix the largest cost on each user in turn, and minimise the largest of the rest; repeat.

    Fixing only the user who happens to be the weakest would be wrong where several could be, so every
    assignment that ties is carried on.
    """
    level, required = tally.cost, goal.required(network.users)
    cheapest = np.full(network.users, -np.inf)
    if not network.cycles_gain_power:
        cheapest = costs_to_go(network, network.open_places(goal.ever_present(network.users)))[:, 0]
    tied: list[dict[int, float]] = [{}]
    for _ in range(goal.serve - 1):
        best = sorted(map(network.cost_of, tally.paths.values()), reverse=True)[len(tied[0]) + 1]
        outcomes: dict[frozenset[tuple[int, float]], float] = {}
        for limits in tied:
            free = sorted(goal.wanted - limits.keys())
            # A user who can do no better than this level is fixed at it in every tie, so the order is moot.
            stuck = [user for user in free if required[user] and cheapest[user] > level - TIE]
            for user in stuck[:1] or free:
                wider = {**limits, user: min(level + TIE, goal.ceiling)}
                if frozenset(wider.items()) not in outcomes:
                    attempt = tally.fresh()
                    prove(replace(goal, limits=wider, ceiling=min(best + TIE, goal.ceiling)), attempt)
                    outcomes[frozenset(wider.items())] = attempt.cost
                    if attempt.cost < best:
                        best, tally.paths, tally.slots = attempt.cost, attempt.paths, attempt.slots
                        tally.cost = max(map(network.cost_of, tally.paths.values()))
        tied = [dict(limits) for limits, cost in outcomes.items() if cost <= best + TIE]
        level = level if best > level - TIE else best
    tally.raise_bound(tally.cost)
