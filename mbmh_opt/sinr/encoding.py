"""The search's two encodings, each with a budget. Their cap is on the cost of the least SINR."""

from typing import Self

import numpy as np

from mbmh_opt.graph.edges import row_starts, spans
from mbmh_opt.model.arrays import Floats, Ints
from mbmh_opt.search.cdcl import Cdcl, copied
from mbmh_opt.search.formula import UNNAMED, Formula
from mbmh_opt.search.lane_encoding import LaneSearch
from mbmh_opt.search.list_encoding import ListSearch
from mbmh_opt.search.parameters import MEMORY
from mbmh_opt.search.problem import PosedGoal
from mbmh_opt.search.state import Subgraphs
from mbmh_opt.search.team import Encodings
from mbmh_opt.sinr.budget import Budget, Facts, Ladders
from mbmh_opt.sinr.local_search import SinrLocalSearch
from mbmh_opt.sinr.loop import run
from mbmh_opt.sinr.weights import new_scales, set_cap


class _Budgeted(Cdcl):
    budget: Budget

    def _kernel(self, until_work: int) -> int:
        if (budget := self.budget).scales.aim["cap"] != self.cap:
            set_cap(budget.scales, self.problem.plain.downlink, self.cap, budget.least[-1, -1])
            budget.stale[:] = True
        return run(self.state, budget, self.switches, until_work)

    def fork(self) -> Self | None:
        if twin := super().fork():
            twin.budget = copied(self.budget)
        return twin


class SinrLanes(_Budgeted, LaneSearch):
    """A user's lane begins only with a beam that is open to it."""

    needs_beams = True

    def _extend(self, formula: Formula, graphs: Subgraphs, served: Ints, lanes: list[Ints]) -> None:
        active, first, graph, row = lanes
        count = int(np.count_nonzero(graph == len(served)))
        graphs.variable[graphs.to[first[count:]]] = active[count:]
        pairs = graph[count:], row[count:] - 1, active[count:], graphs.through[first[count:]]
        beams = graphs.vertex[graphs.to[first[:count]]], active[:count]
        self.budget = _new_budget(self.problem, formula, served, *beams, pairs, len(served) + count)

    def _replace_walk(self, user: int, lane: int) -> None:
        super()._replace_walk(user, lane)
        self.budget.exact_at[user] = self.now["decisions"], self.now["depth"]


class SinrLists(_Budgeted, ListSearch):
    """Each user has a ladder: a variable for each of its routes' costs, that it takes one no dearer."""

    decides_all = False

    def _extend(
        self, formula: Formula, served: Ints, in_use: Ints, pairs: tuple[Ints, Ints, Ints, Ints]
    ) -> None:
        pair_user, pair_beam, pair, pair_of = pairs
        user, cost, routes = self._user, self._costs, self.listing.routes
        vertex, least = np.zeros(len(in_use), dtype=np.int64), np.full(len(pair), np.inf)
        vertex[pair_beam[pair_of]] = routes.vertices[routes.start[self.ranks]]
        np.minimum.at(least, pair_of, cost)
        budget = _new_budget(
            self.problem, formula, served, vertex, in_use, (pair_user, pair_beam, pair, least), 0
        )
        by_beam = pair_beam.argsort(kind="stable")
        one, other = spans(row_starts(pair_beam[by_beam], len(in_use)), pair_beam[by_beam])
        formula.imply(
            2 * pair[by_beam[one[one < other]]], 2 * pair[by_beam[other[one < other]]] + 1
        )  # one user a beam
        is_new = (np.diff(user, prepend=-1) != 0) | (np.diff(cost, prepend=np.nan) != 0)
        rung_of, owner = is_new.cumsum() - 1, user[is_new]
        rungs, higher = formula.variables(UNNAMED, owner), np.flatnonzero(np.diff(owner) == 0) + 1
        formula.imply_one_of(rungs, np.append(rung_of, higher), np.append(self._taken, rungs[higher - 1]))
        formula.imply(2 * rungs[higher - 1], 2 * rungs[higher])
        formula.imply(2 * self._taken, 2 * rungs[rung_of])
        above = np.isin(rung_of, higher)
        formula.imply(2 * self._taken[above], 2 * rungs[rung_of[above] - 1] + 1)
        first_rung, first_route = (
            owner.searchsorted(np.arange(len(served) + 1)),
            np.append(np.flatnonzero(is_new), len(user)),
        )
        slot = (vertex[pair_beam[pair_of]] - 1) % self.problem.goal.slots
        self.budget = budget._replace(
            ladders=Ladders(first_rung, rungs, cost[is_new], first_route, self._taken, slot)
        )


def _new_budget(
    problem: PosedGoal,
    formula: Formula,
    served: Ints,
    vertex: Ints,
    in_use: Ints,
    pairs: tuple[Ints, Ints, Ints, Floats],
    first_lane: int,
) -> Budget:
    """A beam has its first vertex and its variable. A pair has its user, beam, variable and least cost."""
    users, count, slots = len(served), len(vertex), problem.goal.slots
    slot_of = (vertex - 1) % slots
    order = slot_of.argsort(kind="stable")
    user, beam, variable = pairs[0], order.argsort()[pairs[1]], pairs[2]
    pair, pair_lane = np.zeros((2, users, count), dtype=np.int64)
    pair[user, beam], pair_lane[user, beam] = variable, first_lane + np.arange(len(user))
    least = np.full((users + 1, count + 1), np.inf)
    least[user, beam] = pairs[3]
    least[users] = least.min(axis=0)
    least[:, count] = least.min(axis=1)
    member, power = served[:, None], [1.0]
    if slots > 1:
        within, place = formula.variables(UNNAMED, np.arange(users * slots)), user * slots + slot_of[pairs[1]]
        formula.imply(2 * variable, 2 * within[place])
        formula.imply_one_of(within, place, variable)
        member, power = np.column_stack([within.reshape(users, slots), served]), [1.0] * slots + [slots]
    downlink, none = problem.plain.downlink, np.empty(0, dtype=np.int64)
    present, tried = np.zeros((2, users), dtype=bool)
    facts = Facts(
        np.zeros(count, bool), np.zeros(count), present, np.zeros(users, np.int64), np.zeros(users), tried
    )
    return Budget(
        first_beam=slot_of[order].searchsorted(np.arange(len(power) + 1)),
        power=np.array(power),
        sharing=problem.goal.serve if slots == 1 else 1,
        hop=downlink.nodes.searchsorted(problem.plain.node[(vertex[order] - 1) // slots + 1]),
        in_use=in_use[order].astype(np.int64),
        pair=pair,
        pair_lane=pair_lane,
        member=member.astype(np.int64, order="C"),
        least=least,
        weighed=np.zeros(count, dtype=bool),
        weight=np.zeros(count),
        stale=np.ones(len(power), dtype=bool),
        load=np.zeros(len(power)),
        exact_at=np.full((users, 2), -1),
        ladders=Ladders(none, none, np.empty(0), none, none, none),
        facts=facts,
        scales=new_scales(downlink, users, MEMORY),
    )


FOR_SINR = Encodings(SinrLists, SinrLanes, SinrLocalSearch)
