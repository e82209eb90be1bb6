"""Assignments, their reasons, and undoing them."""

from mbmh_opt.graph.jit import kernel_step
from mbmh_opt.search.activity import enqueue
from mbmh_opt.search.state import FALSE, HEADER, NO_CONFLICT, NO_REASON, SIZE, TRUE, UNSET, USED, Order, Trail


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
    assign(trail, literal, NO_REASON)


@kernel_step
def backtrack(trail: Trail, order: Order, depth: int) -> None:
    now = trail.now
    if now.depth > depth:
        for index in range(trail.marks[depth, 0], now.assigned):
            literal = trail.literals[index]
            trail.value[literal] = trail.value[literal ^ 1] = UNSET
            if order.position[literal >> 1] < 0 and order.activity[literal >> 1] > 0:
                enqueue(order, now, literal >> 1)
        now.assigned = now.propagated = trail.marks[depth, 0]
        now.reason_start, now.depth = trail.marks[depth, 1], depth
    if depth == 0:
        now.reason_start = len(trail.arena)  # facts need no reasons


@kernel_step
def has_room(trail: Trail) -> bool:
    """Whether a clause over all variables fits three times: as a reason, a conflict and what is learnt."""
    now, margin = trail.now, 3 * (len(trail.level) + HEADER)
    log_is_full = 0 < len(trail.log) < now.log_end + len(trail.arena)
    return bool(now.reason_start - now.clause_end > margin and not log_is_full)


@kernel_step
def conclude(trail: Trail, literal: int, top: int) -> int:
    """Make the literal true, because of the false literals written to `arena[top:reason_start]`.

    If it is false already, that clause is the conflict, and is returned.
    """
    clause = top - 1 - HEADER
    trail.arena[clause + HEADER], trail.arena[clause + SIZE] = literal, trail.now.reason_start - top + 1
    trail.arena[clause + USED] = -1 if trail.now.depth else 0
    trail.now.reason_start = clause
    if trail.value[literal] == FALSE:
        return clause
    assign(trail, literal, clause)
    return NO_CONFLICT
