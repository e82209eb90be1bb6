"""The variables, clauses and quotas that an encoding starts from."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mbmh_opt.graph.edges import row_starts
from mbmh_opt.graph.goal import Goal
from mbmh_opt.model.arrays import Ints
from mbmh_opt.runtime.jit import kernel, wide
from mbmh_opt.search.parameters import STEPS_AT_ONCE
from mbmh_opt.search.state import HEADER, SIZE, Implications, Quotas, Words

UNNAMED = -3  # the owner of a variable that no certificate needs


class Formula:
    """Arguments are arrays, with an entry for each variable or clause."""

    def __init__(self) -> None:
        self.size = 1
        self.names: list[tuple[Ints, Any, Any]] = []  # variables, their owners, and what they say of those
        self.groups: list[list[int]] = []  # the places of each GROUP
        self._binary: list[tuple[Ints | Words, Ints | Words]] = []
        self._clauses: list[Ints] = []
        self._quotas: list[tuple[Ints, Ints, int]] = []
        self._of_users = 0
        self.facts(np.zeros(1, dtype=np.int64))

    def variables(self, owner: Any, subject: Ints) -> Ints:
        made = np.arange(self.size, self.size + len(subject))
        self.names.append((made, owner, subject))
        self.size += len(made)
        return made

    def imply(self, causes: Ints | Words, effects: Ints | Words) -> None:
        """Each literal implies the one beside it."""
        self._binary.append((causes, effects))

    def facts(self, literals: Ints) -> None:
        packed = np.zeros((len(literals), HEADER + 1), dtype=np.int64)
        packed[:, SIZE], packed[:, HEADER] = 1, literals
        self._clauses.append(packed.ravel())

    def imply_one_of(self, causes: Ints, cause_of: Ints, effects: Ints) -> None:
        """Variable `causes[i]` implies one of the variables `effects[cause_of == i]`."""
        order = cause_of.argsort(kind="stable")
        start = row_starts(cause_of[order], len(causes))
        clause = start[:-1] + (HEADER + 1) * np.arange(len(causes))
        packed = np.zeros(len(effects) + (HEADER + 1) * len(causes), dtype=np.int64)
        packed[clause + SIZE], packed[clause + HEADER] = 1 + np.diff(start), 2 * causes + 1
        packed[np.arange(len(effects)) + (HEADER + 1) * (cause_of[order] + 1)] = 2 * effects[order]
        self._clauses.append(packed)

    def quota(self, variables: Ints, need: int, worth: Ints | None = None) -> None:
        self._quotas.append((variables, np.ones_like(variables) if worth is None else worth, need))

    def serve(self, goal: Goal, served: Ints, cap: float) -> Ints:
        """Demand the goal's users. Returns (tiers, users): that a user is served within a tier's cost."""
        self.facts(2 * served[goal.required(len(served))])
        free, within = np.array(sorted(goal.wanted - goal.limits.keys()), dtype=np.int64), [served]
        for tier, (_, need) in enumerate(goal.tiers(cap)):
            if tier:
                within.append(self.variables(UNNAMED, served))
                self.imply(2 * within[-1], 2 * within[-2])
            self.quota(within[-1][free], need)
        if goal.worth:
            self.quota(served[free], goal.least_worth, np.array(goal.worth)[free])
        self._of_users = len(self._quotas)
        return np.array(within)

    def packed_clauses(self) -> Ints:
        return np.concatenate(self._clauses)

    def implications(self, check_time: Callable[[], object]) -> Implications:
        start = np.zeros(2 * self.size + 2, dtype=np.uint32)
        causes, effects = (
            np.concatenate(side, dtype=np.uint32, casting="unsafe")
            for side in zip(_NOTHING, *self._binary, strict=True)
        )
        literal = np.empty(2 * len(causes), dtype=np.uint32)
        for first in range(0, len(literal), STEPS_AT_ONCE):
            check_time()
            _sort_implications(causes, effects, start, literal, first, first + STEPS_AT_ONCE)
        return Implications(start, literal)

    def quotas(self) -> Quotas:
        members, worths, needs = zip(*self._quotas, strict=True)
        return Quotas(
            np.cumsum([0, *map(len, members)]),
            np.concatenate(members, dtype=np.int64),
            np.concatenate(worths, dtype=np.int64),
            np.array(needs),
            self._of_users,
        )


_NOTHING = (np.empty(0, dtype=np.int64),) * 2


@kernel
def _sort_implications(
    causes: Words, effects: Words, start: Words, literal: Words, first: int, end: int
) -> None:
    """Some steps of a counting sort, of each implication and its contrapositive: two passes in all."""
    size = len(causes)
    for index in range(first, min(end, size)):
        start[causes[index] + 2] += 1
        start[(effects[index] ^ 1) + 2] += 1
    if first <= size < end:
        for index in range(2, len(start)):
            start[index] += start[index - 1]
    for index in range(max(first - size, 0), min(end - size, size)):
        one, other = wide(causes[index]), wide(effects[index])
        for cause, effect in ((one, other), (other ^ 1, one ^ 1)):
            literal[start[cause + 1]] = effect
            start[cause + 1] += 1
