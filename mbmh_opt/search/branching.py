"""What to decide next, from the clashes among the served users' witnesses."""

from mbmh_opt.graph.jit import kernel_step
from mbmh_opt.model.arrays import Ints
from mbmh_opt.search.state import ACTIVE, TRUE, UNSET, Claims, Graphs, Lanes, Order, Trail


@kernel_step
def clash(trail: Trail, order: Order, claims: Claims, graphs: Graphs, lanes: Lanes, owner: Ints) -> int:
    """The most active variable in a clash, or a user yet to be served; −1 if the witnesses are an answer.

    `owner` is −1 between calls.
    """
    best, served, idle = -1, 0, -1
    for user in range(len(lanes.route)):
        active = lanes.table[user, ACTIVE]
        if trail.value[2 * active] == UNSET and (idle < 0 or order.activity[active] < order.activity[idle]):
            idle = active
        if trail.value[2 * active] != TRUE:
            continue
        served += 1
        for vertex in lanes.route[user]:
            if vertex < 0:
                break
            place, mine = graphs.place[vertex], graphs.variable[vertex]
            for index in range(claims.conflict_start[place], claims.conflict_start[place + 1]):
                theirs = owner[claims.conflict_other[index]]
                if theirs >= 0 and claims.colour[theirs] != user:
                    for variable in (mine, theirs):
                        if best < 0 or order.activity[variable] >= order.activity[best]:
                            best = variable
            trail.now.work += claims.conflict_start[place + 1] - claims.conflict_start[place]
            if owner[place] < 0:
                owner[place] = mine
    for user in range(len(lanes.route)):
        for vertex in lanes.route[user]:
            if vertex < 0:
                break
            owner[graphs.place[vertex]] = -1
    return idle if served < trail.now.serve else best
