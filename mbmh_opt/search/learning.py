"""From a conflict to a learnt clause: resolve back to the first unique implication point (1UIP).

Marques-Silva and Sakallah, "GRASP", 1999. The shortening is the local one of Sörensson and Biere, "Minimizing
Learned Clauses", 2009.
"""

from mbmh_opt.runtime.jit import kernel_step, wide
from mbmh_opt.search.activity import bump
from mbmh_opt.search.state import HEADER, LBD, NO_REASON, SIZE, USED, Order, Stamps, Trail


@kernel_step
def conflict_depth(trail: Trail, conflict: int) -> int:
    depth = 0
    for index in range(conflict + HEADER, conflict + HEADER + trail.arena[conflict + SIZE]):
        depth = max(depth, trail.level[trail.arena[index] >> 1])
    return depth


@kernel_step
def _causes(trail: Trail, reason: int) -> int:
    return 1 if reason < 0 else wide(trail.arena[reason + SIZE])


@kernel_step
def _cause(trail: Trail, reason: int, index: int) -> int:
    return -2 - reason if reason < 0 else wide(trail.arena[reason + HEADER + index])


@kernel_step
def analyse(trail: Trail, order: Order, stamps: Stamps, conflict: int, depth: int) -> int:
    """Write the learnt clause at `clause_end`, its asserted literal first; return the depth to go back to."""
    now, arena, met = trail.now, trail.arena, stamps.variable
    now.stamp += 1
    first = now.clause_end + HEADER
    end, open_count, position, reason = first + 1, 0, now.assigned, conflict
    while True:
        if reason >= 0:
            arena[reason + USED] = now.reductions
        now.work += 8 + 2 * _causes(trail, reason)
        for index in range(_causes(trail, reason)):
            literal = _cause(trail, reason, index)
            if met[literal >> 1] != now.stamp and trail.level[literal >> 1] > 0:
                met[literal >> 1] = now.stamp
                bump(order, now, literal >> 1)
                if trail.level[literal >> 1] == depth:
                    open_count += 1
                else:
                    arena[end] = literal
                    end += 1
        position -= 1
        while met[trail.literals[position] >> 1] != now.stamp:
            position -= 1
        open_count -= 1
        if open_count == 0:
            break
        reason = wide(trail.reason[trail.literals[position] >> 1])
    arena[first] = trail.literals[position] ^ 1
    return _finish(trail, stamps, _shorten(trail, stamps, end))


@kernel_step
def _shorten(trail: Trail, stamps: Stamps, end: int) -> int:
    """Drop the literals that the others imply."""
    now, arena = trail.now, trail.arena
    kept = now.clause_end + HEADER + 1
    for index in range(kept, end):
        literal = wide(arena[index])
        reason = wide(trail.reason[literal >> 1])
        needed = reason == NO_REASON
        if not needed:
            for cause in range(_causes(trail, reason)):
                variable = _cause(trail, reason, cause) >> 1
                if stamps.variable[variable] != now.stamp and trail.level[variable] > 0:
                    needed = True
                    break
        if needed:
            arena[kept] = literal
            kept += 1
        elif reason >= 0:
            arena[reason + USED] = now.reductions
    return wide(kept)


@kernel_step
def _finish(trail: Trail, stamps: Stamps, end: int) -> int:
    """Fill in the header, and put the deepest of the other literals second."""
    now, arena = trail.now, trail.arena
    clause, first = now.clause_end, now.clause_end + HEADER
    levels, back = 1, 0
    for index in range(first + 1, end):
        level = trail.level[arena[index] >> 1]
        if stamps.level[level] != now.stamp:
            stamps.level[level] = now.stamp
            levels += 1
        if level > back:
            back, arena[first + 1], arena[index] = level, arena[index], arena[first + 1]
    arena[clause + SIZE], arena[clause + LBD], arena[clause + USED] = end - first, levels, now.reductions
    return back
