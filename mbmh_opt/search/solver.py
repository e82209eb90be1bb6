"""One search under a cap that only falls, so that all it has learnt stays true."""

import math

import numpy as np

from mbmh_opt.graph.goal import PROOF_SLACK
from mbmh_opt.graph.network import Paths
from mbmh_opt.model.arrays import Ints
from mbmh_opt.search.encoding import encode
from mbmh_opt.search.loop import run
from mbmh_opt.search.state import (
    ACTIVE,
    FULL,
    IMPROVED,
    REFUTED,
    SCALARS,
    TRUE,
    WATCHED,
    Order,
    Switches,
    Trail,
    Watches,
)
from mbmh_opt.search.survivors import Problem


def _grown(array: Ints, kept: int, size: int) -> Ints:
    grown = np.empty(size, dtype=np.int32)
    grown[:kept] = array[:kept]
    return grown


class Solver:
    """`paths` and `cost` are its best answer. Once it is `refuted`, there is none within `cap`."""

    def __init__(self, problem: Problem, cap: float, switches: Switches, logging: bool = False) -> None:
        self.problem, self.cap, self.switches = problem, cap, switches
        self.paths: Paths = {}
        self.cost, self.refuted = math.inf, False
        self.claims, self.graphs, self.lanes, clauses = encode(problem, cap, switches.beams)
        variables = len(self.claims.slot)
        flat = [number for clause in clauses for number in (len(clause), 0, 0, *clause)]
        arena = np.empty(len(flat) + 16 * variables + 1024, dtype=np.int32)
        arena[: len(flat)] = flat
        self.now = now = np.zeros(1, SCALARS)[0]
        now["clause_end"], now["reason_start"], now["bump"], now["serve"] = (
            len(flat),
            len(arena),
            1,
            problem.goal.serve,
        )
        self.spent = {"work": -8 * len(self.graphs.to) - 100 * len(clauses)}  # setting up counts as work
        level, reason, literals, heap, position = np.zeros((5, variables), dtype=np.int32)
        position -= 1
        self.trail = Trail(
            now=now,
            value=np.zeros(2 * variables, dtype=np.int8),
            level=level,
            reason=reason,
            literals=literals,
            marks=np.empty((variables, 2), dtype=np.int32),
            arena=arena,
            log=np.empty(2 * len(arena) if logging else 0, dtype=np.int32),
            seen=np.zeros(variables, dtype=np.int64),
        )
        self.watches = Watches(
            np.empty((2 * variables, 3), np.int32), np.empty((4 * len(arena), 2), np.int32)
        )
        self.order = Order(np.zeros(variables), heap, position)
        self.owner = np.full(problem.network.places, -1, dtype=np.int32)

    def advance(self, work: int, good_enough: float = -math.inf) -> None:
        """Search for about this much work, lowering the cap below each answer that it finds."""
        until = int(self.now["work"]) + work
        while not self.refuted and (not self.paths or self.cost > good_enough):
            state = self.trail, self.watches, self.order, self.claims, self.graphs, self.lanes, self.owner
            status = run(*state, self.switches, until)
            if status == IMPROVED:
                self.paths = self._witnesses()
                self.cost = self.problem.goal.cost(self.problem.network, self.paths)
                self.lower_cap(self.cost - PROOF_SLACK)
            elif status == FULL:
                self._make_room()
            else:
                self.refuted = status == REFUTED
                return

    def lower_cap(self, cap: float) -> None:
        if cap < self.cap and not self.refuted:
            self.cap = cap
            self.graphs.cap[:] = self.problem.caps(cap, self.switches.beams)
            self.lanes.table[:, WATCHED] = 0

    def since_last_asked(self, counter: str) -> int:
        before, self.spent[counter] = self.spent.get(counter, 0), int(self.now[counter])
        return self.spent[counter] - before

    def _witnesses(self) -> Paths:
        vertices, paths = len(self.problem.network.node), {}
        for user, route in enumerate(self.lanes.route.tolist()):
            if self.trail.value[2 * self.lanes.table[user, ACTIVE]] == TRUE:
                paths[user] = [
                    int(self.graphs.vertex[copy]) % vertices for copy in route[: route.index(-1)][::-1]
                ]
        return paths

    def _make_room(self) -> None:
        now, arena, log = self.now, self.trail.arena, self.trail.log
        if not len(log) or len(log) >= now["log_end"] + len(arena):
            arena = _grown(arena, now["clause_end"], 2 * len(arena))
        if len(log):
            log = _grown(log, now["log_end"], 2 * (now["log_end"] + len(arena)))
        now["reason_start"], now["watch_end"] = len(arena), 0  # the kernel then watches the clauses anew
        self.trail = self.trail._replace(arena=arena, log=log)
        self.watches = self.watches._replace(pool=np.empty((4 * len(arena), 2), np.int32))
