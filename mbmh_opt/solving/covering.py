"""`exact` under a limit on the surfaces. That is a covering problem, whose proofs need the bound of an LP.

Each question is whether some answer keeps within a cap, among the minimal routes under it. The search answers
the easy ones, and an engine the rest.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from mbmh_opt.graph.candidates import gathered
from mbmh_opt.graph.goal import Goal, Incumbent, Prover
from mbmh_opt.graph.network import Network
from mbmh_opt.graph.work import OutOfWork
from mbmh_opt.heuristics.candidate_tree import candidate_tree
from mbmh_opt.search.driver import ALL_ON, Search
from mbmh_opt.search.minimal import MinimalRoutes, Routes
from mbmh_opt.search.parameters import MOST_LISTED

COUNTING = ALL_ON._replace(quick_start=False, local_search=False)  # only listed routes count the surfaces
QUICK_WORK, PATIENT_WORK = 5_000_000, 200_000_000
QUICK_ROUTES = 5000  # in all slots together


class Covering:
    """A `Prover`. `unlimited` is one that knows nothing of surfaces."""

    def __init__(self, network: Network, unlimited: Prover) -> None:
        self.network, self._unlimited, self._minimal = network, unlimited, MinimalRoutes(network)

    def __call__(self, goal: Goal, incumbent: Incumbent) -> None:
        if not goal.saves_surfaces:
            self._without_the_limit(goal, incumbent)
        is_first = True  # the answer in hand is often the best
        while not incumbent.settles(goal):
            cap = goal.top(incumbent)
            if incumbent.paths and not is_first:
                cap = self._minimal.halfway(replace(goal, ceiling=cap), incumbent.bound)
            is_first = False
            if not self._within(replace(goal, ceiling=cap, any_will_do=True), incumbent):
                incumbent.raise_bound(math.nextafter(cap, math.inf))

    def _without_the_limit(self, goal: Goal, incumbent: Incumbent) -> None:
        """Its bound holds, and its answers may keep within the limit by chance."""

        def take(found: Incumbent) -> None:
            if found.paths and found.surfaces_used(self.network) <= goal.surfaces:
                incumbent.offer(found.paths, found.cost, found.slots)
            incumbent.raise_bound(found.bound)

        with incumbent.work.at_most(PATIENT_WORK):
            free = replace(goal, surfaces=math.inf, ceiling=goal.top(incumbent))
            self._unlimited(free, incumbent.fresh(take))

    def _within(self, goal: Goal, incumbent: Incumbent) -> bool:
        """Whether there is an answer, which the incumbent then has."""
        if (routes := self._minimal.under(goal)) is None:
            return self._by_engine(goal, self.network, incumbent, incumbent.offer)
        tree = self._tree(routes)
        if goal.slots * sum(map(len, routes)) <= QUICK_ROUTES:
            with incumbent.work.at_most(QUICK_WORK):
                return self._by_search(goal, tree, incumbent)
        if 1 < goal.slots < len(goal.wanted):
            # Slots make the model large. Without conflicts it still bounds, and its surfaces often do.
            loose = Incumbent()
            if not self._by_engine(replace(goal, slots=self.network.users), tree, incumbent, loose.offer):
                return False
            node = self.network.node
            built = {at for path in loose.paths.values() for at in node[path].tolist()}
            own = [
                [one for one in listed if built.issuperset(node[one[1][:-1]].tolist())] for listed in routes
            ]
            with incumbent.work.at_most(PATIENT_WORK):
                if self._by_search(goal, self._tree(own), incumbent):
                    return True
            with incumbent.work.at_most(PATIENT_WORK):
                return self._by_search(goal, tree, incumbent)
        return self._by_engine(goal, tree, incumbent, incumbent.offer)

    def _tree(self, routes: Routes) -> Network:
        return candidate_tree(self.network, list(map(gathered, routes)), MOST_LISTED)

    def _by_search(self, goal: Goal, tree: Network, incumbent: Incumbent) -> bool:
        Search(tree, COUNTING)(goal, found := incumbent.fresh())
        if found.surfaces_used(tree) > goal.surfaces:
            raise OutOfWork  # the routes were too many for the encoding that counts
        incumbent.offer(self.network.paths_like(tree, found.paths), found.cost, found.slots)
        return bool(found.paths)

    def _by_engine(
        self, goal: Goal, network: Network, incumbent: Incumbent, offer: Callable[..., None]
    ) -> bool:
        from mbmh_opt.milp.driver import Milp
        from mbmh_opt.milp.engines import highs

        def take(found: Incumbent) -> None:
            incumbent.bound_surfaces = found.bound_surfaces
            offer(self.network.paths_like(network, found.paths), found.cost, found.slots)
            incumbent.changed()

        found = incumbent.fresh(take)
        found.bound_surfaces = incumbent.bound_surfaces
        Milp(network, "capped", highs).cover(goal, found)
        return bool(found.paths)
