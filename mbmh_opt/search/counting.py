"""Quotas: enough users must be served, and they need as many first hops that keep clear of each other."""

from mbmh_opt.runtime.jit import kernel_step, wide
from mbmh_opt.search.proof import COUNT
from mbmh_opt.search.state import FALSE, NO_CONFLICT, UNSET, Quotas, Trail
from mbmh_opt.search.trail import conclude


@kernel_step
def check_quotas(trail: Trail, quotas: Quotas) -> int:
    """With no variable to spare, make one of those left true; with too few, return a conflict."""
    for quota in range(len(quotas.need)):
        first, stop = quotas.start[quota], quotas.start[quota + 1]
        top, spare, unset = trail.now.reason_start, stop - first - quotas.need[quota], -1
        for index in range(first, stop):
            literal = 2 * quotas.variable[index]
            if trail.value[literal] == FALSE:
                spare -= 1
                top -= 1
                trail.arena[top] = literal
            elif trail.value[literal] == UNSET:
                unset = literal
        trail.now.work += stop - first
        if spare < 0 or (spare == 0 and unset >= 0):
            return conclude(trail, 1 if spare < 0 else unset, top, wide(COUNT))
    return NO_CONFLICT
