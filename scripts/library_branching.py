"""A second proof of a best SINR or rate: plain branching on first hops and conflicts.

It shares the graphs with `exact`, and none of its search. The SINRs are the verifier's. A slot's least SINR
never rises when a user joins or a gain falls, so the best routes of any part of a slot bound the whole.
"""

import math
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import mbmh_opt
from mbmh_opt import Instance, Rules
from mbmh_opt.check.physics import Physics
from mbmh_opt.check.sinr import slot_sinrs_db
from mbmh_opt.model.aims import objective_of
from mbmh_opt.model.rules import BEST
from mbmh_opt.model.units import DB_PER_COST, TOLERANCE_DB

KNOWN_RULES = {"direction", "slots", "floor_db", "objective", "precoder", "power_dbm", "noise_dbm"}


class _Choice(NamedTuple):
    user: int
    first_arc: int
    banned: frozenset[int]  # nodes


class Branching:
    def __init__(self, instance: Instance, rules: Rules) -> None:
        if not rules.changed.keys() <= KNOWN_RULES or rules.slots == "fewest":
            raise ValueError(f"the branching does not know {rules}")
        view = mbmh_opt.graphs(instance, rules)
        self._rules, self._physics, self._ids = rules, Physics(instance), view.ids
        self._users = list(range(instance.layout.first_user, len(view.ids)))
        self._heads, self._first_costs = view.arcs[:, 1], view.first_costs
        self._conflicts, self._turns = view.conflicts.toarray(), view.turn_costs.tocoo()
        self._potentials = _potentials(self._turns)
        self._toward = lru_cache(2000)(self._tree)
        self._fit, self._least_db = cache(self._can_share), cache(self._least_sinr_db)
        firsts = np.flatnonzero(np.isfinite(self._first_costs)).tolist()
        self._starts = {user: [_Choice(user, arc, frozenset()) for arc in firsts] for user in self._users}
        # The weakest user first, as it prunes the most.
        self._users.sort(key=lambda user: max(self._route(one)[1] for one in self._starts[user]))

    def can_beat(self, value: float) -> bool:
        """Whether an answer is better. With any direction, its routes may be walks."""
        rules = self._rules
        for slots in range(1, len(self._users) + 1) if rules.slots == BEST else [rules.slots]:
            target = value + objective_of(rules).tolerance
            if rules.objective == "rate":
                target = 10 * math.log10(2 ** (slots * target) - 1)
            if self._can_schedule(slots, target):
                return True
        return False

    def _can_schedule(self, slots: int, target_db: float) -> bool:
        @cache
        def can_share(group: tuple[int, ...]) -> bool:
            parts = combinations(group, len(group) - 1) if len(group) > 1 else ()
            return all(map(can_share, parts)) and self._can_join([], group, target_db)

        def can_place(groups: list[tuple[int, ...]], users: list[int]) -> bool:
            if not users:
                return True
            for slot, group in enumerate([*groups, ()][:slots]):
                joined = (*group, users[0])
                if can_share(joined) and can_place([*groups[:slot], joined, *groups[slot + 1 :]], users[1:]):
                    return True
            return False

        return can_place([], self._users)

    def _can_join(self, chosen: list[_Choice], waiting: tuple[int, ...], target_db: float) -> bool:
        """Whether the waiting users can join the chosen ones in a slot, with all above the target."""
        routes, gains_db = zip(*map(self._route, chosen), strict=True) if chosen else ((), ())
        if not all(routes):
            return False
        firsts = tuple(self._ids[route[0]] for route in routes)
        if chosen and self._least_db(firsts, gains_db) <= target_db:
            return False
        for one, other in combinations(range(len(chosen)), 2):
            for at, there in np.argwhere(self._conflicts[np.ix_(routes[one], routes[other])])[:1]:
                sides = ((one, routes[one][at]), (other, routes[other][there]))
                return any(self._can_join(_banning(chosen, *side), waiting, target_db) for side in sides)
        plain = [one._replace(banned=frozenset()) for one in chosen]
        options = [
            [
                new
                for new in self._starts[user]
                if self._fit((new,), target_db) and all(self._fit((one, new), target_db) for one in plain)
            ]
            for user in waiting
        ]
        if not options:
            return True
        fewest = min(options, key=len)
        return any(
            self._can_join([*chosen, new], tuple(user for user in waiting if user != new.user), target_db)
            for new in fewest
        )

    def _can_share(self, chosen: tuple[_Choice, ...], target_db: float) -> bool:
        return self._can_join(list(chosen), (), target_db)

    def _least_sinr_db(self, firsts: tuple[str, ...], gains_db: tuple[float, ...]) -> float:
        return min(slot_sinrs_db(self._physics, self._rules, list(firsts), list(gains_db)))

    def _route(self, choice: _Choice) -> tuple[list[int], float]:
        """The best route's nodes with its user, or none; and its gain."""
        if choice.banned & {choice.user, self._heads[choice.first_arc]}:
            return [], -math.inf
        costs, following = self._toward(choice.user, choice.banned)
        gain_db = -DB_PER_COST * (self._first_costs[choice.first_arc] + costs[choice.first_arc])
        floor_db = self._rules.floor_db
        if gain_db == -math.inf or (floor_db is not None and gain_db < floor_db - TOLERANCE_DB):
            return [], -math.inf
        arcs = [choice.first_arc]
        while following[arcs[-1]] >= 0:
            arcs.append(following[arcs[-1]])
        return self._heads[arcs].tolist(), gain_db

    def _tree(self, user: int, banned: frozenset[int]) -> tuple[np.ndarray, np.ndarray]:
        """By arc: the least cost on to the user, and the next arc."""
        turns, potentials = self._turns, self._potentials
        kept = ~np.isin(self._heads[turns.col], list(banned))
        reduced = np.maximum(turns.data + potentials[turns.col] - potentials[turns.row], 0)
        backward = sparse.csr_array((reduced[kept], (turns.col[kept], turns.row[kept])), shape=turns.shape)
        lasts = np.flatnonzero(self._heads == user)
        costs, following, _ = dijkstra(backward, indices=lasts, min_only=True, return_predecessors=True)
        return costs + potentials, following


def _banning(chosen: list[_Choice], which: int, node: int) -> list[_Choice]:
    changed = chosen[which]._replace(banned=chosen[which].banned | {node})
    return [*chosen[:which], changed, *chosen[which + 1 :]]


def _potentials(turns: sparse.coo_array) -> np.ndarray:
    """Johnson's, which make every turn's cost positive or zero."""
    potentials = np.zeros(turns.shape[0])
    for _ in range(len(potentials) + 1):
        lowered = potentials.copy()
        np.minimum.at(lowered, turns.row, turns.data + potentials[turns.col])
        if (lowered == potentials).all():
            return potentials
        potentials = lowered
    raise ValueError("a cycle gains power")
