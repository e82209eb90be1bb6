"""Technique `rivals`: slots are interchangeable, so users who cannot share one are given theirs beforehand.

Clause learning alone would try every order of them.
"""

import numpy as np

from mbmh_opt.graph.bounds import costs_so_far
from mbmh_opt.graph.conflicts import Conflicts
from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import Network
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.runtime.jit import kernel, kernel_step
from mbmh_opt.search.listing import Listing


def are_rivals(network: Network, listing: Listing, caps: Floats) -> Bools:
    """(users, users): pairs that are known to have no separated routes within their caps."""
    is_open = np.ones((network.users, network.places), dtype=bool)
    for user in range(network.users):
        is_open[user, network.around(network.home(user))] = False
    cut_off = costs_so_far(network, is_open)[:, network.sink(0) :] > caps
    whole = listing.reach >= caps
    apart = np.triu(np.outer(whole, whole), 1)
    places, near = network.edges.place[listing.routes.vertices], np.full(network.places, -1)
    _try_pairs(
        network.conflicts, listing.first, listing.ends(caps), listing.routes.start, places, near, apart
    )
    apart |= cut_off
    np.fill_diagonal(apart, False)
    return apart | apart.T


@kernel
def _try_pairs(
    conflicts: Conflicts, first: Ints, end: Ints, start: Ints, place: Ints, near: Ints, apart: Bools
) -> None:
    """Clear each pair of users that has separated routes. `near` is the last route that a place was near."""
    for user in range(len(end)):
        for route in range(first[user], end[user]):
            for step in range(start[route], start[route + 1]):
                for index in range(conflicts.start[place[step]], conflicts.start[place[step] + 1]):
                    near[conflicts.other[index]] = route
            waiting = 0
            for other in range(user + 1, len(end)):
                if apart[user, other]:
                    apart[user, other] = _all_meet(first[other], end[other], start, place, near, route)
                    waiting += apart[user, other]
            if not waiting:
                break


@kernel_step
def _all_meet(first: int, end: int, start: Ints, place: Ints, near: Ints, route: int) -> bool:
    for theirs in range(first, end):
        step = start[theirs]
        while step < start[theirs + 1] and near[place[step]] != route:
            step += 1
        if step == start[theirs + 1]:
            return False
    return True


def many_rivals(rivals: Bools, users: list[int]) -> list[int]:
    """Users of whom any two are rivals: the largest group that grows greedily from one of them."""
    bits = {one: sum(1 << other for other in rivals[one].nonzero()[0].tolist()) for one in users}
    best: list[int] = []
    for seed in users:
        group, joinable = [seed], [one for one in users if bits[seed] >> one & 1]
        while len(group) + len(joinable) > len(best) and joinable:
            among = sum(1 << one for one in joinable)
            group.append(max(joinable, key=lambda one: (bits[one] & among).bit_count()))
            joinable = [one for one in joinable if bits[group[-1]] >> one & 1]
        best = max(best, group, key=len)
    return best


def open_in_slots(network: Network, goal: Goal, pinned: list[int], order: list[int]) -> Bools:
    """(users, places of `graph.slots.in_slots`): where each user may go.

    The pinned users take the first slots, and any too many get none. The others follow in their `order`, and
    each may open at most one more: any schedule can have its slots renumbered so.
    """
    is_open = np.zeros((network.users, network.places, goal.slots), dtype=bool)
    for last, user in enumerate((user for user in order if user not in pinned), len(pinned)):
        is_open[user, :, : last + 1] = True
    for slot, user in enumerate(pinned[: goal.slots]):
        is_open[:, network.around(network.home(user)), slot] = False
        is_open[user, :, slot] = True
    is_open[:, 0, 0] = True  # the source
    sinks = np.diag([user in goal.wanted for user in range(network.users)])
    return np.hstack([is_open.reshape(network.users, -1), sinks])
