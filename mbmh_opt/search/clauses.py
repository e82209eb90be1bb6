"""Unit propagation: of binary clauses, of the separation rule, and of clauses with two watched literals."""

from mbmh_opt.runtime.jit import kernel_step, wide
from mbmh_opt.search.proof import BINARY
from mbmh_opt.search.state import (
    FALSE,
    HEADER,
    NO_CONFLICT,
    SIZE,
    TRUE,
    UNSET,
    Implications,
    Trail,
    Visits,
    Watches,
)
from mbmh_opt.search.trail import assign, conclude


@kernel_step
def _watch(trail: Trail, watches: Watches, literal: int, clause: int, other: int) -> None:
    """Lists double as they grow, so the pool needs at most four entries for each literal of each clause."""
    span, pool = watches.span, watches.pool
    start, size = wide(span[literal, 0]), wide(span[literal, 1])
    if size == span[literal, 2]:
        moved = trail.now.pool_end
        for index in range(size):
            pool[moved + index, 0], pool[moved + index, 1] = pool[start + index, 0], pool[start + index, 1]
        start = moved
        span[literal, 0], span[literal, 2] = moved, max(2 * size, 4)
        trail.now.pool_end += max(2 * size, 4)
    pool[start + size, 0], pool[start + size, 1] = clause, other
    span[literal, 1] = size + 1


@kernel_step
def attach(trail: Trail, watches: Watches, clause: int) -> None:
    for end in range(2):
        literal, other = trail.arena[clause + HEADER + end], trail.arena[clause + HEADER + 1 - end]
        _watch(trail, watches, wide(literal), clause, wide(other))


@kernel_step
def propagate(trail: Trail, watches: Watches, implications: Implications, visits: Visits) -> int:
    """Draw every consequence of the trail, the cheap ones first; return a conflict if there is one."""
    now = trail.now
    while now.propagated < now.assigned:
        while now.implied < now.assigned:
            literal = wide(trail.literals[now.implied])
            now.implied += 1
            denied = _follow(trail, implications, literal)
            if denied < 0 and literal & 1 == 0 and visits.spot[literal >> 1] >= 0:
                denied = _keep_others_away(trail, visits, literal)
            if denied >= 0:
                trail.arena[now.reason_start - 1] = literal ^ 1
                return conclude(trail, denied, now.reason_start - 1, wide(BINARY))
        false = wide(trail.literals[now.propagated]) ^ 1
        now.propagated += 1
        now.work += 4 + 2 * watches.span[false, 1]
        conflict = _visit_watchers(trail, watches, false)
        if conflict != NO_CONFLICT:
            return conflict
    return NO_CONFLICT


@kernel_step
def _follow(trail: Trail, implications: Implications, literal: int) -> int:
    """Assign what the literal implies. Returns an implied literal that is false, or −1."""
    start, end = wide(implications.start[literal]), wide(implications.start[literal + 1])
    trail.now.work += (end - start) >> 1
    for index in range(start, end):
        implied = wide(implications.literal[index])
        if trail.value[implied] == UNSET:
            assign(trail, implied, -2 - (literal ^ 1))
        elif trail.value[implied] == FALSE:
            return implied
    return -1


@kernel_step
def _keep_others_away(trail: Trail, visits: Visits, visit: int) -> int:
    """The same for the bans that a visit implies, which are too many to store."""
    places = len(visits.conflict_start) - 1
    spot, colour = visits.spot[visit >> 1], visits.colour[visit >> 1]
    side = places if spot >= places else 0
    for index in range(visits.conflict_start[spot - side], visits.conflict_start[spot - side + 1]):
        near = side + visits.conflict_other[index]
        for rival in range(wide(visits.spot_start[near]), wide(visits.spot_start[near + 1])):
            if visits.colour[rival] != colour:
                if trail.value[2 * rival] == UNSET:
                    assign(trail, 2 * rival + 1, -2 - (visit ^ 1))
                elif trail.value[2 * rival] == TRUE:
                    return 2 * rival + 1
    return -1


@kernel_step
def _visit_watchers(trail: Trail, watches: Watches, false: int) -> int:
    """Each clause that watches the literal finds another, or asserts its last one and keeps it in front."""
    arena, value, pool = trail.arena, trail.value, watches.pool
    start = kept = wide(watches.span[false, 0])
    conflict = NO_CONFLICT
    for entry in range(start, start + watches.span[false, 1]):
        clause, other = wide(pool[entry, 0]), wide(pool[entry, 1])
        if value[other] != TRUE and conflict == NO_CONFLICT:
            first = clause + HEADER
            other = wide(arena[first]) ^ wide(arena[first + 1]) ^ false
            if value[other] != TRUE:
                arena[first] = other
                index, end = first + 2, first + arena[clause + SIZE]
                while index < end and value[arena[index]] == FALSE:
                    index += 1
                if index < end:
                    arena[first + 1], arena[index] = arena[index], false
                    _watch(trail, watches, wide(arena[first + 1]), clause, other)
                    continue
                arena[first + 1] = false
                if value[other] == FALSE:
                    conflict = clause
                else:
                    assign(trail, other, clause)
        pool[kept, 0], pool[kept, 1] = clause, other
        kept += 1
    watches.span[false, 1] = kept - start
    return conflict
