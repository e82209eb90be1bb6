"""Holding each slot to its power, and explaining an overdraft by as few facts as will do.

The facts are that a beam is in use, that a user is in the slot, that it is on a beam, and that bans make its
routes dear. The last is explained by the rim of its lane, or by a rung of its ladder.
"""

import math

from mbmh_opt.runtime.jit import invariant, kernel_step, wide
from mbmh_opt.search.lanes import keep_witness, sweep
from mbmh_opt.search.proof import COUNT
from mbmh_opt.search.state import NO_CONFLICT, State, Trail
from mbmh_opt.search.trail import conclude
from mbmh_opt.sinr.budget import Budget, Ladders, gather, least_cost, load_of, lowest_rung, weigh_slot

MARGIN = 1e-7  # of a share: more than the error of a weight, and far less than a step of the cap


@kernel_step
def check_budget(state: State, budget: Budget) -> int:
    """At a fixed point: a conflict if some slot needs more power than it has."""
    trail, lanes, facts = state.trail, state.lanes, budget.facts
    for slot in range(len(budget.power)):
        gather(trail, budget, slot)
        for user in range(len(facts.present)):
            if len(lanes.active):
                facts.cost[user] = lanes.witness_cost[user]
            elif facts.present[user]:
                facts.cost[user] = budget.ladders.cost[lowest_rung(trail, budget.ladders, user)]
        budget.load[slot] = load_of(budget, slot)
        if budget.load[slot] <= 1 + MARGIN:
            continue
        for user in range(len(lanes.witness)):  # a witness found before backtracking may not be the cheapest
            if (
                facts.present[user]
                and facts.cost[user] > least_cost(budget, user)
                and not _is_exact(trail, budget, user)
            ):
                sink, _ = sweep(state, user, lanes.witness_cost[user], False, wide(trail.now.reason_start))
                keep_witness(state.graphs, lanes, state.scratch, user, sink)
                facts.cost[user] = lanes.witness_cost[user]
        if load_of(budget, slot) > 1 + MARGIN:
            _drop_beams(trail, budget, slot)
            _drop_users(trail, budget, slot)
            _is_overdrawn(budget, slot)
            return _conflict(state, budget, slot)
    return NO_CONFLICT


@invariant
def _is_overdrawn(budget: Budget, slot: int) -> None:
    beams = [beam for beam in budget.facts.beam if beam >= 0]
    assert len(set(beams)) == len(beams), "two users are on one beam"
    assert load_of(budget, slot) > 1, "too many facts were left out"


@kernel_step
def _is_exact(trail: Trail, budget: Budget, user: int) -> bool:
    return bool(
        budget.exact_at[user, 0] == trail.now.decisions and budget.exact_at[user, 1] == trail.now.depth
    )


@kernel_step
def _drop_beams(trail: Trail, budget: Budget, slot: int) -> None:
    """Leave out each beam without which the slot is still overdrawn."""
    facts, first, stop = budget.facts, budget.first_beam[slot], budget.first_beam[slot + 1]
    is_weighed = True
    for beam in range(first, stop):
        if not facts.in_use[beam]:
            continue
        rider = -1
        for user in range(len(facts.present)):
            if facts.beam[user] == beam:
                rider, facts.beam[user] = user, -1
        facts.in_use[beam] = False
        weigh_slot(trail, budget, slot, facts.weight)
        is_weighed = load_of(budget, slot) > 1 + MARGIN
        if not is_weighed:
            facts.in_use[beam] = True
            if rider >= 0:
                facts.beam[rider] = beam
    if not is_weighed:
        weigh_slot(trail, budget, slot, facts.weight)


@kernel_step
def _drop_users(trail: Trail, budget: Budget, slot: int) -> None:
    """The same for what is known of each user, the strongest first: its bans, its beam, and its slot."""
    facts, users = budget.facts, len(budget.facts.present)
    for user in range(users):
        facts.tried[user] = not facts.present[user]
    while True:
        user = -1
        for other in range(users):
            if not facts.tried[other] and (user < 0 or facts.cost[other] < facts.cost[user]):
                user = other
        if user < 0:
            return
        cost, beam = facts.cost[user], facts.beam[user]
        facts.tried[user], facts.cost[user] = True, -math.inf
        if load_of(budget, slot) <= 1 + MARGIN:
            facts.cost[user] = cost
        facts.beam[user] = -1
        if load_of(budget, slot) <= 1 + MARGIN:
            facts.beam[user] = beam
        facts.present[user] = False
        facts.present[user] = load_of(budget, slot) <= 1 + MARGIN
        trail.now.work += 20 * users


@kernel_step
def _conflict(state: State, budget: Budget, slot: int) -> int:
    """Not all the facts can hold. What the overdraft leaves to spare makes the rims smaller."""
    trail, facts = state.trail, budget.facts
    top, spare = wide(trail.now.reason_start), math.log(load_of(budget, slot))
    for user in range(len(facts.present)):
        if not facts.present[user]:
            continue
        lane, variable, beam = user, budget.member[user, slot], facts.beam[user]
        if beam >= 0:
            lane, variable = budget.pair_lane[user, beam], budget.pair[user, beam]
            facts.in_use[beam] = False  # the pair implies it
        if facts.cost[user] - spare > least_cost(budget, user):
            top = _why_dear(state, budget.ladders, user, lane, facts.cost[user] - spare, top)
        top -= 1
        trail.arena[top] = 2 * variable + 1
    for beam in range(budget.first_beam[slot], budget.first_beam[slot + 1]):
        if facts.in_use[beam]:
            top -= 1
            trail.arena[top] = 2 * budget.in_use[beam] + 1
    return conclude(trail, wide(1), top, wide(COUNT))


@kernel_step
def _why_dear(state: State, ladders: Ladders, user: int, lane: int, cost: float, top: int) -> int:
    """Write below `top` why the user has no route within the cost. Returns the new top."""
    if len(state.lanes.active):
        return sweep(state, lane, cost, True, top)[1]
    rung = lowest_rung(state.trail, ladders, user)
    while ladders.cost[rung] > cost:
        rung -= 1
    state.trail.arena[top - 1] = 2 * ladders.rung[rung]
    return top - 1
