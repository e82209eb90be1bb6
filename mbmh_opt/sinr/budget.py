"""The share of its power that a slot needs at least, by what the search has decided so far."""

import math
from typing import NamedTuple

from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.runtime.jit import kernel_step, wide
from mbmh_opt.search.state import FALSE, TRUE, Trail
from mbmh_opt.sinr.weights import PAPER, Scales, recall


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
    scales: Scales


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
def least_cost(budget: Budget, user: int) -> float:
    beam = budget.facts.beam[user]
    return float(budget.least[user, beam if beam >= 0 else len(budget.hop)])


@kernel_step
def gather(trail: Trail, budget: Budget, slot: int) -> None:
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
        weigh_slot(trail, budget, slot, budget.weight)
        budget.stale[slot] = False
    for beam in range(first, stop):
        facts.weight[beam] = budget.weight[beam]
    trail.now.work += 10 * len(facts.present) + 3 * (stop - first)


@kernel_step
def weigh_slot(trail: Trail, budget: Budget, slot: int, weight: Floats) -> None:
    """The beams that the facts have in use. More than there are users cannot be, and are not weighed."""
    count, scales, first, stop = 0, budget.scales, budget.first_beam[slot], budget.first_beam[slot + 1]
    for beam in range(first, stop):
        if budget.facts.in_use[beam] and count < len(scales.hop):
            scales.hop[count] = budget.hop[beam]
            count += 1
    trail.now.work += recall(scales, wide(count), max(count, budget.sharing))
    done = 0
    for beam in range(first, stop):
        if budget.facts.in_use[beam]:
            weight[beam] = scales.weight[done] if done < count else 1.0
            done += 1


@kernel_step
def load_of(budget: Budget, slot: int) -> float:
    """The share of its power that the slot needs at least, by the facts."""
    facts, cap, users = budget.facts, budget.scales.aim.cap, len(budget.facts.present)
    total, largest = 0.0, 0.0
    for user in range(users):
        if facts.present[user]:
            share = math.exp(min(max(facts.cost[user], least_cost(budget, user)) - cap, 100.0))
            if facts.beam[user] >= 0:
                share *= facts.weight[facts.beam[user]]
            elif budget.scales.precoder == PAPER:
                share *= budget.sharing
            total, largest = total + share, max(largest, share)
    for beam in range(budget.first_beam[slot], budget.first_beam[slot + 1]):
        if facts.in_use[beam]:
            largest = max(largest, facts.weight[beam] * math.exp(min(budget.least[users, beam] - cap, 100.0)))
    if budget.scales.precoder == PAPER and budget.power[slot] == 1:
        return largest
    return float(max(total / budget.power[slot], largest))
