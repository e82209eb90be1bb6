"""Technique `forcing`: a place that lies on all of a lane's remaining routes is claimed at once."""

from mbmh_opt.graph.jit import kernel_step, wide
from mbmh_opt.search.lanes import sweep, watch_route
from mbmh_opt.search.state import ACTIVE, PROBED, UNSET, WATCHED, Graphs, Lanes, Trail
from mbmh_opt.search.trail import conclude, has_room


@kernel_step
def force(trail: Trail, graphs: Graphs, lanes: Lanes, lane: int) -> None:
    """Try to do without each of the first PROBED watched variables, which are the witness's.

    Every detour found is watched too, and clears all the variables that it does not pass.
    """
    watched, suspects = lanes.watched[lane], lanes.table[lane, PROBED]
    lanes.table[lane, PROBED] = 0
    while suspects > 0 and has_room(trail):
        suspects -= 1
        variable = wide(watched[suspects])
        if trail.value[2 * variable] != UNSET:
            continue
        sink, top = sweep(trail, graphs, lanes, lane, variable)
        if sink < 0:
            trail.arena[top - 1] = 2 * lanes.table[lane, ACTIVE] + 1
            conclude(trail, 2 * variable, top - 1)
            continue
        detour = lanes.table[lane, WATCHED]
        watch_route(graphs, lanes, lane, sink)
        still = 0
        for index in range(suspects):
            for other in range(detour, lanes.table[lane, WATCHED]):
                if watched[other] == watched[index]:
                    watched[still], watched[index] = watched[index], watched[still]
                    still += 1
                    break
        suspects = still
