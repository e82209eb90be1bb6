"""Time slots, around any exact method: a schedule at once, and the fewest slots."""

import math
from dataclasses import replace

from mbmh_opt.graph.allowed import best_routes
from mbmh_opt.graph.goal import Goal, Incumbent, Prover
from mbmh_opt.graph.network import Network
from mbmh_opt.heuristics.baselines import one_by_one
from mbmh_opt.model.arrays import Floats

FIRST_WORK = 10_000_000  # for a number of slots, before the next is tried
LAST_WORK = 100_000_000  # with more than this, the last number that is in doubt gets all the time


def first_schedule(network: Network, goal: Goal, incumbent: Incumbent) -> Goal:
    """With slots unlimited, every user who has a route can be served. Returns the goal of serving those."""
    paths, alone = best_routes(network)
    if not network.rules.admit and len(paths) < goal.serve:
        return replace(goal, serve=0)
    goal = goal.only(frozenset(paths))
    if paths:
        incumbent.raise_bound(goal.floor(alone))
        if len(paths) > len(incumbent.paths):
            incumbent.adopt(paths, goal.cost(network, paths), {user: user for user in paths})
        for cap in (goal.floor(alone), goal.ceiling):
            paths, slots = one_by_one(
                network, _weakest_first(goal, alone), goal.caps(network.users, cap), math.inf, True
            )
            if len(set(slots.values())) < incumbent.slots_used:
                incumbent.adopt(paths, goal.cost(network, paths), slots)
    return goal


def _weakest_first(goal: Goal, alone: Floats) -> list[int]:
    return sorted(goal.wanted, key=lambda user: (user not in goal.limits, -alone[user], user))


def fewest_slots(prove: Prover, goal: Goal, incumbent: Incumbent) -> Goal:
    """Close in from both sides. The hard numbers are the fewest and the one below, and they come last."""
    if not incumbent.paths and not incumbent.reach(prove, goal):
        return replace(goal, serve=0)
    work, tried = FIRST_WORK, set[int]()
    while undecided := range(incumbent.bound_slots, incumbent.slots_used):
        if not (ends := {undecided[0], undecided[-1]} - tried):
            work, tried = 3 * work, set()
            continue
        tried.add(slots := max(ends))
        is_last = len(undecided) == 1 and work > LAST_WORK
        if is_last:  # first some better routes, for a run that is cut short
            with incumbent.work.at_most(work):
                better = incumbent.fresh(lambda found: incumbent.offer(found.paths, found.cost, found.slots))
                prove(replace(goal, slots=incumbent.slots_used), better)
        with incumbent.work.at_most(math.inf if is_last else work):
            if not incumbent.reach(prove, replace(goal, slots=slots)):
                incumbent.raise_bound_slots(slots + 1)
    return replace(goal, slots=incumbent.slots_used)


def greedy_first(network: Network, prove: Prover) -> Prover:
    """With slots to spare, every user fits within the weakest one's own best cost, with no search."""

    def prove_with_slots(goal: Goal, incumbent: Incumbent) -> None:
        if goal.slots > 1 and not goal.spare:
            alone = best_routes(network)[1]
            incumbent.raise_bound(floor := goal.floor(alone))
            for cap in (floor, goal.top(incumbent)):
                if not incumbent.settles(goal):
                    paths, slots = one_by_one(
                        network, _weakest_first(goal, alone), goal.caps(network.users, cap), goal.slots, True
                    )
                    if len(paths) >= goal.serve and paths.keys() >= goal.limits.keys():
                        incumbent.offer(paths, goal.cost(network, paths), slots)
        if not incumbent.settles(goal):
            prove(goal, incumbent)

    return prove_with_slots
