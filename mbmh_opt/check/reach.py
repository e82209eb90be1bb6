"""For the certificate checker: can a user still gain enough, with some nodes closed? Nodes are numbers."""

import math
from collections import deque
from collections.abc import Iterator
from functools import cache
from heapq import heappop, heappush

from mbmh_opt.check.physics import Physics
from mbmh_opt.model.instance import Instance

ROUNDING_DB = 1e-9  # a turn that neither gains nor loses may come out this far above 0
Start = tuple[int, int, float]  # a hop's two ends, and the gain up to and with it


class Unsound(Exception):
    """Why a certificate proves nothing."""


class Reach:
    def __init__(self, instance: Instance, enough_db: float, direction: str) -> None:
        self._physics, self._ids, self._enough_db = Physics(instance), instance.layout.ids, enough_db
        number, self._outward = instance.layout.index, direction == "outward"
        self.users = {number[user.id] for user in instance.users}
        self.sees = [{number[name] for name in instance.neighbours[one]} - {0} for one in self._ids]
        self._first_db = {irs: self._physics.first_hop_db(self._ids[irs]) for irs in self.sees[0]}
        self._turn_db, self._into = cache(self._exact_db), cache(self._hops_into)
        self._hopes = cache(self._hope)

    def _exact_db(self, back: int, irs: int, to: int) -> float:
        gain_db = self._physics.turn_db(self._ids[back], self._ids[irs], self._ids[to])
        if self._outward or to in self.users:
            return gain_db
        if gain_db > ROUNDING_DB:
            raise Unsound("with any direction, a certificate needs every hop between two IRSs to lose power")
        return min(gain_db, 0)

    def _hops_into(self, to: int) -> list[tuple[int, float]]:
        """Each IRS that a hop may come from, and the most that the turn there and that hop can gain."""
        hops, is_last = [], to in self.users
        for irs in sorted(self.sees[to] - self.users):
            if is_last or not self._outward or self._physics.is_outward(self._ids[irs], self._ids[to]):
                best_db = self._physics.best_turn_db(self._ids[irs], self._ids[to])
                if best_db > 0 and not self._outward and not is_last:
                    backs = self.sees[irs] - self.users - {to} | ({0} if irs in self.sees[0] else set())
                    best_db = max((self._exact_db(back, irs, to) for back in backs), default=-math.inf)
                hops.append((irs, best_db))
        return hops

    def _hope(self, user: int) -> tuple[dict[int, float], dict[int, list[tuple[float, int]]]]:
        """The most still to gain from each IRS that sees no other user: in all, and by each next node."""
        closed = {irs for other in self.users - {user} for irs in self.sees[other]}
        hope, queue, queued = {user: 0.0}, deque([user]), {user}
        while queue:
            queued.remove(to := queue.popleft())
            for irs, best_db in self._into(to):
                if best_db + hope[to] > hope.get(irs, -math.inf) and irs not in closed:
                    hope[irs] = best_db + hope[to]
                    if irs not in queued:
                        queued.add(irs)
                        queue.append(irs)
        onward: dict[int, list[tuple[float, int]]] = {irs: [] for irs in hope}
        for to in hope:
            for irs, best_db in self._into(to):
                if irs in hope:
                    onward[irs].append((best_db + hope[to], to))
        return hope, {irs: sorted(choices, reverse=True) for irs, choices in onward.items()}

    def _after(self, user: int, back: int, irs: int, gain_db: float) -> Iterator[Start]:
        """The next hops that may still lead to enough."""
        hope, onward = self._hopes(user)
        for most_db, to in onward.get(irs, ()):
            if not gain_db + most_db > self._enough_db:
                break
            further_db = -math.inf if to == back else gain_db + self._turn_db(back, irs, to)
            if further_db + hope[to] > self._enough_db:
                yield irs, to, further_db

    def is_possible(self, user: int, firsts: list[int], closed: set[int]) -> bool:
        """Whether a route from one of the first hops to the user gains enough and avoids the closed nodes."""
        starts = [(0, irs, self._first_db[irs]) for irs in firsts]
        if not (has_walk := self._has_walk(user, starts, closed)) or self._outward:
            return has_walk
        # A walk may pass an IRS twice, so try each simple prefix.
        paths = [(start, closed) for start in starts]
        while paths:
            start, taken = paths.pop()
            if self._has_walk(user, [start], taken):
                if start[1] == user:
                    return True
                paths += [(step, taken | {start[1]}) for step in self._after(user, *start)][::-1]
        return False

    def _has_walk(self, user: int, starts: list[Start], closed: set[int]) -> bool:
        hope, best = self._hopes(user)[0], dict[tuple[int, int], float]()
        waiting: list[tuple[float, int, int, float]] = []
        steps = iter(starts)
        while True:
            for back, node, gain_db in steps:
                if node not in closed and node in hope and gain_db > best.get((back, node), -math.inf):
                    if node == user:
                        return True
                    best[back, node] = gain_db
                    heappush(waiting, (-gain_db - hope[node], back, node, gain_db))
            if not waiting:
                return False
            _, back, node, gain_db = heappop(waiting)
            steps = self._after(user, back, node, gain_db) if gain_db == best[back, node] else iter(())

    def routes_without_shortcuts(self) -> Iterator[tuple[int, ...]]:
        """Each route that gains enough, with its user, unless skipping some of its IRSs gains no less."""
        for user in self.users:
            paths: list[tuple[tuple[int, ...], tuple[float, ...]]]
            paths = [((0, irs), (0.0, gain_db)) for irs, gain_db in self._first_db.items()]
            while paths:
                nodes, gains = paths.pop()
                if nodes[-1] == user:
                    yield nodes[1:]
                    continue
                last, skips = nodes[-1], []
                for at, earlier in enumerate(nodes[:-2]):
                    if last in self.sees[earlier]:
                        step_db = self._turn_db(nodes[at - 1], earlier, last) if at else self._first_db[last]
                        skips.append((earlier, gains[at] + step_db))
                for _, to, gain_db in self._after(user, nodes[-2], last, gains[-1]):
                    skipping = (db + self._turn_db(back, last, to) for back, db in skips)
                    if to not in nodes and all(db < gain_db for db in skipping):
                        paths.append(((*nodes, to), (*gains, gain_db)))
