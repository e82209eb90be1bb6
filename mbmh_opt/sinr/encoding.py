"""The lanes with beams, a variable for each user in each slot, and the budget."""

import copy
import math
from typing import Self

import numpy as np

from mbmh_opt.model.arrays import Ints
from mbmh_opt.runtime.jit import kernel, kernel_step
from mbmh_opt.search.cdcl import copied
from mbmh_opt.search.formula import UNNAMED, Formula
from mbmh_opt.search.lane_encoding import LaneSearch
from mbmh_opt.search.loop import choose, learn, settle
from mbmh_opt.search.searcher import Answer
from mbmh_opt.search.state import IMPROVED, NO_CONFLICT, REFUTED, SETTLED, UNSET, State, Subgraphs, Switches
from mbmh_opt.search.trail import decide
from mbmh_opt.sinr.budget import Budget, Facts, check_budget
from mbmh_opt.sinr.weights import hops_of, new_bench

AIM = np.dtype([("cap", np.float64), ("target", np.float64)])
# The others list routes, and drop those that a route from another first hop dominates.
SWITCHES = Switches(quick_start=False, local_search=False, listing=False)


class SinrSearch(LaneSearch):
    """Its cap is on the cost of the least SINR. A user's lane begins only with a beam that is open to it."""

    needs_beams = True

    def _extend(self, formula: Formula, graphs: Subgraphs, served: Ints, lanes: list[Ints]) -> None:
        active, first, graph, row = lanes
        problem, users, slots = self.problem, len(served), self.problem.goal.slots
        count = int(np.count_nonzero(graph == users))
        vertex = graphs.vertex[graphs.to[first[:count]]]
        slot_of = (vertex - 1) % slots
        order = slot_of.argsort(kind="stable")
        user, beam = graph[count:], order.argsort()[row[count:] - 1]
        pair, pair_lane = np.zeros((2, users, count), dtype=np.int64)
        pair[user, beam], pair_lane[user, beam] = active[count:], users + np.arange(count, len(active))
        graphs.variable[graphs.to[first[count:]]] = active[count:]
        least = np.full((users + 1, count + 1), np.inf)
        least[user, beam] = graphs.through[first[count:]]
        least[users], least[:, count] = least.min(axis=0), least.min(axis=1)

        member, power = served[:, None], [1.0]
        if slots > 1:
            within = formula.variables(UNNAMED, np.arange(users * slots))
            place = user * slots + slot_of[order][beam]
            formula.imply(2 * active[count:], 2 * within[place])
            formula.imply_one_of(within, place, active[count:])
            member, power = np.column_stack([within.reshape(users, slots), served]), [1.0] * slots + [slots]

        downlink = problem.plain.downlink
        hops, hop = (
            hops_of(downlink),
            downlink.nodes.searchsorted(problem.plain.node[(vertex - 1) // slots + 1]),
        )
        present, tried = np.zeros((2, users), dtype=bool)
        self.budget = Budget(
            aim=np.zeros(1, AIM)[0],
            first_beam=slot_of[order].searchsorted(np.arange(len(power) + 1)),
            power=np.array(power),
            sharing=problem.goal.serve if slots == 1 else 1,
            hop=hop[order],
            in_use=active[order].astype(np.int64),
            pair=pair,
            pair_lane=pair_lane,
            member=member.astype(np.int64, order="C"),
            least=least,
            weighed=np.zeros(count, dtype=bool),
            weight=np.zeros(count),
            stale=np.ones(len(power), dtype=bool),
            exact_at=np.full((users, 2), -1),
            facts=Facts(
                np.zeros(count, dtype=bool),
                np.zeros(count),
                present,
                np.zeros(users, np.int64),
                np.zeros(users),
                tried,
            ),
            hops=hops,
            bench=new_bench(hops, users),
        )

    def _cap_lowered(self) -> None:
        super()._cap_lowered()
        budget, downlink = self.budget, self.problem.plain.downlink
        budget.aim["cap"], budget.aim["target"] = (
            self.cap,
            downlink.snr * downlink.boost * math.exp(-self.cap),
        )
        budget.stale[:] = True
        budget.hops.ceiling[:] = 2.0
        affordable = np.exp(np.minimum(self.cap - budget.least[-1, :-1], 600))
        np.maximum.at(budget.hops.ceiling, budget.hop, 2 * affordable)

    def _kernel(self, until_work: int) -> int:
        return _run(self.state, self.budget, self.switches, until_work)

    def _cost(self, answer: Answer) -> float:
        cost = self.problem.goal.cost(self.problem.plain, *self.problem.schedule(answer[0]))
        return min(cost, self.cap)  # they differ by rounding alone, and the cap must fall

    def _replace_walk(self, user: int, lane: int) -> None:
        super()._replace_walk(user, lane)
        self.budget.exact_at[user] = self.now["decisions"], self.now["depth"]

    def fork(self) -> Self | None:
        if twin := super().fork():
            twin.budget = copied(self.budget._replace(aim=None))._replace(
                aim=copy.copy(self.budget.aim.base)[0]
            )
        return twin


@kernel
def _run(state: State, budget: Budget, switches: Switches, until_work: int) -> int:
    """As `search.loop.run`. In an answer, each user's beam is decided too."""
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
        variable = choose(state, switches, _open_pair(state))
        if variable < 0:
            return IMPROVED
        decide(trail, 2 * variable)


@kernel_step
def _open_pair(state: State) -> int:
    """Of the served users whose beam is not decided, the pair of the one with the dearest witness, or −1."""
    lanes, pair, dearest = state.lanes, -1, -math.inf
    for user in range(len(lanes.witness)):
        if state.trail.value[2 * lanes.active[user]] > UNSET and lanes.witness_cost[user] > dearest:
            step = 0
            while lanes.witness[user, step + 1] >= 0:
                step += 1
            variable = state.graphs.variable[lanes.witness[user, step]]
            if state.trail.value[2 * variable] == UNSET:
                pair, dearest = int(variable), lanes.witness_cost[user]
    return pair
