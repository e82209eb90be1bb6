"""The CDCL loop: propagate, then learn from a conflict or make a decision."""

from mbmh_opt.runtime.jit import kernel, kernel_step, wide
from mbmh_opt.search.activity import decay, most_active
from mbmh_opt.search.branching import clash, wanting
from mbmh_opt.search.clauses import attach, propagate
from mbmh_opt.search.counting import check_quotas
from mbmh_opt.search.invariants import all_false, asserting, at_a_fixed_point
from mbmh_opt.search.lanes import check_lanes
from mbmh_opt.search.learning import analyse, conflict_depth
from mbmh_opt.search.parameters import REDUCTION_INTERVAL, RESTART_UNIT
from mbmh_opt.search.proof import log_end, log_facts, log_learnt
from mbmh_opt.search.restarts import luby, tidy
from mbmh_opt.search.state import (
    FULL,
    HEADER,
    IMPROVED,
    NO_CONFLICT,
    PAUSED,
    REFUTED,
    SETTLED,
    SIZE,
    Order,
    Stamps,
    State,
    Switches,
    Trail,
    Watches,
)
from mbmh_opt.search.trail import assign, backtrack, decide, has_room


@kernel
def run(state: State, switches: Switches, until_work: int) -> int:
    """Search until the cap is REFUTED, there is an answer (IMPROVED), the arena is FULL, or PAUSED."""
    while True:
        status = settle(state, switches, until_work)
        if status != SETTLED:
            return status
        variable = choose(state, switches, wide(-1))
        if variable < 0:
            return IMPROVED
        decide(state.trail, 2 * variable)


@kernel_step
def settle(state: State, switches: Switches, until_work: int) -> int:
    """Propagate and learn until it is time for a decision, which is SETTLED."""
    trail, watches, order, lanes = state.trail, state.watches, state.order, state.lanes
    now, forget = trail.now, False
    while now.work < until_work:
        log_facts(trail)
        if not has_room(trail):
            backtrack(trail, order, wide(0))
            return FULL
        conflict = NO_CONFLICT
        if forget or now.watched_end != now.clause_end:
            backtrack(trail, order, wide(0))
            conflict, forget = tidy(trail, watches, forget), False
        if conflict == NO_CONFLICT:
            conflict = propagate(trail, watches, state.implications, state.visits)
        if conflict == NO_CONFLICT:
            conflict = check_quotas(trail, state.quotas)
        if conflict == NO_CONFLICT and now.propagated == now.assigned and len(lanes.active):
            conflict = check_lanes(state)
        if conflict != NO_CONFLICT:
            if not learn(trail, watches, order, state.stamps, conflict):
                return REFUTED
            continue
        if now.propagated < now.assigned or not has_room(trail):
            continue
        log_facts(trail)
        at_a_fixed_point(state)
        if switches.restarts and now.conflicts >= now.next_restart:
            forget = _restart(trail, order)
            continue
        return SETTLED
    return PAUSED


@kernel_step
def choose(state: State, switches: Switches, needed: int) -> int:
    """The variable to decide, or −1 if there is an answer. There is none while a variable is `needed`."""
    trail, order, lanes = state.trail, state.order, state.lanes
    variable = most_active(order, trail) if switches.activity or not len(lanes.active) else -1
    if len(lanes.active):
        clashing = clash(trail, order, state.visits, state.graphs, lanes, state.scratch)
        needed = clashing if needed < 0 else needed
        idle = wanting(trail, order, state.quotas)
        needed = idle if idle >= 0 else needed
        variable = variable if variable >= 0 and needed >= 0 else needed
    return variable


@kernel_step
def _restart(trail: Trail, order: Order) -> bool:
    """Returns whether it is time to forget clauses."""
    now = trail.now
    backtrack(trail, order, wide(0))
    now.restarts += 1
    now.next_restart = now.conflicts + RESTART_UNIT * luby(now.restarts)
    return bool(now.conflicts >= now.next_reduction + REDUCTION_INTERVAL)


@kernel_step
def learn(trail: Trail, watches: Watches, order: Order, stamps: Stamps, conflict: int) -> bool:
    """False if the conflict rests on no decision."""
    now = trail.now
    now.conflicts += 1
    all_false(trail, conflict)
    depth = conflict_depth(trail, conflict)
    if depth == 0:
        log_end(trail, conflict)
        return False
    back, clause = analyse(trail, order, stamps, conflict, depth), now.clause_end
    log_learnt(trail, stamps.variable, clause, conflict)
    backtrack(trail, order, back)
    asserting(trail, clause)
    assign(trail, wide(trail.arena[clause + HEADER]), clause)
    if trail.arena[clause + SIZE] > 1:
        attach(trail, watches, clause)
    now.clause_end = now.watched_end = clause + HEADER + trail.arena[clause + SIZE]
    decay(order, now)
    return True
