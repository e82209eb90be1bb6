"""Admission and leximin, each as a series of plain goals for any exact method."""

import math
from dataclasses import replace

from mbmh_opt.graph.goal import Goal, Method, Tally
from mbmh_opt.graph.network import Network
from mbmh_opt.model.units import TOLERANCE_COST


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
    level = tally.cost
    tied: list[dict[int, float]] = [{}]
    for _ in range(goal.serve - 1):
        best = sorted(map(network.cost_of, tally.paths.values()), reverse=True)[len(tied[0]) + 1]
        outcomes: dict[frozenset[tuple[int, float]], float] = {}
        for limits in tied:
            for user in sorted(goal.wanted - limits.keys()):
                wider = {**limits, user: level + TOLERANCE_COST}
                if frozenset(wider.items()) not in outcomes:
                    attempt = tally.fresh()
                    method(replace(goal, limits=wider, ceiling=best + TOLERANCE_COST), attempt)
                    outcomes[frozenset(wider.items())] = attempt.cost
                    if attempt.cost < best:
                        best, tally.paths = attempt.cost, attempt.paths
                        tally.cost = max(map(network.cost_of, tally.paths.values()))
        tied = [dict(limits) for limits, cost in outcomes.items() if cost <= best + TOLERANCE_COST]
        level = level if best > level - TOLERANCE_COST else best
    tally.raise_bound(tally.cost)
