"""Enough lanes of a kind must be active: as many users as are to be served, and as many beams."""

from mbmh_opt.graph.jit import kernel_step
from mbmh_opt.search.state import ACTIVE, FALSE, NO_CONFLICT, UNSET, Lanes, Trail
from mbmh_opt.search.trail import conclude


@kernel_step
def check_count(trail: Trail, lanes: Lanes, first: int, stop: int) -> int:
    """With no lane to spare, activate one of those left; with too few, return a conflict."""
    top, spare, unset = trail.now.reason_start, stop - first - trail.now.serve, -1
    for lane in range(first, stop):
        literal = 2 * lanes.table[lane, ACTIVE]
        if trail.value[literal] == FALSE:
            spare -= 1
            top -= 1
            trail.arena[top] = literal
        elif trail.value[literal] == UNSET:
            unset = literal
    if spare < 0:
        return conclude(trail, 1, top)
    if spare == 0 and unset >= 0:
        return conclude(trail, unset, top)
    return NO_CONFLICT
