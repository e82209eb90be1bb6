"""Choosing, among schedules with the same routes and so the same gains, one with a good least rate.

A solver sees no interference and no shared power, so it may crowd one slot and leave another empty.
"""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from mbmh_opt.check.verifier import check_routes
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.matrices import beamformers, route_channel
from mbmh_opt.model.solution import Solution

Group = frozenset[int]  # the users of one slot, by their place in the solution
_BETTER = 1 + 1e-6  # less than this is rounding, which must not decide a move


def regrouped(instance: Instance, solution: Solution, count: int, noise: float) -> dict[str, int]:
    """Each user's slot, of `count`. `noise` is a share of the BS's power. This is a local search.

    It moves or swaps users of the worst slot while that raises its least SINR, judged without scattering.
    """
    users = list(solution.routes)
    settings = [beamformers(instance, user, solution.routes[user]) for user in users]
    beams = np.stack([setting.bs for setting in settings], axis=1)
    power = abs(np.stack([route_channel(instance, setting, beams) for setting in settings])) ** 2
    signal, leakage = power.diagonal(), power - np.diag(power.diagonal())
    rules = solution.rules.overridden({"admit": True})

    @cache
    def least_sinr(group: Group) -> float:
        members = sorted(group)
        unwanted = leakage[np.ix_(members, members)].sum(axis=1) + len(members) * noise
        return float((signal[members] / unwanted).min(initial=np.inf))

    @cache
    def apart(pair: Group) -> bool:
        return check_routes(instance, {users[user]: solution.routes[users[user]] for user in pair}, rules).ok

    slots = [solution.slots.get(user, 0) for user in users]
    groups = [frozenset(user for user, own in enumerate(slots) if own == slot) for slot in range(count)]
    while True:
        worst = min(range(count), key=lambda slot: least_sinr(groups[slot]))
        level, chosen = least_sinr(groups[worst]), None
        for other, left, joined in _moves(groups, worst, apart):
            if (reached := min(least_sinr(left), least_sinr(joined))) > level * _BETTER:
                level, chosen = reached, (other, left, joined)
        if chosen is None:
            break
        groups[chosen[0]], groups[worst] = chosen[2], chosen[1]
    while frozenset() in groups and len(fullest := max(groups, key=len)) > 1:  # its time is spent anyway
        groups[groups.index(frozenset())] = frozenset([max(fullest)])
        groups[groups.index(fullest)] = fullest - {max(fullest)}
    ordered = sorted(filter(None, groups), key=min)
    numbers = {user: slot for slot, group in enumerate(ordered) for user in group}
    return {name: numbers[user] for user, name in enumerate(users)}


def _moves(
    groups: list[Group], slot: int, apart: Callable[[Group], bool]
) -> Iterator[tuple[int, Group, Group]]:
    """Each way to move or swap a user out of the slot: the other slot, and what the two then hold."""

    def fits(user: int, group: Group) -> bool:
        return all(apart(frozenset((user, member))) for member in group)

    for user in sorted(groups[slot]):
        rest = groups[slot] - {user}
        for other, group in enumerate(groups):
            if other == slot:
                continue
            if fits(user, group):
                yield other, rest, group | {user}
            for partner in sorted(group):
                if fits(user, group - {partner}) and fits(partner, rest):
                    yield other, rest | {partner}, group - {partner} | {user}
