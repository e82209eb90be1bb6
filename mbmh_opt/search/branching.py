"""Whether the users' witnesses are an answer, and what to decide next if they are not."""

from mbmh_opt.runtime.jit import kernel_step, wide
from mbmh_opt.search.state import TRUE, UNSET, Lanes, Order, Quotas, Scratch, Subgraphs, Trail, Visits


@kernel_step
def wanting(trail: Trail, order: Order, quotas: Quotas) -> int:
    """The least troublesome variable that would add to a quota of users that is not met yet, or −1."""
    for quota in range(quotas.of_users):
        best, missing = -1, quotas.need[quota]
        for index in range(quotas.start[quota], quotas.start[quota + 1]):
            variable = wide(quotas.variable[index])
            if trail.value[2 * variable] == TRUE:
                missing -= quotas.worth[index]
            elif trail.value[2 * variable] == UNSET and (
                best < 0 or order.activity[variable] < order.activity[best]
            ):
                best = variable
        if missing > 0:
            return best
    return -1


@kernel_step
def clash(
    trail: Trail, order: Order, visits: Visits, graphs: Subgraphs, lanes: Lanes, scratch: Scratch
) -> int:
    """The most active visit in a conflict between two served users' witnesses, or −1 if there is none."""
    best, users, occupant = -1, len(lanes.strictest), scratch.occupant
    for user in range(users):
        lanes.strictest[user] = -1
        for lane in range(user, len(lanes.witness), users):
            if trail.value[2 * lanes.active[lane]] == TRUE:
                lanes.strictest[user] = lane
        lane, step = wide(lanes.strictest[user]), 0
        while lane >= 0 and lanes.witness[lane, step] >= 0:
            place, mine = graphs.place[lanes.witness[lane, step]], graphs.variable[lanes.witness[lane, step]]
            for index in range(visits.conflict_start[place], visits.conflict_start[place + 1]):
                theirs = occupant[visits.conflict_other[index]]
                if theirs >= 0:
                    for visit in (mine, theirs):
                        if best < 0 or order.activity[visit] >= order.activity[best]:
                            best = wide(visit)
            trail.now.work += visits.conflict_start[place + 1] - visits.conflict_start[place]
            step += 1
        for passed in range(step):
            vertex = lanes.witness[lane, passed]
            if occupant[graphs.place[vertex]] < 0:
                occupant[graphs.place[vertex]] = graphs.variable[vertex]
    for user in range(users):
        lane, step = wide(lanes.strictest[user]), 0
        while lane >= 0 and lanes.witness[lane, step] >= 0:
            occupant[graphs.place[lanes.witness[lane, step]]] = -1
            step += 1
    return best
