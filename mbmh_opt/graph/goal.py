"""What a method is asked for, and the record of what it has found so far."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mbmh_opt.graph.network import Network, Paths, Slots
from mbmh_opt.graph.work import Work
from mbmh_opt.model import margins
from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.model.rules import FEWEST

GRACE_S = 0.25
NO_CAP = 1e300  # finite, so that an unreachable vertex is never within it


@dataclass(frozen=True)
class Goal:
    """Serve `serve` of the wanted users at the least largest cost.

    A user with a limit is served within it and does not count toward the largest cost. A `spare` limit
    does the same for one more user, whichever suits.
    """

    wanted: frozenset[int]
    serve: int
    limits: dict[int, float] = field(default_factory=dict)
    ceiling: float = math.inf  # costlier answers are of no interest
    any_will_do: bool = False  # stop at the first answer
    slots: int = 1  # routes conflict only within a slot
    spare: tuple[float, ...] = ()  # largest first
    surfaces: float = math.inf  # the most different IRSs on all routes
    saves_surfaces: bool = False  # with `any_will_do`: an answer with fewer is welcome
    by_sinr: bool = False  # the cost of an answer is that of its least SINR; see `Downlink`
    route_ceiling: float = math.inf  # then the floor is a limit of its own
    worth: tuple[int, ...] = ()  # by user; for the search alone. It may then serve more than `serve`
    least_worth: int = 0  # of those served

    @staticmethod
    def everyone(users: int) -> "Goal":
        return Goal(frozenset(range(users)), users)

    @staticmethod
    def of(network: Network) -> "Goal":
        """Everyone, within the limits that the network's rules set."""
        slots = int(min(network.rules.most_slots, network.users))
        limits: dict[str, Any] = {"ceiling": network.ceiling, "surfaces": network.rules.most_surfaces}
        return replace(Goal.everyone(network.users), slots=slots, **limits)

    def for_sinr(self) -> "Goal":
        return replace(self, by_sinr=True, route_ceiling=self.ceiling, ceiling=math.inf)

    @property
    def step(self) -> float:
        """After each answer, a method looks for one that is cheaper by this much."""
        return margins.SINR_STEP if self.by_sinr else margins.STEP

    def only(self, users: frozenset[int]) -> "Goal":
        return replace(self, wanted=users, serve=len(users), slots=min(self.slots, max(len(users), 1)))

    def required(self, users: int) -> Bools:
        """The users that every answer serves."""
        certain = self.wanted if self.serve == len(self.wanted) else self.limits
        return np.array([user in certain for user in range(users)])

    def ever_present(self, users: int) -> Bools:
        """The users that every route of every answer shares a slot with, and so must keep clear of."""
        return self.required(users) if self.slots == 1 else np.zeros(users, dtype=bool)

    def caps(self, users: int, cap: float) -> Floats:
        """Each user's largest allowed cost; −inf for one who is not wanted."""
        cap = min(max((cap, *self.spare)), self.route_ceiling, NO_CAP)
        return np.array([self.limits.get(k, cap) if k in self.wanted else -math.inf for k in range(users)])

    def tiers(self, cap: float) -> list[tuple[float, int]]:
        """Falling costs, each with how many of the users without a limit must be served within it."""
        levels = [*sorted({level for level in self.spare if level > cap}, reverse=True), cap]
        free = self.serve - len(self.limits)
        return [(level, free - sum(one > level for one in self.spare)) for level in levels]

    def allows(self, costs: dict[int, float], cap: float) -> bool:
        """Whether the served users' costs keep to the limits and the cap."""
        free = [cost for user, cost in costs.items() if user not in self.limits]
        return all(costs[user] <= limit for user, limit in self.limits.items()) and all(
            sum(cost <= level for cost in free) >= need + len(costs) - self.serve
            for level, need in self.tiers(cap)
        )

    def top(self, incumbent: "Incumbent") -> float:
        """The largest cost that is still of interest."""
        return min(self.ceiling, incumbent.cost - self.step)

    def floor(self, cheapest: Floats) -> float:
        """A bound on the largest cost, from each user's cheapest route alone."""
        free = sorted(cheapest[user] for user in self.wanted if user not in self.limits)
        return float(free[self.serve - len(self.limits) - len(self.spare) - 1])

    def cost(self, network: Network, paths: Paths, slots: Slots | None = None) -> float:
        if self.by_sinr:
            return sinr_cost(network, paths, slots or {})
        return self.largest({user: network.cost_of(path) for user, path in paths.items()})

    def largest(self, costs: dict[int, float]) -> float:
        """Of the served users' costs, the one that counts."""
        return sorted(cost for user, cost in costs.items() if user not in self.limits)[-1 - len(self.spare)]


def sinr_cost(network: Network, paths: Paths, slots: Slots) -> float:
    """The cost of the least SINR in any slot."""
    groups: dict[int, list[list[int]]] = {}
    for user in sorted(paths):
        groups.setdefault(slots.get(user, 0), []).append(paths[user])
    return max(
        network.downlink.cost(
            [network.node.item(path[0]) for path in group], list(map(network.cost_of, group))
        )
        for group in groups.values()
    )


class OutOfTime(Exception):
    """The deadline has passed. What was found is in the incumbent."""


@dataclass
class Incumbent:
    """The best paths so far and a bound that no answer is cheaper than. It outlives an interrupted method."""

    deadline: float = math.inf  # on the clock of time.perf_counter
    on_change: Callable[["Incumbent"], None] | None = None
    stats: dict[str, float] = field(default_factory=dict)
    paths: Paths = field(default_factory=dict)
    cost: float = math.inf
    bound: float = -math.inf
    slots: Slots = field(default_factory=dict)  # of the users in `paths`; all in slot 0 if it is empty
    bound_slots: int = 1  # no answer needs fewer
    bound_surfaces: int = 1
    work: Work = field(default_factory=Work)

    def offer(self, paths: Paths, cost: float, slots: Slots | None = None) -> None:
        if cost < self.cost:
            self.paths, self.cost, self.slots = paths, cost, slots or {}
            self.changed()

    def adopt(self, paths: Paths, cost: float, slots: Slots) -> None:
        """Take an answer whatever it costs: it serves more users, or needs fewer slots."""
        self.cost = math.inf
        self.offer(paths, cost, slots)

    def standing(self, network: Network) -> tuple[float, ...]:
        """By the aims of the network's rules; less is better."""
        slots = self.slots_used if network.rules.slots == FEWEST else 0
        surfaces = self.surfaces_used(network) if network.rules.surfaces == FEWEST else 0
        return -len(self.paths), slots, surfaces, self.cost

    def surfaces_used(self, network: Network) -> int:
        return len({network.node.item(vertex) for path in self.paths.values() for vertex in path[:-1]})

    def become(self, other: "Incumbent") -> None:
        """Take over its answer and its bounds."""
        self.paths, self.cost, self.slots = other.paths, other.cost, other.slots
        self.bound, self.bound_slots, self.bound_surfaces = (
            other.bound,
            other.bound_slots,
            other.bound_surfaces,
        )
        self.changed()

    def reach(self, prove: "Prover", goal: Goal) -> bool:
        """Adopt any answer to the goal, if there is one."""
        prove(replace(goal, any_will_do=True), attempt := self.fresh())
        if attempt.paths:
            self.adopt(attempt.paths, attempt.cost, attempt.slots)
        return bool(attempt.paths)

    def raise_bound_slots(self, slots: int) -> None:
        self.bound_slots = slots
        self.changed()

    @property
    def slots_used(self) -> int:
        return len({self.slots.get(user, 0) for user in self.paths})

    def raise_bound(self, bound: float) -> None:
        if (bound := min(bound, self.cost)) > self.bound:
            self.bound = bound
            self.changed()

    def changed(self) -> None:
        if self.on_change:
            self.on_change(self)

    @property
    def proven(self) -> bool:
        """The paths are optimal, or there are none and the bound is infinite."""
        return self.bound >= self.cost - margins.PROVEN

    def settles(self, goal: Goal) -> bool:
        is_proven = self.bound >= self.cost - goal.step * (margins.PROVEN / margins.STEP)
        return is_proven or self.bound > goal.ceiling or (goal.any_will_do and bool(self.paths))

    def seconds_left(self) -> float:
        """Raises OutOfTime if there are none."""
        if (left := self.deadline - time.perf_counter()) <= 0:
            raise OutOfTime
        return left

    def check(self) -> None:
        self.seconds_left()
        self.work.check()

    def overdue(self) -> None:
        """For building and bounding, which get a little longer, so that even a short limit gives a bound."""
        if time.perf_counter() > self.deadline + GRACE_S:
            raise OutOfTime

    def count(self, **amounts: float) -> None:
        for key, amount in amounts.items():
            self.stats[key] = self.stats.get(key, 0) + amount

    def fresh(self, on_change: Callable[["Incumbent"], None] | None = None, work: float = 0) -> "Incumbent":
        """An empty incumbent for a part of the task, on the same clock. It may have work of its own."""
        return Incumbent(self.deadline, on_change, self.stats, work=Work(work) if work else self.work)


Prover = Callable[[Goal, Incumbent], None]  # an exact method: it returns once the incumbent settles the goal
