"""Admission and leximin, each as a series of plain goals for any exact method."""

import math
from dataclasses import replace

from mbmh_opt.graph.bounds import costs_to_go
from mbmh_opt.graph.goal import Goal, Method, Tally
from mbmh_opt.graph.network import Network
from mbmh_opt.model.units import TOLERANCE_COST

TIE = TOLERANCE_COST / 2  # with a proof's own slack, still within the tolerance


def optimise(network: Network, method: Method, tally: Tally) -> None:
    goal = Goal.everyone(network.users)
    if network.rules.admit:
        goal = _most_served(network, method, tally)
    if goal.serve:
        method(goal, tally)
    if network.rules.leximin and tally.paths:
        _leximin(network, method, goal, tally)


def _most_served(network: Network, method: Method, tally: Tally) -> Goal:
    """Ask for one user more until that fails. Counting up leaves routes in hand if time runs out."""
    everyone = Goal.everyone(network.users)
    while len(tally.paths) < network.users:
        attempt = tally.fresh()
        method(replace(everyone, serve=len(tally.paths) + 1, any_will_do=True), attempt)
        if not attempt.paths:
            break
        tally.cost = math.inf  # more users beat any cost
        tally.offer(attempt.paths, attempt.cost)
    if not tally.paths:
        tally.raise_bound(math.inf)
    return replace(everyone, serve=len(tally.paths))


def _leximin(network: Network, method: Method, goal: Goal, tally: Tally) -> None:
    """Fix the largest cost on each user in turn, and minimise the largest of the rest; repeat.

    Fixing only the user who happens to be the weakest would be wrong where several could be, so every
    assignment that ties is carried on.
    """
    level, required = tally.cost, goal.required(network.users)
    cheapest = costs_to_go(network, network.open_places(required))[:, 0]
    tied: list[dict[int, float]] = [{}]
    for _ in range(goal.serve - 1):
        best = sorted(map(network.cost_of, tally.paths.values()), reverse=True)[len(tied[0]) + 1]
        outcomes: dict[frozenset[tuple[int, float]], float] = {}
        for limits in tied:
            free = sorted(goal.wanted - limits.keys())
            # A user who can do no better than this level is fixed at it in every tie, so the order is moot.
            stuck = [user for user in free if required[user] and cheapest[user] > level - TIE]
            for user in stuck[:1] or free:
                wider = {**limits, user: level + TIE}
                if frozenset(wider.items()) not in outcomes:
                    attempt = tally.fresh()
                    method(replace(goal, limits=wider, ceiling=best + TIE), attempt)
                    outcomes[frozenset(wider.items())] = attempt.cost
                    if attempt.cost < best:
                        best, tally.paths = attempt.cost, attempt.paths
                        tally.cost = max(map(network.cost_of, tally.paths.values()))
        tied = [dict(limits) for limits, cost in outcomes.items() if cost <= best + TIE]
        level = level if best > level - TIE else best
    tally.raise_bound(tally.cost)
