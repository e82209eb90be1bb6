"""The encoding with a variable for each listed route, and one for each place: "some route visits it".

A route needs its own places visited, and the others that they conflict with not. That alone keeps routes
apart: a second route that met this one would have to leave it again, through a place beside it. So most
learnt clauses speak of no user, and hold for all.
"""

import numpy as np

from mbmh_opt.graph.conflicts import Conflicts
from mbmh_opt.graph.edges import spans
from mbmh_opt.model.arrays import Ints
from mbmh_opt.model.solution import ANY, ROUTE
from mbmh_opt.runtime.jit import kernel
from mbmh_opt.search.cdcl import Cdcl
from mbmh_opt.search.cliques import conflicting_pairs, demand_first_hops
from mbmh_opt.search.formula import UNNAMED, Formula
from mbmh_opt.search.listing import Listing
from mbmh_opt.search.problem import PosedGoal
from mbmh_opt.search.searcher import Answer
from mbmh_opt.search.state import FALSE, TRUE, Switches, Words


class ListSearch(Cdcl):
    decides_all = True  # every variable but the routes; otherwise its loop must see to an answer itself

    def __init__(
        self, problem: PosedGoal, listing: Listing, cap: float, switches: Switches, logging: bool = False
    ) -> None:
        network, routes, formula = problem.network, listing.routes, Formula()
        assert listing.is_whole(problem.caps(cap))
        user = np.arange(network.users).repeat(np.diff(listing.first))
        self.ranks = np.flatnonzero(routes.cost <= problem.caps(cap)[user])  # in the listing
        self.listing, self._user, self._costs = listing, user[self.ranks], routes.cost[self.ranks]
        route, step = spans(routes.start, self.ranks)
        place = network.edges.place[routes.vertices[step]]
        homes = network.edges.place[network.sink(0) :]
        firsts, beam = np.unique(
            network.edges.place[routes.vertices[routes.start[self.ranks]]], return_inverse=True
        )
        pairs, pair_of = np.unique(self._user * len(firsts) + beam, return_inverse=True)
        pair_user, pair_beam = np.divmod(pairs, max(len(firsts), 1))

        # Variables are decided in this order until conflicts say otherwise.
        pair = formula.variables(firsts[pair_beam], homes[pair_user])
        in_use = formula.variables(firsts, firsts)
        places = np.union1d(place, homes)
        irs = _irs_at(problem, places)
        surfaces = np.unique(irs[irs >= 0])
        unbuilt = formula.variables(
            UNNAMED, surfaces if len(surfaces) > problem.goal.surfaces else surfaces[:0]
        )
        visited = np.zeros(network.places, dtype=np.int64)
        visited[places] = formula.variables(ANY, places)
        self._within = formula.serve(problem.goal, visited[homes], cap)
        demand_first_hops(formula, network, firsts, in_use, problem.goal.serve, switches.cliques)
        if len(unbuilt):
            formula.imply(
                2 * visited[places[irs >= 0]], 2 * unbuilt[surfaces.searchsorted(irs[irs >= 0])] + 1
            )
            formula.quota(unbuilt, len(unbuilt) - int(problem.goal.surfaces))
        decidable = formula.size  # once these are set, every route that is not ruled out will do
        self._taken = taken = formula.variables(ROUTE, np.arange(1, len(self.ranks) + 1))

        formula.imply(2 * taken[route], 2 * visited[place])
        beside = _beside(network.conflicts, visited, taken[route], place)
        formula.imply(*beside)
        formula.imply(2 * taken, 2 * pair[pair_of])
        formula.imply_one_of(pair, pair_of, taken)
        formula.imply_one_of(visited[homes], pair_user, pair)
        formula.imply_one_of(in_use, pair_beam, pair)
        formula.imply(2 * pair, 2 * in_use[pair_beam])
        formula.imply(2 * in_use, 2 * visited[firsts])
        one, other = spans(pair_user.searchsorted(np.arange(network.users + 1)), pair_user)
        formula.imply(2 * pair[one[one < other]], 2 * pair[other[one < other]] + 1)  # a user has one beam
        one, other = conflicting_pairs(network, firsts)
        formula.imply(2 * in_use[one[one < other]], 2 * in_use[other[one < other]] + 1)
        self._tiered = len(self._within) > 1
        for tier, (level, _) in enumerate(problem.goal.tiers(cap)[1:], 1):
            over = self._costs > level
            formula.imply(2 * taken[over], 2 * self._within[tier, self._user[over]] + 1)

        self.problem = problem
        self._extend(formula, visited[homes], in_use, (pair_user, pair_beam, pair, pair_of))
        self.size = len(route) + len(beside[0])
        network.check_time()
        decidable = decidable if self.decides_all else formula.size
        super().__init__(problem, cap, switches, formula, decidable, logging)
        if self.decides_all:
            order = self.state.order
            order.activity[:] = np.linspace(1e-6, 1e-7, decidable)
            order.heap.item[:] = order.heap.position[:] = np.arange(decidable)
            order.heap.key[:], self.now["heap_size"] = -order.activity, decidable

    def _extend(
        self, formula: Formula, served: Ints, in_use: Ints, pairs: tuple[Ints, Ints, Ints, Ints]
    ) -> None:
        """For a subclass to add to. `pairs` has their users, beams and variables, and each route's pair."""

    def _cap_lowered(self) -> None:
        if not self._tiered:
            self.impose(2 * self._taken[self._costs > self.problem.caps(self.cap)[self._user]] + 1)
            return
        over = self._costs > self.cap
        self.impose(np.column_stack([2 * self._taken[over] + 1, 2 * self._within[-1, self._user[over]] + 1]))

    def _answer(self) -> Answer:
        """Each served user's cheapest route that is not ruled out."""
        value = self.state.trail.value
        left = np.flatnonzero(
            (value[2 * self._taken] != FALSE) & (value[2 * self._within[0, self._user]] == TRUE)
        )
        users, first = np.unique(self._user[left], return_index=True)
        return self.listing.answer(dict(zip(users.tolist(), self.ranks[left[first]].tolist(), strict=True)))


def _irs_at(problem: PosedGoal, places: Ints) -> Ints:
    """Its node, in whichever slot; −1 for a user."""
    node = np.zeros(problem.network.places, dtype=np.int64)
    node[problem.network.edges.place] = problem.network.node // problem.goal.slots
    return np.where(node[places] < problem.network.instance.layout.first_user, node[places], -1)


def _beside(conflicts: Conflicts, visited: Ints, route: Ints, place: Ints) -> tuple[Words, Words]:
    """That a route is taken, and that a place is not visited which it conflicts with and does not visit."""
    out = np.empty((2, int(np.diff(conflicts.start)[place].sum())), dtype=np.uint32)
    count = _fill_beside(conflicts, visited, route, place, np.full(len(visited), -1), out)
    return out[0, :count], out[1, :count]


@kernel
def _fill_beside(
    conflicts: Conflicts, visited: Ints, route: Ints, place: Ints, met_by: Ints, out: Words
) -> int:
    count, marked = 0, 0
    for step in range(len(route)):
        while marked < len(route) and route[marked] == route[step]:
            met_by[place[marked]] = route[step]
            marked += 1
        for index in range(conflicts.start[place[step]], conflicts.start[place[step] + 1]):
            near = conflicts.other[index]
            if visited[near] and met_by[near] != route[step]:
                met_by[near], out[0, count], out[1, count] = (
                    route[step],
                    2 * route[step],
                    2 * visited[near] + 1,
                )
                count += 1
    return count
