"""The minimal routes under a cap: a route is needless if another one visits only some of its places."""

from itertools import product

import numpy as np

from mbmh_opt.graph.bounds import costs_to_go, everywhere
from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import Network
from mbmh_opt.model.arrays import Floats
from mbmh_opt.search.listing import Listing, list_within
from mbmh_opt.search.parameters import MOST_LISTED

Routes = list[list[tuple[float, list[int]]]]  # by user: each route's cost and path


class MinimalRoutes:
    """It keeps its listing for all lower caps."""

    def __init__(self, network: Network) -> None:
        self.network, self._to_go = network, costs_to_go(network, everywhere(network))
        self._kept: Listing | None = None

    def _listing(self, caps: Floats) -> Listing:
        if not (self._kept and self._kept.is_whole(caps)):
            self._kept = list_within(self.network, self._to_go, caps, MOST_LISTED)
        return self._kept

    def halfway(self, goal: Goal, bound: float) -> float:
        """A cap that halves the costs from the bound to the goal's ceiling, or with few left the ceiling."""
        costs = self._listing(goal.caps(self.network.users, goal.ceiling)).routes.cost
        between = np.unique(costs[(bound <= costs) & (costs <= goal.ceiling)])
        return float(between[len(between) // 2]) if len(between) > 2 else goal.ceiling

    def under(self, goal: Goal) -> Routes | None:
        """Those that an answer within the goal's ceiling may need. None if they are too many to list."""
        network, caps = self.network, goal.caps(self.network.users, goal.ceiling)
        if not (listing := self._listing(caps)).is_whole(caps):
            return None
        costs, start = listing.routes.cost.tolist(), listing.routes.start
        tier = np.searchsorted(sorted(level for level, _ in goal.tiers(goal.ceiling)), costs).tolist()
        places, lengths = network.edges.place[listing.routes.vertices].tolist(), np.diff(start).tolist()
        routes: Routes = []
        for first, end in zip(listing.first.tolist(), listing.ends(caps).tolist(), strict=False):
            kept: dict[tuple[int, int], list[tuple[int, frozenset[int]]]] = {}  # by their first and last IRS
            routes.append([])
            for rank in sorted(range(first, end), key=lengths.__getitem__):
                network.check_time()
                own = places[start[rank] : start[rank + 1] - 1]
                visited, others = (
                    frozenset(own),
                    (one for ends in product(own, own) for one in kept.get(ends, ())),
                )
                if len(own) <= goal.surfaces and not any(
                    level <= tier[rank] and theirs <= visited for level, theirs in others
                ):
                    kept.setdefault((own[0], own[-1]), []).append((tier[rank], visited))
                    routes[-1].append((costs[rank], listing.routes.path(rank)))
        return routes
