"""Technique `groups`: refute a number of slots by a search in one slot.

Give each user any worth. Then some slot holds its share of the total, and if no group of users that can share
a slot is worth that much, there is no answer. Clause learning would have to repeat this for each order of the
slots. The worths are the duals of the LP that covers the users by the groups seen so far, as in colouring by
column generation (Mehrotra and Trick, 1996). They only guide: the proof is the search's, in whole numbers.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mbmh_opt.graph.goal import Goal, Incumbent, Prover
from mbmh_opt.graph.network import Network
from mbmh_opt.model.arrays import Bools, Ints
from mbmh_opt.search.parameters import FULL_WORTH, GROUPS_AT_ONCE, WORK_PER_GROUP


class Groups:
    """`prove` is the search. The groups are kept for every cap and number of slots."""

    def __init__(self, network: Network, prove: Prover) -> None:
        self._users, self._prove = network.users, prove
        self._setup_work = network.users * len(network.edges.to)
        self._cost: dict[bytes, float] = {}  # a cap under which each is known to fit

    def add(self, groups: Bools, cost: float) -> None:
        for group in map(np.ndarray.tobytes, groups):
            self._cost[group] = min(cost, self._cost.get(group, math.inf))

    def refute(self, goal: Goal, incumbent: Incumbent) -> bool:
        """Whether no answer is within the goal's ceiling. False if it finds no worths to show that."""
        wanted = np.isin(np.arange(self._users), list(goal.wanted))
        fitting = b"".join(group for group, cost in self._cost.items() if cost <= goal.ceiling)
        known = np.frombuffer(fitting, dtype=bool).reshape(-1, self._users)
        worth, in_lp = wanted.astype(np.int64), known[:0]
        while True:
            share = -(-int(np.sort(worth[wanted])[: goal.serve].sum()) // goal.slots)
            if not share or (in_lp @ worth >= share).any():
                return False
            richest = known[np.argsort(-(known @ worth), kind="stable")[:GROUPS_AT_ONCE]]
            richest = richest[richest @ worth >= share]
            if not len(richest):
                found = incumbent.fresh()
                incumbent.work.left -= self._setup_work
                if not any(found.reach(self._prove, one) for one in _questions(goal, worth, share)):
                    return True
                self.add(richest := np.isin(np.arange(self._users), list(found.paths))[None], found.cost)
            in_lp = np.vstack([in_lp, richest])
            incumbent.check()
            incumbent.work.left -= WORK_PER_GROUP * len(in_lp)
            worth = _worths(in_lp, wanted)


def _questions(goal: Goal, worth: Ints, share: int) -> Iterator[Goal]:
    """Goals in one slot. Some has an answer if, and only if, some group is worth the share."""
    wanted, least = frozenset(np.flatnonzero(worth).tolist()), int(worth[worth > 0].min())
    fewest = 1 + int(np.sort(worth)[::-1].cumsum().searchsorted(share))
    enough = -(-share // least)  # any so many will do
    question = replace(goal, wanted=wanted, serve=fewest, slots=1)
    if enough > fewest + 1:
        yield replace(question, worth=tuple(worth.tolist()), least_worth=share)
        return
    if enough > fewest:  # with the size known, what they are worth above the least shows whom a group needs
        above = np.maximum(worth - least, 0)
        yield replace(question, worth=tuple(above.tolist()), least_worth=share - fewest * least)
    if enough <= len(wanted):
        yield replace(question, serve=enough)


def _worths(groups: Bools, wanted: Bools) -> Ints:
    """The most worth in all, with no group worth more than 1; then scaled to whole numbers."""
    from scipy.optimize import linprog

    best = linprog(-np.ones(len(wanted)), groups, np.ones(len(groups)), bounds=np.outer(wanted, [0, 1]))
    return np.array(np.rint(FULL_WORTH * best.x / best.x.max()), dtype=np.int64)
