"""The main loop: propagate, then learn from a conflict or make a decision."""

from mbmh_opt.graph.jit import kernel, kernel_step, wide
from mbmh_opt.model.arrays import Ints
from mbmh_opt.search.activity import decay, most_active
from mbmh_opt.search.branching import clash
from mbmh_opt.search.clauses import attach, propagate
from mbmh_opt.search.counting import check_count
from mbmh_opt.search.lanes import is_intact, sweep, watch_route
from mbmh_opt.search.learning import analyse, conflict_depth
from mbmh_opt.search.proof import log_clause, log_reasons
from mbmh_opt.search.restarts import REDUCTION_INTERVAL, RESTART_UNIT, luby, tidy
from mbmh_opt.search.state import (
    ACTIVE,
    FALSE,
    FULL,
    HEADER,
    IMPROVED,
    NO_CONFLICT,
    PAUSED,
    REFUTED,
    SIZE,
    USED,
    Claims,
    Graphs,
    Lanes,
    Order,
    Switches,
    Trail,
    Watches,
)
from mbmh_opt.search.trail import assign, backtrack, conclude, decide, has_room


@kernel
def run(
    trail: Trail,
    watches: Watches,
    order: Order,
    claims: Claims,
    graphs: Graphs,
    lanes: Lanes,
    owner: Ints,
    switches: Switches,
    until_work: int,
) -> int:
    """Search until the cap is REFUTED, the witnesses are an answer (IMPROVED), or the work is done."""
    now = trail.now
    if now.watch_end == 0 and not tidy(trail, watches, False):
        return REFUTED
    while now.work < until_work:
        if not has_room(trail):
            log_reasons(trail)
            backtrack(trail, order, 0)
            return FULL
        conflict = propagate(trail, watches, claims)
        if conflict == NO_CONFLICT:
            conflict = _check_lanes(trail, graphs, lanes)
        if conflict >= 0:
            if not _learn(trail, watches, order, conflict):
                log_reasons(trail)
                return REFUTED
        elif now.propagated < now.assigned or not has_room(trail):
            continue
        elif switches.restarts and now.conflicts >= now.next_restart:
            log_reasons(trail)
            backtrack(trail, order, 0)
            now.restarts += 1
            now.next_restart = now.conflicts + RESTART_UNIT * luby(now.restarts)
            if now.conflicts >= now.next_reduction + REDUCTION_INTERVAL:
                if not tidy(trail, watches, True):
                    return REFUTED
                now.reductions += 1
                now.next_reduction = now.conflicts + 100 * now.reductions
        else:
            variable = clash(trail, order, claims, graphs, lanes, owner)
            if variable < 0:
                return IMPROVED
            active = most_active(order, trail) if switches.activity else -1
            decide(trail, 2 * (active if active >= 0 else variable))
    return PAUSED


@kernel_step
def _learn(trail: Trail, watches: Watches, order: Order, conflict: int) -> bool:
    """False if the conflict rests on no decision."""
    now = trail.now
    now.conflicts += 1
    depth = conflict_depth(trail, conflict)
    if depth == 0:
        trail.arena[conflict + USED] = now.reductions
        return False
    back, clause = analyse(trail, order, conflict, depth), now.clause_end
    log_reasons(trail)
    log_clause(trail, clause)
    backtrack(trail, order, back)
    assign(trail, wide(trail.arena[clause + HEADER]), clause)
    if trail.arena[clause + SIZE] > 1:
        attach(trail, watches, clause)
        now.clause_end += HEADER + trail.arena[clause + SIZE]
    decay(order, now)
    return True


@kernel_step
def _check_lanes(trail: Trail, graphs: Graphs, lanes: Lanes) -> int:
    """The cheaper checks come first, and each runs only if those before it concluded nothing."""
    now, users, beams = trail.now, len(lanes.route), lanes.beams
    for first, stop in ((users, users + beams), (0, users), (users + beams, len(lanes.table))):
        for lane in range(first, stop):
            if not has_room(trail):
                return NO_CONFLICT
            conflict = _check_lane(trail, graphs, lanes, lane)
            if conflict != NO_CONFLICT:
                return conflict
        now.work += 3 * (stop - first)
        if now.propagated < now.assigned or not has_room(trail):
            return NO_CONFLICT
        if first < stop <= users + beams:
            conflict = check_count(trail, lanes, first, stop)
            if conflict != NO_CONFLICT or now.propagated < now.assigned:
                return conflict
    return NO_CONFLICT


@kernel_step
def _check_lane(trail: Trail, graphs: Graphs, lanes: Lanes, lane: int) -> int:
    active = 2 * lanes.table[lane, ACTIVE]
    if trail.value[active] == FALSE:
        return NO_CONFLICT
    if not is_intact(trail, lanes, lane):
        sink, top = sweep(trail, graphs, lanes, lane)
        if sink < 0:
            return conclude(trail, active + 1, top)
        watch_route(graphs, lanes, lane, sink)
        if lane < len(lanes.route):
            length = 0
            while graphs.parent[sink] >= 0:
                lanes.route[lane, length], sink = sink, graphs.parent[sink]
                length += 1
            lanes.route[lane, length] = -1
    return NO_CONFLICT
