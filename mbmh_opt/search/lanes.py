"""Each lane keeps a witness. When none is left, the rim is the reason why: lazy clause generation.

Ohrimenko, Stuckey and Codish, "Propagation via Lazy Clause Generation", 2009.
"""

import numpy as np

from mbmh_opt.graph.heap import pop, push
from mbmh_opt.runtime.jit import kernel_step, wide
from mbmh_opt.search.proof import LANE
from mbmh_opt.search.state import FALSE, NO_CONFLICT, Lanes, Scratch, State, Subgraphs, Trail
from mbmh_opt.search.trail import conclude, has_room


@kernel_step
def check_lanes(state: State) -> int:
    """The beams' lanes, the users', then the pairs'. Each waits until those before conclude nothing."""
    trail, lanes = state.trail, state.lanes
    now, users, beams = trail.now, len(lanes.witness), len(lanes.beam_visits) - 1
    for first, stop in ((users, users + beams), (0, users), (users + beams, len(lanes.active))):
        for lane in range(first, stop):
            if trail.value[2 * lanes.active[lane]] == FALSE or _is_intact(trail, lanes, lane):
                continue
            if not has_room(trail):
                return NO_CONFLICT
            is_dead = lane == now.dead_lane
            now.dead_lane = -1 if is_dead else now.dead_lane
            sink, top = sweep(state, lane, lanes.cap[lane], is_dead, wide(now.reason_start))
            if sink >= 0:
                keep_witness(state.graphs, lanes, state.scratch, lane, sink)
            else:
                conflict = conclude(trail, 2 * lanes.active[lane] + 1, top, wide(LANE))
                if conflict != NO_CONFLICT:
                    return conflict
        now.work += 3 * (stop - first)
        if now.propagated < now.assigned:
            break
    return NO_CONFLICT


@kernel_step
def _is_intact(trail: Trail, lanes: Lanes, lane: int) -> bool:
    start = lanes.watch_start[lane]
    for index in range(start, start + lanes.watch_count[lane]):
        if trail.value[2 * lanes.watched[index]] == FALSE:
            return False
    return bool(lanes.watch_count[lane] > 0)


@kernel_step
def sweep(state: State, lane: int, cap: float, is_dead: bool, top: int) -> tuple[int, int]:
    """A* for the lane's cheapest walk: its sink, or −1, and the new `top`, below which it has put the rim.

    A lane that `is_dead` has no route within the cap, whatever walks it has.
    """
    trail, stamps, graphs, lanes = state.trail, state.stamps, state.graphs, state.lanes
    scratch = state.scratch
    now, value, reached, heap = trail.now, trail.value, scratch.reached, scratch.heap
    now.stamp += 1
    first, beam, sink, size, touched, work = lanes.first[lane], lanes.beam[lane], -1, 0, 0, 0
    tail, so_far, start, stop = -1, 0.0, wide(first), first + 1
    while True:
        for edge in range(start, stop):
            head = wide(graphs.to[edge])
            if so_far + graphs.through[edge] > cap or so_far + graphs.cost[edge] >= reached[head]:
                continue
            mine, ban = graphs.variable[head], lanes.beam_visits[beam, graphs.place[head]]
            if value[2 * mine] == FALSE and (value[2 * ban] != FALSE or trail.level[mine] < trail.level[ban]):
                ban = mine
            if value[2 * ban] != FALSE:
                if reached[head] == np.inf:
                    scratch.touched[touched] = head
                    touched += 1
                reached[head], scratch.parent[head] = so_far + graphs.cost[edge], tail
                size = push(heap, size, head, so_far + graphs.through[edge])
            elif stamps.variable[ban] != now.stamp:
                stamps.variable[ban] = now.stamp
                top -= 1
                trail.arena[top] = 2 * ban
        work += 12 + stop - start
        if size == 0:
            break
        tail = pop(heap, size)
        size -= 1
        if graphs.vertex[tail] >= graphs.first_sink and not is_dead:
            sink, lanes.witness_cost[lane] = tail, reached[tail]
            break
        so_far, start, stop = reached[tail], wide(graphs.start[tail]), wide(graphs.start[tail + 1])
    for index in range(touched):
        reached[scratch.touched[index]], heap.position[scratch.touched[index]] = np.inf, -1
    now.work += work + 4 * touched
    return sink, top


@kernel_step
def keep_witness(graphs: Subgraphs, lanes: Lanes, scratch: Scratch, lane: int, sink: int) -> None:
    """Watch the visits along the walk just found. One that is too long to watch is found again each time."""
    end, room, length, vertex = lanes.watch_start[lane], lanes.watch_start[lane + 1], 0, sink
    while vertex >= 0:
        for visit in (graphs.variable[vertex], lanes.beam_visits[lanes.beam[lane], graphs.place[vertex]]):
            if visit > 0:
                if end < room:
                    lanes.watched[end] = visit
                end += 1
        if lane < len(lanes.witness) and scratch.parent[vertex] >= 0:
            lanes.witness[lane, length], lanes.witness[lane, length + 1] = vertex, -1
            length += 1
        vertex = wide(scratch.parent[vertex])
    lanes.watch_count[lane] = end - lanes.watch_start[lane] if end <= room else 0
