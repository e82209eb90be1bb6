"""Slots are interchangeable, so some users can be given theirs beforehand."""

import numpy as np

from mbmh_opt.graph.bounds import cost_to_go, costs_to_go, everywhere
from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import Network
from mbmh_opt.model.arrays import Bools


def open_in_slots(network: Network, goal: Goal, cap: float) -> Bools:
    """(users, places of `graph.slots.in_slots`): where each user may go.

    Users who cannot share a slot take the first ones. The others follow, weakest first, and each may open at
    most one more: any schedule can have its slots renumbered so.
    """
    cheapest = costs_to_go(network, everywhere(network))[:, 0]
    order = sorted(goal.wanted, key=lambda user: (-cheapest[user], user))
    required = goal.required(network.users)
    pinned = _rivals(network, [user for user in order if required[user]], goal, cap)[: goal.slots]
    is_open = np.zeros((network.users, network.places, goal.slots), dtype=bool)
    for last, user in enumerate((user for user in order if user not in pinned), len(pinned)):
        is_open[user, :, : last + 1] = True
    for slot, user in enumerate(pinned):
        is_open[:, network.around(network.home(user)), slot] = False
        is_open[user, :, slot] = True
    is_open[:, 0, 0] = True  # the source
    return np.hstack(
        [is_open.reshape(network.users, -1), np.diag([user in goal.wanted for user in range(network.users)])]
    )


def _rivals(network: Network, order: list[int], goal: Goal, cap: float) -> list[int]:
    """Greedily, users of whom any two cannot share a slot, since one cannot keep clear of the other."""
    caps = goal.caps(network.users, cap)

    def is_cut_off(user: int, by: int) -> bool:
        is_open = np.ones(network.places, dtype=bool)
        is_open[network.around(network.home(by))] = False
        return bool(cost_to_go(network, user, is_open)[0] > caps[user])

    rivals: list[int] = []
    for user in order:
        if all(is_cut_off(rival, user) or is_cut_off(user, rival) for rival in rivals):
            rivals.append(user)
    return rivals
