"""The CDCL loop with a budget. In an answer, each user's beam is decided too."""

import math

from mbmh_opt.runtime.jit import kernel, kernel_step, wide
from mbmh_opt.search.activity import most_active
from mbmh_opt.search.branching import wanting
from mbmh_opt.search.loop import choose, learn, settle
from mbmh_opt.search.state import FALSE, IMPROVED, NO_CONFLICT, REFUTED, SETTLED, TRUE, UNSET, State, Switches
from mbmh_opt.search.trail import decide
from mbmh_opt.sinr.budget import Budget, lowest_rung
from mbmh_opt.sinr.overdraft import check_budget


@kernel
def run(state: State, budget: Budget, switches: Switches, until_work: int) -> int:
    trail = state.trail
    while True:
        status = settle(state, switches, until_work)
        if status != SETTLED:
            return status
        conflict = check_budget(state, budget)
        if conflict != NO_CONFLICT:
            if not learn(trail, state.watches, state.order, state.stamps, conflict):
                return REFUTED
            continue
        if len(state.lanes.active):
            variable = choose(state, switches, _open_pair(state))
        else:
            variable = wanting(trail, state.order, state.quotas)
            variable = variable if variable >= 0 else _open_route(state, budget)
            active = most_active(state.order, trail)
            variable = active if variable >= 0 and active >= 0 else variable
        if variable < 0:
            return IMPROVED
        decide(trail, 2 * variable)


@kernel_step
def _open_pair(state: State) -> int:
    """Of the served users whose beam is not decided, the pair of the one with the dearest witness, or −1."""
    lanes, pair, dearest = state.lanes, -1, -math.inf
    for user in range(len(lanes.witness)):
        if state.trail.value[2 * lanes.active[user]] == TRUE and lanes.witness_cost[user] > dearest:
            step = 0
            while lanes.witness[user, step + 1] >= 0:
                step += 1
            variable = state.graphs.variable[lanes.witness[user, step]]
            if state.trail.value[2 * variable] == UNSET:
                pair, dearest = wide(variable), lanes.witness_cost[user]
    return pair


@kernel_step
def _open_route(state: State, budget: Budget) -> int:
    """The same for listed routes: the weakest such user's cheapest, in the slot with most power left."""
    value, ladders, chosen, dearest = state.trail.value, budget.ladders, -1, -math.inf
    for user in range(len(budget.member)):
        if value[2 * budget.member[user, len(budget.power) - 1]] != TRUE:
            continue
        rung, best = lowest_rung(state.trail, ladders, user), -1
        for route in range(ladders.first_route[rung], ladders.first_route[rung + 1]):
            if value[2 * ladders.taken[route]] == TRUE:
                best = -1
                break
            if value[2 * ladders.taken[route]] != FALSE and (
                best < 0 or budget.load[ladders.slot[route]] < budget.load[ladders.slot[best]]
            ):
                best = route
        if best >= 0 and ladders.cost[rung] > dearest:
            chosen, dearest = ladders.taken[best], ladders.cost[rung]
    return wide(chosen)
