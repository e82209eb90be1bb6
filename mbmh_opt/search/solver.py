"""One clause-learning search under a cap that only falls, so that all it has learnt stays true."""

import numpy as np

from mbmh_opt.graph.network import Paths
from mbmh_opt.model.arrays import Ints
from mbmh_opt.search.encoding import encode
from mbmh_opt.search.loop import run
from mbmh_opt.search.searcher import Searcher
from mbmh_opt.search.state import ACTIVE, FULL, SCALARS, TRUE, WATCHED, Order, Switches, Trail, Watches
from mbmh_opt.search.survivors import Problem


def _grown(array: Ints, kept: int, size: int) -> Ints:
    grown = np.empty(size, dtype=np.int32)
    grown[:kept] = array[:kept]
    return grown


class Solver(Searcher):
    def __init__(self, problem: Problem, cap: float, switches: Switches, logging: bool = False) -> None:
        self.switches = switches
        self.claims, graphs, self.lanes, clauses = encode(problem, cap, switches.beams)
        super().__init__(problem, cap, graphs, now := np.zeros(1, SCALARS)[0])
        variables = len(self.claims.slot)
        flat = [number for clause in clauses for number in (len(clause), 0, 0, *clause)]
        arena = np.empty(len(flat) + 16 * variables + 1024, dtype=np.int32)
        arena[: len(flat)] = flat
        now["clause_end"], now["reason_start"] = len(flat), len(arena)
        now["bump"], now["serve"] = 1, problem.goal.serve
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
        span, pool = np.empty((2 * variables, 3), np.int32), np.empty((4 * len(arena), 2), np.int32)
        self.watches = Watches(span, pool)
        self.order = Order(np.zeros(variables), heap, position)
        self.owner = np.full(problem.network.places, -1, dtype=np.int32)

    def _run(self, until_work: int) -> int:
        while True:
            state = self.trail, self.watches, self.order, self.claims, self.graphs, self.lanes, self.owner
            if (status := run(*state, self.switches, until_work)) != FULL:
                return status
            self._make_room()

    def _cap_lowered(self) -> None:
        self.lanes.table[:, WATCHED] = 0

    def _answer(self) -> Paths:
        return {
            user: self._path(route)
            for user, route in enumerate(self.lanes.route)
            if self.trail.value[2 * self.lanes.table[user, ACTIVE]] == TRUE
        }

    def _make_room(self) -> None:
        now, arena, log = self.now, self.trail.arena, self.trail.log
        if not len(log) or len(log) >= now["log_end"] + len(arena):
            arena = _grown(arena, now["clause_end"], 2 * len(arena))
        if len(log):
            log = _grown(log, now["log_end"], 2 * (now["log_end"] + len(arena)))
        now["reason_start"], now["watch_end"] = len(arena), 0  # the kernel then watches the clauses anew
        self.trail = self.trail._replace(arena=arena, log=log)
        self.watches = self.watches._replace(pool=np.empty((4 * len(arena), 2), np.int32))
