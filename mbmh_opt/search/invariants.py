"""What must hold during a search. Only the checked mode of `runtime.jit` runs these."""

import math

from mbmh_opt.runtime.jit import invariant
from mbmh_opt.search.state import FALSE, HEADER, SIZE, TRUE, UNSET, State, Trail


def _literals(trail: Trail, clause: int) -> list[int]:
    return [trail.arena[clause + HEADER + index] for index in range(trail.arena[clause + SIZE])]


@invariant
def all_false(trail: Trail, conflict: int) -> None:
    assert all(trail.value[literal] == FALSE for literal in _literals(trail, conflict)), "it is no conflict"


@invariant
def asserting(trail: Trail, clause: int) -> None:
    """After the backjump, a learnt clause is unit, and watches its deepest false literal."""
    asserted, *others = _literals(trail, clause)
    assert trail.value[asserted] == UNSET and all(trail.value[literal] == FALSE for literal in others)
    assert trail.now.depth == (trail.level[others[0] >> 1] if others else 0)
    assert trail.now.clause_end + HEADER + 1 + len(others) <= trail.now.reason_start, "the arena overflows"


@invariant
def at_a_fixed_point(state: State) -> None:
    """Before a decision, nothing is left to propagate."""
    trail, value = state.trail, list(state.trail.value)
    assigned = [trail.literals[index] for index in range(trail.now.assigned)]
    assert sorted(assigned) == [literal for literal, one in enumerate(value) if one == TRUE], (
        "the trail is off"
    )
    levels = [trail.level[literal >> 1] for literal in assigned]
    assert levels == sorted(levels), "the trail is out of order"
    start, implied = list(state.implications.start), list(state.implications.literal)
    assert all(value[one] == TRUE for at in assigned for one in implied[start[at] : start[at + 1]])
    clause = 0
    while clause < trail.now.clause_end:
        values = [value[literal] for literal in _literals(trail, clause)]
        assert TRUE in values or values.count(UNSET) > 1, "a clause is unit or false"
        clause += HEADER + len(values)
    for variable, activity in enumerate(state.order.activity):
        assert value[2 * variable] != UNSET or not activity or state.order.heap.position[variable] >= 0
    assert all(cost == math.inf for cost in state.scratch.reached), "a sweep left its marks"
    _visits_keep_apart(state, assigned)
    _witnesses_hold(state, value)


def _visits_keep_apart(state: "State", assigned: list[int]) -> None:
    visits, places = state.visits, len(state.visits.conflict_start) - 1
    made = [literal >> 1 for literal in assigned if literal % 2 == 0 and visits.spot[literal >> 1] >= 0]
    holder = {visits.spot[visit]: visits.colour[visit] for visit in made}
    for visit in made:
        side, place = divmod(visits.spot[visit], places)
        for index in range(visits.conflict_start[place], visits.conflict_start[place + 1]):
            near = side * places + visits.conflict_other[index]
            assert holder.get(near, visits.colour[visit]) == visits.colour[visit], "two colours conflict"


def _witnesses_hold(state: "State", value: list[int]) -> None:
    """Each user's lane that may be active has a walk from its source, under its cap and clear of bans."""
    lanes, graphs = state.lanes, state.graphs
    for lane in range(len(lanes.witness)):
        if value[2 * lanes.active[lane]] != FALSE:
            walk = [lanes.witness[lane, 0]]
            while lanes.witness[lane, len(walk)] >= 0:
                walk.append(lanes.witness[lane, len(walk)])
            assert graphs.vertex[walk[0]] >= graphs.first_sink
            assert all(value[2 * graphs.variable[vertex]] != FALSE for vertex in walk)
            cost, tail = 0.0, graphs.to[lanes.first[lane]]
            for head in reversed(walk):
                [edge] = [
                    one for one in range(graphs.start[tail], graphs.start[tail + 1]) if graphs.to[one] == head
                ]
                cost, tail = cost + graphs.cost[edge], head
            assert cost <= lanes.cap[lane], "a witness is over its cap"
