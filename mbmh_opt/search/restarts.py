"""Technique `restarts`: start afresh now and then, and forget the nogoods that have gone unused."""

from mbmh_opt.graph.jit import kernel_step, wide
from mbmh_opt.search.clauses import attach
from mbmh_opt.search.state import GLUE, HEADER, NO_REASON, SIZE, TRUE, UNSET, USED, Trail, Watches
from mbmh_opt.search.trail import assign

RESTART_UNIT = 100  # conflicts
REDUCTION_INTERVAL = 2000
KEPT_GLUE = 2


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
def tidy(trail: Trail, watches: Watches, forget: bool) -> bool:
    """At depth 0: pack the clauses, less what facts settle, and watch them anew. False if one is empty."""
    now, arena = trail.now, trail.arena
    for literal in range(len(watches.span)):
        watches.span[literal, 1] = watches.span[literal, 2] = 0
    clause, end, now.clause_end, now.watch_end = 0, now.clause_end, 0, 0
    while clause < end:
        size, glue, used = arena[clause + SIZE], arena[clause + GLUE], arena[clause + USED]
        keep = not forget or glue <= KEPT_GLUE or used >= now.reductions - (2 if glue <= 6 else 0)
        packed = now.clause_end + HEADER
        for index in range(clause + HEADER, clause + HEADER + size):
            keep &= trail.value[arena[index]] != TRUE
            if trail.value[arena[index]] == UNSET:
                arena[packed] = arena[index]
                packed += 1
        clause += HEADER + size
        size = packed - now.clause_end - HEADER
        if keep and size == 0:
            return False
        if keep and size == 1:
            assign(trail, wide(arena[packed - 1]), NO_REASON)
        elif keep:
            arena[now.clause_end + SIZE], arena[now.clause_end + GLUE] = size, glue
            arena[now.clause_end + USED] = used
            attach(trail, watches, now.clause_end)
            now.clause_end = packed
    return True
