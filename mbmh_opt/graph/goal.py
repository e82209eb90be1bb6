"""What a method is asked for, and the record of what it has found so far."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from mbmh_opt.graph.network import Network, Paths, Slots
from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.model.units import TOLERANCE_COST

PROOF_SLACK = TOLERANCE_COST / 4  # the cap goes this far below the best cost
NO_CAP = 1e300  # finite, so that an unreachable vertex is never within it


@dataclass(frozen=True)
class Goal:
    """Serve `serve` of the wanted users at the least largest cost.

    A user with a limit is served within it and does not count toward the largest cost.
    """

    wanted: frozenset[int]
    serve: int
    limits: dict[int, float] = field(default_factory=dict)
    ceiling: float = math.inf  # costlier answers are of no interest
    any_will_do: bool = False  # stop at the first answer
    slots: int = 1  # routes conflict only within a slot

    @staticmethod
    def everyone(users: int) -> "Goal":
        return Goal(frozenset(range(users)), users)

    def only(self, users: frozenset[int]) -> "Goal":
        return replace(self, wanted=users, serve=len(users))

    def required(self, users: int) -> Bools:
        """The users that every answer serves."""
        certain = self.wanted if self.serve == len(self.wanted) else self.limits
        return np.array([user in certain for user in range(users)])

    def ever_present(self, users: int) -> Bools:
        """The users that every route of every answer shares a slot with, and so must keep clear of."""
        return self.required(users) if self.slots == 1 else np.zeros(users, dtype=bool)

    def caps(self, users: int, cap: float) -> Floats:
        """Each user's largest allowed cost; −inf for one who is not wanted."""
        cap = min(cap, NO_CAP)
        return np.array([self.limits.get(k, cap) if k in self.wanted else -math.inf for k in range(users)])

    def floor(self, cheapest: Floats) -> float:
        """A bound on the largest cost, from each user's cheapest route alone."""
        free = sorted(cheapest[user] for user in self.wanted if user not in self.limits)
        return float(free[self.serve - len(self.limits) - 1])

    def cost(self, network: Network, paths: Paths) -> float:
        return max(network.cost_of(path) for user, path in paths.items() if user not in self.limits)


class OutOfTime(Exception):
    """The deadline has passed. What was found is in the tally."""


@dataclass
class Tally:
    """The best paths so far and a bound that no answer is cheaper than. It outlives an interrupted method."""

    deadline: float = math.inf  # on the clock of time.perf_counter
    on_change: Callable[["Tally"], None] | None = None
    stats: dict[str, float] = field(default_factory=dict)
    paths: Paths = field(default_factory=dict)
    cost: float = math.inf
    bound: float = -math.inf
    slots: Slots = field(default_factory=dict)  # of the users in `paths`; all in slot 0 if it is empty
    bound_slots: int = 1  # no answer needs fewer

    def offer(self, paths: Paths, cost: float, slots: Slots | None = None) -> None:
        if cost < self.cost:
            self.paths, self.cost, self.slots = paths, cost, slots or {}
            self._changed()

    def raise_bound(self, bound: float) -> None:
        if (bound := min(bound, self.cost)) > self.bound:
            self.bound = bound
            self._changed()

    def _changed(self) -> None:
        if self.on_change:
            self.on_change(self)

    @property
    def proven(self) -> bool:
        """The paths are optimal, or there are none and the bound is infinite."""
        return self.bound >= self.cost - 1.25 * PROOF_SLACK

    def settles(self, goal: Goal) -> bool:
        return self.proven or self.bound > goal.ceiling or (goal.any_will_do and bool(self.paths))

    def seconds_left(self) -> float:
        """Raises OutOfTime if there are none."""
        if (left := self.deadline - time.perf_counter()) <= 0:
            raise OutOfTime
        return left

    def count(self, **amounts: float) -> None:
        for key, amount in amounts.items():
            self.stats[key] = self.stats.get(key, 0) + amount

    def fresh(self, on_change: Callable[["Tally"], None] | None = None) -> "Tally":
        """An empty tally for a part of the work, on the same clock and statistics."""
        return Tally(self.deadline, on_change, self.stats)


Prover = Callable[[Goal, Tally], None]  # an exact method: it returns once the tally settles the goal
