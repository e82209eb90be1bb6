"""Posing a goal with several slots, as a problem on a network that holds them."""

from dataclasses import replace

import numpy as np

from mbmh_opt.graph.bounds import costs_to_go, everywhere
from mbmh_opt.graph.candidates import Candidates
from mbmh_opt.graph.edges import row_starts, spans
from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import Network
from mbmh_opt.graph.slots import in_slots
from mbmh_opt.search.listing import Listing, list_within
from mbmh_opt.search.parameters import FIRST_ROUTES
from mbmh_opt.search.problem import PosedGoal
from mbmh_opt.search.symmetry import are_rivals, many_rivals, open_in_slots


class Scheduler:
    """It keeps what all numbers of slots share: each user's least costs and routes in one slot."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._to_go = costs_to_go(network, everywhere(network))
        self.cheapest = self._to_go[:, 0]
        self._kept: Listing | None = None
        self._asked: tuple[list[float], int] = [], 0

    def rivals(self, goal: Goal, cap: float, pairwise: bool) -> list[int]:
        """Users who need a slot each under the cap."""
        required = goal.required(self.network.users)
        users = [user for user in self._weakest_first(goal) if required[user]]
        if not pairwise or not users:
            return users[:1]
        listing = self._listing(goal, cap, FIRST_ROUTES)
        return many_rivals(are_rivals(self.network, listing, goal.caps(self.network.users, cap)), users)

    def pose(self, goal: Goal, rivals: list[int]) -> PosedGoal:
        is_open = open_in_slots(self.network, goal, rivals, self._weakest_first(goal))
        return PosedGoal(in_slots(self.network, goal.slots), goal, is_open, self.network, self._to_go)

    def list_routes(self, problem: PosedGoal, cap: float, most: int) -> Listing:
        """Each of `most` routes a user, in each slot where it is open."""
        listing, slots = self._listing(problem.goal, cap, most), problem.goal.slots
        routes, users = listing.routes, np.arange(self.network.users)
        rank = np.arange(len(routes.cost)).repeat(slots)
        user = users.repeat(slots * np.diff(listing.first))
        copy, step = spans(routes.start, rank)
        vertices = (routes.vertices[step] - 1) * slots + copy % slots + 1
        closed = ~problem.open_places[user[copy], problem.network.edges.place[vertices]]
        kept = np.bincount(copy[closed], minlength=len(rank)) == 0
        ends, user = np.diff(routes.start)[rank[kept]].cumsum(), user[kept]
        vertices = np.insert(vertices[kept[copy]], ends, problem.network.sink(0) + user)
        start = np.concatenate([[0], ends + 1 + np.arange(len(ends))])
        copies = Candidates(routes.cost[rank[kept]], start, vertices)
        return replace(listing, routes=copies, first=row_starts(user, len(users)))

    def _weakest_first(self, goal: Goal) -> list[int]:
        return sorted(goal.wanted, key=lambda user: (-self.cheapest[user], user))

    def _listing(self, goal: Goal, cap: float, most: int) -> Listing:
        caps = goal.caps(self.network.users, cap)
        is_the_same = caps.tolist() == self._asked[0] and most <= self._asked[1]
        if not self._kept or not (is_the_same or self._kept.is_whole(caps)):
            self._kept, self._asked = (
                list_within(self.network, self._to_go, caps, most, goal.by_sinr),
                (caps.tolist(), most),
            )
        return self._kept
