"""Quotas: enough users must be served, and they need as many first hops that keep clear of each other."""

from mbmh_opt.runtime.jit import kernel_step, wide
from mbmh_opt.search.proof import COUNT
from mbmh_opt.search.state import FALSE, NO_CONFLICT, UNSET, Quotas, Trail
from mbmh_opt.search.trail import conclude


@kernel_step
def check_quotas(trail: Trail, quotas: Quotas) -> int:
    """Make true a variable that a quota cannot spare, or return a conflict if too little is left."""
    for quota in range(len(quotas.need)):
        first, stop = quotas.start[quota], quotas.start[quota + 1]
        top, spare, unset, most = trail.now.reason_start, -quotas.need[quota], -1, 0
        for index in range(first, stop):
            literal = 2 * quotas.variable[index]
            if trail.value[literal] == FALSE:
                top -= 1
                trail.arena[top] = literal
                continue
            spare += quotas.worth[index]
            if trail.value[literal] == UNSET and quotas.worth[index] >= most:
                unset, most = literal, quotas.worth[index]
        trail.now.work += stop - first
        if spare < most:
            return conclude(trail, 1 if spare < 0 else unset, top, wide(COUNT))
    return NO_CONFLICT
