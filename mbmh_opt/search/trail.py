"""Assignments, their reasons, and undoing them."""

from mbmh_opt.runtime.jit import kernel_step, wide
from mbmh_opt.search.activity import enqueue
from mbmh_opt.search.proof import log_clause
from mbmh_opt.search.state import FALSE, HEADER, NO_CONFLICT, NO_REASON, SIZE, TRUE, UNSET, Order, Trail


@kernel_step
def assign(trail: Trail, literal: int, reason: int) -> None:
    now = trail.now
    trail.value[literal], trail.value[literal ^ 1] = TRUE, FALSE
    trail.level[literal >> 1], trail.reason[literal >> 1] = now.depth, reason
    trail.literals[now.assigned] = literal
    now.assigned += 1


@kernel_step
def decide(trail: Trail, literal: int) -> None:
    now = trail.now
    trail.marks[now.depth, 0], trail.marks[now.depth, 1] = now.assigned, now.reason_start
    now.depth += 1
    now.decisions += 1
    assign(trail, literal, wide(NO_REASON))


@kernel_step
def backtrack(trail: Trail, order: Order, depth: int) -> None:
    now = trail.now
    if now.depth > depth:
        for index in range(trail.marks[depth, 0], now.assigned):
            literal = wide(trail.literals[index])
            trail.value[literal] = trail.value[literal ^ 1] = UNSET
            if literal >> 1 < len(order.activity):
                enqueue(order, now, literal >> 1)
        now.assigned = now.implied = now.propagated = trail.marks[depth, 0]
        now.reason_start, now.depth = trail.marks[depth, 1], depth


@kernel_step
def has_room(trail: Trail) -> bool:
    """Whether a clause over all variables fits three times: as a reason, a conflict and what is learnt."""
    now, clause = trail.now, len(trail.level) + HEADER
    log_is_full = 0 < len(trail.log) < now.log_end + 16 * clause  # each variable may become a fact, too
    return bool(now.reason_start - now.clause_end > 3 * clause and not log_is_full)


@kernel_step
def conclude(trail: Trail, literal: int, top: int, test: int) -> int:
    """Make the literal true, because of the false literals written to `arena[top:reason_start]`.

    If it is false already, that clause is the conflict, and is returned. `test` is how a checker confirms it.
    """
    clause = top - 1 - HEADER
    trail.arena[clause + HEADER], trail.arena[clause + SIZE] = literal, trail.now.reason_start - top + 1
    trail.now.reason_start = clause
    log_clause(trail, clause, test)
    if trail.value[literal] == FALSE:
        return clause
    assign(trail, literal, clause)
    return NO_CONFLICT
