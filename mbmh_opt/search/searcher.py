"""What the searches under a falling cap have in common."""

import math
from abc import ABC, abstractmethod
from typing import Any

from mbmh_opt.graph.network import Paths
from mbmh_opt.search.parameters import WORK_PER_ANSWER
from mbmh_opt.search.problem import PosedGoal
from mbmh_opt.search.state import IMPROVED, REFUTED

Answer = tuple[Paths, dict[int, float]]  # and their costs


class Searcher(ABC):
    """`paths` and `cost` are its best answer. Once it is `refuted`, it has none within `cap`."""

    def __init__(self, problem: PosedGoal, cap: float, now: Any) -> None:
        self.problem, self.cap, self.now = problem, cap, now
        self.paths: Paths = {}
        self.cost, self.refuted = math.inf, False
        self._told: dict[str, int] = {}

    @abstractmethod
    def _run(self, until_work: int) -> int:
        """IMPROVED, REFUTED or PAUSED."""

    @abstractmethod
    def _answer(self) -> Answer | None:
        """After IMPROVED. None if it was no answer after all, and the search has been told why."""

    @abstractmethod
    def _cap_lowered(self) -> None: ...

    def _cost(self, answer: Answer) -> float:
        goal = self.problem.goal
        if not goal.by_sinr:
            return goal.largest(answer[1])
        cost = goal.cost(self.problem.plain, *self.problem.schedule(answer[0]))
        return min(cost, self.cap)  # they differ by rounding alone, and the cap must fall

    def advance(self, work: int, good_enough: float = -math.inf) -> None:
        """Search for about this much work, lowering the cap below each answer that it finds."""
        until = int(self.now["work"]) + work
        while not self.refuted and (not self.paths or self.cost > good_enough):
            if (status := self._run(until)) != IMPROVED:
                self.refuted = status == REFUTED
                return
            if answer := self._answer():
                self.paths, self.cost = answer[0], self._cost(answer)
                self.now["work"] += WORK_PER_ANSWER * len(self.paths)
                self.lower_cap(self.cost - self.problem.goal.step)

    def lower_cap(self, cap: float) -> None:
        if cap < self.cap and not self.refuted:
            self.cap = cap
            self._cap_lowered()

    def since_last_asked(self, counter: str) -> int:
        before, self._told[counter] = self._told.get(counter, 0), int(self.now[counter])
        return self._told[counter] - before
