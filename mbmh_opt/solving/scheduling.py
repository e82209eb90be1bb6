"""Time slots, around any exact method: a schedule at once, and the fewest slots."""

import math
from contextlib import suppress
from dataclasses import replace

from mbmh_opt.graph.goal import Goal, OutOfWork, Prover, Tally
from mbmh_opt.graph.network import Network
from mbmh_opt.heuristics.baselines import one_by_one
from mbmh_opt.heuristics.best_routes import best_routes
from mbmh_opt.model.arrays import Floats

FIRST_WORK = 10_000_000  # for a number of slots, before the next is tried


def first_schedule(network: Network, goal: Goal, tally: Tally) -> Goal:
    """With slots unlimited, every user who has a route can be served. Returns the goal of serving those."""
    paths, alone = best_routes(network)
    if not network.rules.admit and len(paths) < goal.serve:
        return replace(goal, serve=0)
    goal = goal.only(frozenset(paths))
    if paths:
        tally.raise_bound(goal.floor(alone))
        if len(paths) > len(tally.paths):
            tally.adopt(paths, goal.cost(network, paths), {user: user for user in paths})
        for cap in (goal.floor(alone), goal.ceiling):
            paths, slots = one_by_one(
                network, _weakest_first(goal, alone), goal.caps(network.users, cap), math.inf, True
            )
            if len(set(slots.values())) < tally.slots_used:
                tally.adopt(paths, goal.cost(network, paths), slots)
    return goal


def _weakest_first(goal: Goal, alone: Floats) -> list[int]:
    return sorted(goal.wanted, key=lambda user: (user not in goal.limits, -alone[user], user))


def fewest_slots(prove: Prover, goal: Goal, tally: Tally) -> Goal:
    """Close in from both sides. The hard numbers are the fewest and the one below, and they come last."""
    if not tally.paths and not tally.reach(prove, goal):
        return replace(goal, serve=0)
    work = FIRST_WORK
    while (before := (tally.slots_used - 1, tally.bound_slots))[0] >= tally.bound_slots:
        for slots in dict.fromkeys(before):
            with suppress(OutOfWork):
                allowed = math.inf if before[0] == before[1] else work
                if tally.bound_slots <= slots < tally.slots_used and not tally.reach(
                    prove, replace(goal, slots=slots), allowed
                ):
                    tally.raise_bound_slots(slots + 1)
        if before == (tally.slots_used - 1, tally.bound_slots):
            if tally.work_left <= 0:
                raise OutOfWork
            work *= 3
    return replace(goal, slots=tally.slots_used)


def greedy_first(network: Network, prove: Prover) -> Prover:
    """With slots to spare, every user fits within the weakest one's own best cost, with no search."""

    def prove_with_slots(goal: Goal, tally: Tally) -> None:
        if goal.slots > 1 and not goal.spare:
            alone = best_routes(network)[1]
            tally.raise_bound(floor := goal.floor(alone))
            for cap in (floor, goal.top(tally)):
                if not tally.settles(goal):
                    paths, slots = one_by_one(
                        network, _weakest_first(goal, alone), goal.caps(network.users, cap), goal.slots, True
                    )
                    if len(paths) >= goal.serve and paths.keys() >= goal.limits.keys():
                        tally.offer(paths, goal.cost(network, paths), slots)
        if not tally.settles(goal):
            prove(goal, tally)

    return prove_with_slots
