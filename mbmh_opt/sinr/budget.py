"""Holding each slot to its power, and explaining an overdraft by as few facts as will do.

The facts are that a beam is in use, that a user is in the slot, that it is on a beam, and that bans make its
routes dear. The last is explained by the rim of its lane, or by a rung of its ladder.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.runtime.jit import invariant, kernel_step, wide
from mbmh_opt.search.lanes import keep_witness, sweep
from mbmh_opt.search.proof import COUNT
from mbmh_opt.search.state import FALSE, NO_CONFLICT, TRUE, State, Trail
from mbmh_opt.search.trail import conclude
from mbmh_opt.sinr.weights import PAPER, Bench, Hops, weigh

MARGIN = 1e-7  # of a share: more than the error of a weight, and far less than a step of the cap
AIM = np.dtype([("cap", np.float64), ("target", np.float64)])


class Ladders(NamedTuple):
    """Empty under lanes."""

    first_rung: Ints  # by user
    rung: Ints  # its variable
    cost: Floats  # by rung
    first_route: Ints  # by rung
    taken: Ints  # by route: its variable
    slot: Ints


class Facts(NamedTuple):
    """What is taken to hold in the slot in hand."""

    in_use: Bools  # by beam
    weight: Floats  # by beam
    present: Bools  # by user, as are the rest
    beam: Ints  # or −1
    cost: Floats  # a bound on its route's cost; −inf for none beyond the least that it ever has
    tried: Bools


class Budget(NamedTuple):
    """With several slots there is one more, which has no beams, and the power of all."""

    aim: Any  # one record: the cap, and the target SINR
    first_beam: Ints  # by slot
    power: Floats  # by slot
    sharing: int  # every slot has at least so many users
    hop: Ints  # by beam
    in_use: Ints  # by beam: its variable
    pair: Ints  # (users, beams): the variable, or 0 if there is no such pair
    pair_lane: Ints
    member: Ints  # (users, slots): the variable
    least: Floats  # (users + 1, beams + 1): the cost with no bans. The last is for any user, or any beam
    weighed: Bools  # by beam: whether it was in use when its slot was last weighed
    weight: Floats
    stale: Bools  # by slot
    load: Floats  # by slot
    exact_at: Ints  # (users, 2): the decisions and depth at which Python found its cheapest simple route
    ladders: Ladders
    facts: Facts
    hops: Hops
    bench: Bench


@kernel_step
def check_budget(state: State, budget: Budget) -> int:
    """At a fixed point: a conflict if some slot needs more power than it has."""
    trail, lanes, facts = state.trail, state.lanes, budget.facts
    for slot in range(len(budget.power)):
        _gather(trail, budget, slot)
        for user in range(len(facts.present)):
            if len(lanes.active):
                facts.cost[user] = lanes.witness_cost[user]
            elif facts.present[user]:
                facts.cost[user] = budget.ladders.cost[lowest_rung(trail, budget.ladders, user)]
        budget.load[slot] = _load(budget, slot)
        if budget.load[slot] <= 1 + MARGIN:
            continue
        for user in range(len(lanes.witness)):  # a witness found before backtracking may not be the cheapest
            if (
                facts.present[user]
                and facts.cost[user] > _least(budget, user)
                and not _is_exact(trail, budget, user)
            ):
                sink, _ = sweep(state, user, lanes.witness_cost[user], False, wide(trail.now.reason_start))
                keep_witness(state.graphs, lanes, state.scratch, user, sink)
                facts.cost[user] = lanes.witness_cost[user]
        if _load(budget, slot) > 1 + MARGIN:
            _drop_beams(trail, budget, slot)
            _drop_users(trail, budget, slot)
            _is_overdrawn(budget, slot)
            return _conflict(state, budget, slot)
    return NO_CONFLICT


@invariant
def _is_overdrawn(budget: Budget, slot: int) -> None:
    beams = [beam for beam in budget.facts.beam if beam >= 0]
    assert len(set(beams)) == len(beams), "two users are on one beam"
    assert _load(budget, slot) > 1, "too many facts were left out"


@kernel_step
def lowest_rung(trail: Trail, ladders: Ladders, user: int) -> int:
    """Of those that are not false. The user must have one."""
    low, high = ladders.first_rung[user], ladders.first_rung[user + 1] - 1
    while low < high:
        middle = (low + high) // 2
        if trail.value[2 * ladders.rung[middle]] == FALSE:
            low = middle + 1
        else:
            high = middle
    return wide(low)


@kernel_step
def _is_exact(trail: Trail, budget: Budget, user: int) -> bool:
    return bool(
        budget.exact_at[user, 0] == trail.now.decisions and budget.exact_at[user, 1] == trail.now.depth
    )


@kernel_step
def _least(budget: Budget, user: int) -> float:
    beam = budget.facts.beam[user]
    return float(budget.least[user, beam if beam >= 0 else len(budget.hop)])


@kernel_step
def _gather(trail: Trail, budget: Budget, slot: int) -> None:
    facts, first, stop = budget.facts, budget.first_beam[slot], budget.first_beam[slot + 1]
    for user in range(len(facts.present)):
        facts.present[user], facts.beam[user] = trail.value[2 * budget.member[user, slot]] == TRUE, -1
    for beam in range(first, stop):
        facts.in_use[beam] = trail.value[2 * budget.in_use[beam]] == TRUE
        if facts.in_use[beam] != budget.weighed[beam]:
            budget.weighed[beam], budget.stale[slot] = facts.in_use[beam], True
        if facts.in_use[beam]:
            for user in range(len(facts.present)):
                if budget.pair[user, beam] > 0 and trail.value[2 * budget.pair[user, beam]] == TRUE:
                    facts.beam[user] = beam
    if budget.stale[slot]:
        _weigh(trail, budget, slot, budget.weight)
        budget.stale[slot] = False
    for beam in range(first, stop):
        facts.weight[beam] = budget.weight[beam]
    trail.now.work += 10 * len(facts.present) + 3 * (stop - first)


@kernel_step
def _weigh(trail: Trail, budget: Budget, slot: int, weight: Floats) -> None:
    """The beams that the facts have in use. More than there are users cannot be, and are not weighed."""
    count, bench, first, stop = 0, budget.bench, budget.first_beam[slot], budget.first_beam[slot + 1]
    for beam in range(first, stop):
        if budget.facts.in_use[beam] and count < len(bench.hop):
            bench.hop[count] = budget.hop[beam]
            count += 1
    trail.now.work += weigh(budget.hops, bench, count, max(count, budget.sharing), budget.aim.target)
    done = 0
    for beam in range(first, stop):
        if budget.facts.in_use[beam]:
            weight[beam] = bench.weight[done] if done < count else 1.0
            done += 1


@kernel_step
def _load(budget: Budget, slot: int) -> float:
    """The share of its power that the slot needs at least, by the facts."""
    facts, cap, users = budget.facts, budget.aim.cap, len(budget.facts.present)
    total, largest = 0.0, 0.0
    for user in range(users):
        if facts.present[user]:
            share = math.exp(min(max(facts.cost[user], _least(budget, user)) - cap, 100.0))
            if facts.beam[user] >= 0:
                share *= facts.weight[facts.beam[user]]
            elif budget.hops.precoder == PAPER:
                share *= budget.sharing
            total, largest = total + share, max(largest, share)
    for beam in range(budget.first_beam[slot], budget.first_beam[slot + 1]):
        if facts.in_use[beam]:
            largest = max(largest, facts.weight[beam] * math.exp(min(budget.least[users, beam] - cap, 100.0)))
    if budget.hops.precoder == PAPER and budget.power[slot] == 1:
        return largest
    return float(max(total / budget.power[slot], largest))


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
        _weigh(trail, budget, slot, facts.weight)
        is_weighed = _load(budget, slot) > 1 + MARGIN
        if not is_weighed:
            facts.in_use[beam] = True
            if rider >= 0:
                facts.beam[rider] = beam
    if not is_weighed:
        _weigh(trail, budget, slot, facts.weight)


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
        if _load(budget, slot) <= 1 + MARGIN:
            facts.cost[user] = cost
        facts.beam[user] = -1
        if _load(budget, slot) <= 1 + MARGIN:
            facts.beam[user] = beam
        facts.present[user] = False
        facts.present[user] = _load(budget, slot) <= 1 + MARGIN
        trail.now.work += 20 * users


@kernel_step
def _conflict(state: State, budget: Budget, slot: int) -> int:
    """Not all the facts can hold. What the overdraft leaves to spare makes the rims smaller."""
    trail, facts = state.trail, budget.facts
    top, spare = wide(trail.now.reason_start), math.log(_load(budget, slot))
    for user in range(len(facts.present)):
        if not facts.present[user]:
            continue
        lane, variable, beam = user, budget.member[user, slot], facts.beam[user]
        if beam >= 0:
            lane, variable = budget.pair_lane[user, beam], budget.pair[user, beam]
            facts.in_use[beam] = False  # the pair implies it
        if facts.cost[user] - spare > _least(budget, user):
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
    """Write below `top` the false literals for which the user has no route within the cost. Returns the top."""
    if len(state.lanes.active):
        return sweep(state, lane, cost, True, top)[1]
    rung = lowest_rung(state.trail, ladders, user)
    while ladders.cost[rung] > cost:
        rung -= 1
    state.trail.arena[top - 1] = 2 * ladders.rung[rung]
    return top - 1
