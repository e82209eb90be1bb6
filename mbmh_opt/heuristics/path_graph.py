"""The paper's K-partite path graph, and the search for cliques in it.

A set of one user's candidates is an integer with a bit for each rank. Edges are not listed: two
candidates are joined unless one visits a place that conflicts with a place of the other.
"""

from functools import cache, reduce
from operator import add, or_

import numpy as np

from mbmh_opt.graph.allowed import list_candidates
from mbmh_opt.graph.candidates import Candidates
from mbmh_opt.graph.goal import Incumbent
from mbmh_opt.graph.network import Network, Paths
from mbmh_opt.model.units import TOLERANCE_COST

Clique = list[int]  # a rank for each user


def lowest(ranks: int) -> int:
    return (ranks & -ranks).bit_length() - 1


class PathGraph:
    """For every Q up to q. It lists one candidate more, for the heuristic's own bound."""

    def __init__(self, network: Network, q: int, incumbent: Incumbent) -> None:
        self.network, self.incumbent = network, incumbent
        self.places, self.clashing = cache(self._places), cache(self._clashing)
        self.candidates: list[Candidates] = []
        self._visiting: list[dict[int, int]] = []
        for routes in list_candidates(network, q + 1):
            self.candidates.append(routes)
            self._visiting.append(self._visitors(routes))
            incumbent.seconds_left()

    def _visitors(self, routes: Candidates) -> dict[int, int]:
        """For each place, the candidates that visit it."""
        places, rows = np.unique(self.network.edges.place[routes.vertices], return_inverse=True)
        ranks = np.arange(len(routes.cost)).repeat(np.diff(routes.start))
        bits = np.zeros((len(places), len(routes.cost) // 8 + 1), dtype=np.uint8)
        np.bitwise_or.at(bits, (rows, ranks >> 3), (1 << (ranks & 7)).astype(np.uint8))
        return dict(zip(places.tolist(), (int.from_bytes(row, "little") for row in bits), strict=True))

    def _places(self, user: int, rank: int) -> list[int]:
        return list(self.network.edges.place[self.candidates[user].path(rank)].tolist())

    def _clashing(self, place: int) -> list[int]:
        """For each user, the candidates that conflict with someone else's use of the place."""
        around = self.network.around(place).tolist()
        return [reduce(or_, [visiting.get(near, 0) for near in around], 0) for visiting in self._visiting]

    def first(self, q: int, cap: float = np.inf) -> list[int]:
        """Each user's first q candidates, less those above the cap."""
        return [(1 << min(q, int(routes.cost.searchsorted(cap, "right")))) - 1 for routes in self.candidates]

    def cost(self, clique: Clique) -> float:
        return float(max(self.candidates[user].cost[rank] for user, rank in enumerate(clique)))

    def paths(self, clique: Clique) -> Paths:
        return {user: self.candidates[user].path(rank) for user, rank in enumerate(clique)}

    def any_clique(self, choices: list[int]) -> Clique | None:
        """A clique within the choices of the first len(choices) users, or None if there is none.

        Algorithm 1 extends a clique by one candidate at a time. Candidates share most of their IRSs, so
        this splits on a place instead: the user's route visits it, or does not.
        """
        choices = list(choices)
        for user in range(len(choices)):
            choices = self._visit(choices, user, self.network.instance.layout.first_user + user)
        failures = [1] * len(choices)
        stack = [choices]
        while stack:
            self.incumbent.seconds_left()
            self.incumbent.count(nodes=1)
            choices = stack.pop()
            if 0 in choices:
                failures[choices.index(0)] += 1
                continue
            clique = [lowest(ranks) for ranks in choices]
            order = sorted(range(len(choices)), key=lambda user: choices[user].bit_count() / failures[user])
            if (clash := self._clash(clique, order)) is None:
                return clique
            user, place = clash
            avoiding = choices.copy()
            avoiding[user] &= ~self._visiting[user][place]
            stack += [avoiding, self._visit(choices, user, place)]
        return None

    def _visit(self, choices: list[int], user: int, place: int) -> list[int]:
        narrowed = [ranks & ~clashing for ranks, clashing in zip(choices, self.clashing(place), strict=False)]
        narrowed[user] = choices[user] & self._visiting[user].get(place, 0)
        return narrowed

    def _clash(self, clique: Clique, order: list[int]) -> tuple[int, int] | None:
        for user in order:
            for place in self.places(user, clique[user]):
                clashing = self.clashing(place)
                if any(clashing[other] >> rank & 1 for other, rank in enumerate(clique) if other != user):
                    return user, place
        return None

    def choose(self, q: int, users: int) -> None:
        """Give the incumbent the first by rank of the first `users` users' cliques of least largest cost."""
        best, cap = None, np.inf
        while (clique := self.any_clique(self.first(q, cap)[:users])) is not None:
            best, cap = clique, np.nextafter(self.cost(clique), -np.inf)
            self.incumbent.offer(self.paths(best), self.cost(best))
        if best is None:
            return
        choices = self.first(q, self.cost(best) + TOLERANCE_COST)[:users]
        for user in range(users):
            while True:
                choices[user] &= (1 << best[user]) - 1
                if (earlier := self.any_clique(choices)) is None:
                    break
                best = earlier
            choices[user] = 1 << best[user]
        self.incumbent.paths, self.incumbent.cost = self.paths(best), self.cost(best)

    def count_cliques(self, choices: list[int], user: int = 0) -> list[int]:
        """|Ω_1| … |Ω_K| under Algorithm 1 taken literally, with no pruning, from this user on."""
        if user == len(choices) - 1:
            return [int(choices[user] != 0)]
        counts = [choices[user].bit_count()] + [0] * (len(choices) - 1 - user)
        for rank in range(choices[user].bit_length()):
            if choices[user] >> rank & 1:
                narrowed = choices
                for place in self.places(user, rank):
                    narrowed = self._visit(narrowed, user, place)
                counts[1:] = map(add, counts[1:], self.count_cliques(narrowed, user + 1))
        return counts
