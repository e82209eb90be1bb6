"""Technique `restarts`: start afresh now and then, and forget the learnt clauses that have gone unused.

The intervals are Luby, Sinclair and Zuckerman's, 1993. A clause lasts the longer, the fewer decision levels
it spans: its literal block distance (LBD), after Audemard and Simon, 2009.
"""

from mbmh_opt.runtime.jit import kernel_step, wide
from mbmh_opt.search.clauses import attach
from mbmh_opt.search.parameters import GOOD_LBD, KEPT_LBD
from mbmh_opt.search.state import (
    FALSE,
    HEADER,
    LBD,
    NO_CONFLICT,
    SIZE,
    STEP,
    TRUE,
    UNSET,
    USED,
    Trail,
    Watches,
)
from mbmh_opt.search.trail import assign


@kernel_step
def luby(index: int) -> int:
    """1, 1, 2, 1, 1, 2, 4, … from index 1."""
    while True:
        power = 1
        while 2 * power <= index:
            power *= 2
        if index == 2 * power - 1:
            return power
        index -= power - 1


@kernel_step
def tidy(trail: Trail, watches: Watches, forget: bool) -> int:
    """At depth 0: pack the clauses, less what facts settle, and watch them anew. Returns any conflict."""
    now, arena = trail.now, trail.arena
    clause, end, now.clause_end = 0, now.clause_end, 0
    now.reason_start = len(arena)  # facts need no reasons
    now.work += end + len(watches.span)
    while clause < end:
        size, levels, used, step = (
            wide(arena[clause + SIZE]),
            arena[clause + LBD],
            arena[clause + USED],
            arena[clause + STEP],
        )
        keep = not forget or levels <= KEPT_LBD or used >= now.reductions - (2 if levels <= GOOD_LBD else 0)
        kept = now.clause_end
        packed = kept + HEADER
        for index in range(clause + HEADER, clause + HEADER + size):
            keep = keep and trail.value[arena[index]] != TRUE
            if trail.value[arena[index]] == UNSET:
                arena[packed] = arena[index]
                packed += 1
        clause += HEADER + size
        if keep:
            arena[kept + SIZE], arena[kept + LBD] = packed - kept - HEADER, levels
            arena[kept + USED], arena[kept + STEP], now.clause_end = used, step, packed
    if forget:
        now.reductions += 1
        now.next_reduction = now.conflicts + 100 * now.reductions
    return _watch_all(trail, watches)


@kernel_step
def _watch_all(trail: Trail, watches: Watches) -> int:
    now, arena, clause = trail.now, trail.arena, 0
    for literal in range(len(watches.span)):
        watches.span[literal, 0] = watches.span[literal, 1] = watches.span[literal, 2] = 0
    now.pool_end, now.watched_end = 0, now.clause_end
    while clause < now.clause_end:
        if arena[clause + SIZE] > 1:
            attach(trail, watches, clause)
        elif arena[clause + SIZE] == 0 or trail.value[arena[clause + HEADER]] == FALSE:
            return clause
        elif trail.value[arena[clause + HEADER]] == UNSET:
            assign(trail, wide(arena[clause + HEADER]), clause)
        clause += HEADER + arena[clause + SIZE]
    return NO_CONFLICT
