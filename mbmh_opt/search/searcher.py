"""What the searches under a falling cap have in common."""

import math
from abc import ABC, abstractmethod
from typing import Any

from mbmh_opt.graph.goal import PROOF_SLACK
from mbmh_opt.graph.network import Paths
from mbmh_opt.model.arrays import Ints
from mbmh_opt.search.state import IMPROVED, REFUTED, Graphs
from mbmh_opt.search.survivors import Problem

SETUP_WORK_PER_EDGE = 8


class Searcher(ABC):
    """`paths` and `cost` are its best answer. Once it is `refuted`, there is none within `cap`."""

    def __init__(self, problem: Problem, cap: float, graphs: Graphs, now: Any) -> None:
        self.problem, self.cap, self.graphs, self.now = problem, cap, graphs, now
        self.paths: Paths = {}
        self.cost, self.refuted = math.inf, False
        self._told = {"work": -SETUP_WORK_PER_EDGE * len(graphs.to)}

    @abstractmethod
    def _run(self, until_work: int) -> int:
        """IMPROVED, REFUTED or PAUSED."""

    @abstractmethod
    def _answer(self) -> Paths:
        """After IMPROVED."""

    def advance(self, work: int, good_enough: float = -math.inf) -> None:
        """Search for about this much work, lowering the cap below each answer that it finds."""
        until = int(self.now["work"]) + work
        while not self.refuted and (not self.paths or self.cost > good_enough):
            if (status := self._run(until)) != IMPROVED:
                self.refuted = status == REFUTED
                return
            self.paths = self._answer()
            self.cost = self.problem.goal.cost(self.problem.network, self.paths)
            self.lower_cap(self.cost - PROOF_SLACK)

    def lower_cap(self, cap: float) -> None:
        if cap < self.cap and not self.refuted:
            self.cap = cap
            self.graphs.cap[:] = self.problem.caps(cap, len(self.graphs.cap) > self.problem.network.users)
            self._cap_lowered()

    def _cap_lowered(self) -> None:  # noqa: B027 (optional)
        pass

    def since_last_asked(self, counter: str) -> int:
        before, self._told[counter] = self._told.get(counter, 0), int(self.now[counter])
        return self._told[counter] - before

    def _path(self, route: Ints) -> list[int]:
        copies, vertices = route.tolist(), len(self.problem.network.node)
        return [self.graphs.vertex.item(copy) % vertices for copy in copies[: copies.index(-1)][::-1]]
