"""One CDCL search: its arrays, their growth, and forking it."""

import copy
from typing import Any, Self

import numpy as np

from mbmh_opt.graph.heap import new_heap
from mbmh_opt.model.arrays import Ints
from mbmh_opt.search.formula import Formula
from mbmh_opt.search.loop import run
from mbmh_opt.search.parameters import SETUP_WORK
from mbmh_opt.search.problem import PosedGoal
from mbmh_opt.search.proof import GIVEN
from mbmh_opt.search.searcher import Searcher
from mbmh_opt.search.state import (
    FULL,
    HEADER,
    SCALARS,
    SIZE,
    STEP,
    UNSET,
    Lanes,
    Order,
    Scratch,
    Stamps,
    State,
    Subgraphs,
    Switches,
    Trail,
    Visits,
    Watches,
)
from mbmh_opt.search.survivors import empty_subgraphs


class Cdcl(Searcher):
    """The cap only falls, so all that it has learnt stays true."""

    size: int  # of its encoding, in edges or implications

    def __init__(
        self,
        problem: PosedGoal,
        cap: float,
        switches: Switches,
        formula: Formula,
        decidable: int,
        logging: bool,
        lazy_parts: tuple[Visits, Subgraphs, Lanes] | None = None,
    ) -> None:
        super().__init__(problem, cap, now := np.zeros(1, SCALARS)[0])
        self.switches, self.formula = switches, formula
        visits, graphs, lanes = lazy_parts or _no_lanes(formula.size)
        clauses, variables = formula.packed_clauses(), formula.size
        log = _given_steps(clauses) if logging else np.empty(0, dtype=np.int64)
        arena = _grown(clauses.astype(np.uint32), len(clauses), 2 * len(clauses) + 16 * variables + 1024)
        now["clause_end"], now["reason_start"], now["log_end"] = len(clauses), len(arena), len(log)
        now["bump"], now["dead_lane"], now["work"] = 1, -1, SETUP_WORK * self.size
        level, reason = np.zeros((2, variables), dtype=np.int32)
        value, literals = np.zeros(2 * variables, dtype=np.int8), np.empty(variables, dtype=np.uint32)
        trail = Trail(
            now, value, level, reason, literals, np.empty((variables, 2), dtype=np.int32), arena, log
        )
        self.state = State(
            trail,
            Watches(np.empty((2 * variables, 3), dtype=np.uint32), _pool(arena)),
            Order(np.zeros(decidable), new_heap(decidable)),
            Stamps(*np.zeros((2, variables + 1), dtype=np.int64)),
            lanes,
            _scratch(len(graphs.vertex), len(visits.conflict_start)),
            formula.implications(problem.network.check_time),
            visits,
            formula.quotas(),
            graphs,
        )

    def _run(self, until_work: int) -> int:
        while (status := self._kernel(until_work)) == FULL:
            self._make_room(0)
        return status

    def _kernel(self, until_work: int) -> int:
        return run(self.state, self.switches, until_work)

    def impose(self, literals: Ints) -> None:
        """Add a clause for each literal, or for each row of them."""
        rows = literals if literals.ndim == 2 else literals[:, None]
        clauses = np.zeros((len(rows), HEADER + rows.shape[1]), dtype=np.uint32)
        clauses[:, SIZE], clauses[:, HEADER:] = rows.shape[1], rows
        if (end := self.now["clause_end"] + clauses.size) > self.now["reason_start"]:
            self._make_room(clauses.size)
        self.state.trail.arena[end - clauses.size : end], self.now["clause_end"] = clauses.ravel(), end

    def fork(self) -> Self | None:
        """Split on the most active variable, as in cube and conquer (Heule, Kullmann, Wieringa, Biere, 2011).

        The cap is refuted only once both are. None if there is nothing to split on.
        """
        trail, activity = self.state.trail, self.state.order.activity
        decidable = len(activity)
        is_free = (trail.value[: 2 * decidable : 2] == UNSET) | (trail.level[:decidable] > 0)
        if not (weights := np.where(is_free, activity, 0)).any():
            return None
        twin = copy.copy(self)
        twin._told = dict(self._told)
        arena = _grown(trail.arena, self.now["clause_end"], len(trail.arena))
        twin.state = self.state._replace(
            trail=copied(trail._replace(arena=None))._replace(arena=arena),  # type: ignore[arg-type]
            watches=Watches(np.empty_like(self.state.watches.span), _pool(arena)),  # `impose` renews them
            **{name: copied(getattr(self.state, name)) for name in ("order", "stamps", "lanes", "scratch")},
        )
        twin.now, literal = twin.state.trail.now, np.array([2 * weights.argmax()])
        twin.impose(literal)
        self.impose(literal + 1)
        return twin

    def _make_room(self, more: int) -> None:
        """Only the clauses are kept: the kernel goes back to depth 0, and watches them anew."""
        now, trail = self.now, self.state.trail
        arena, log = trail.arena, trail.log
        if len(log) and len(log) < now["log_end"] + 32 * (len(trail.level) + HEADER):
            log = _grown(log, now["log_end"], 2 * len(log) + 32 * (len(trail.level) + HEADER))
        else:
            arena = _grown(arena, now["clause_end"], 2 * len(arena) + more)
        now["reason_start"], now["watched_end"] = len(arena), -1
        watches = self.state.watches._replace(pool=_pool(arena))
        self.state = self.state._replace(trail=trail._replace(arena=arena, log=log), watches=watches)


def _grown(array: Any, kept: int, size: int) -> Any:
    grown = np.empty(size, dtype=array.dtype)
    grown[:kept] = array[:kept]
    return grown


def copied(part: Any) -> Any:
    if isinstance(part, np.void):  # a record is a view of its array
        return np.array([part])[0]
    return type(part)(*map(copied, part)) if isinstance(part, tuple) else copy.copy(part)


def _pool(arena: Any) -> Any:
    """Pages that are never written cost no memory."""
    return np.empty((4 * len(arena), 2), dtype=np.uint32)


def _scratch(vertices: int, places: int) -> Scratch:
    parent, touched = np.empty((2, vertices), dtype=np.int32)
    return Scratch(
        np.full(vertices, np.inf), parent, touched, new_heap(vertices), np.full(places, -1, dtype=np.int32)
    )


def _no_lanes(variables: int) -> tuple[Visits, Subgraphs, Lanes]:
    wide, narrow, table = (
        np.empty(0, dtype=np.int64),
        np.empty(0, dtype=np.int32),
        np.empty((0, 0), dtype=np.int32),
    )
    visits = Visits(wide, np.full(variables, -1, dtype=np.int32), narrow, wide, wide)
    return (
        visits,
        empty_subgraphs(0, 0, 0),
        Lanes(wide, wide, np.empty(0), wide, table, wide, narrow, narrow, table, np.empty(0), narrow),
    )


def _given_steps(clauses: Ints) -> Ints:
    """The log of the first clauses, each of which is told its step."""
    log: list[int] = []
    numbers, clause = clauses.tolist(), 0
    while clause < len(numbers):
        size, clauses[clause + STEP] = numbers[clause + SIZE], len(log)
        log += [GIVEN, size, 0, *numbers[clause + HEADER : clause + HEADER + size]]
        clause += HEADER + size
    return np.array(log, dtype=np.int64)
