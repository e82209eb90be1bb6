"""For the certificate checker: can a user still gain enough, with some nodes closed? Nodes are numbers."""

import math
from collections.abc import Collection
from heapq import heappop, heappush

from mbmh_opt.check.physics import Physics
from mbmh_opt.model.instance import Instance

Hop = tuple[int, int]


class Reach:
    def __init__(self, instance: Instance, enough_db: float) -> None:
        physics, ids = Physics(instance), instance.layout.ids
        number = {name: node for node, name in enumerate(ids)}
        self.enough_db = enough_db
        self.users = [number[user.id] for user in instance.users]
        self.sees = [sorted(number[name] for name in instance.neighbours[one] if number[name]) for one in ids]
        self.first_db = {irs: physics.first_hop_db(ids[irs]) for irs in self.sees[0]}

        def onward(irs: int) -> list[int]:
            return [to for to in self.sees[irs] if to in self.users or physics.is_outward(ids[irs], ids[to])]

        # Hops that end at an IRS, nearest the BS first: a route takes them in this order.
        hops = [(0, irs) for irs in self.sees[0]]
        hops += [(irs, to) for irs in range(1, self.users[0]) for to in onward(irs) if to not in self.users]
        self.hops = sorted(hops, key=lambda hop: physics.range_m(ids[hop[1]]))
        self.rank = {hop: rank for rank, hop in enumerate(self.hops)}
        self.turns_db = {
            (back, irs): [(to, physics.turn_db(ids[back], ids[irs], ids[to])) for to in onward(irs)]
            for back, irs in self.hops
        }
        self.best_db = {user: self._best_onward(user) for user in self.users}

    def _best_onward(self, user: int) -> dict[Hop, float]:
        """The most that can be gained after each hop, on IRSs that see no other user."""
        closed = {irs for other in self.users if other != user for irs in self.sees[other]}
        best = {(irs, user): 0.0 for irs in self.sees[user]}
        for hop in reversed(self.hops):
            if hop[1] not in closed:
                gains = [gain + best.get((hop[1], to), -math.inf) for to, gain in self.turns_db[hop]]
                best[hop] = max(gains, default=-math.inf)
        return best

    def possible(self, user: int, firsts: Collection[int], closed: Collection[int]) -> bool:
        """Whether a route from one of the first hops to the user gains enough and avoids the closed nodes."""
        best, reached = self.best_db[user], dict[Hop, float]()
        waiting: list[int] = []
        steps = [((0, irs), self.first_db[irs]) for irs in firsts]
        while True:
            for hop, gain in steps:
                if hop[1] not in closed and gain + best.get(hop, -math.inf) > self.enough_db:
                    if hop[1] == user:
                        return True
                    if hop not in reached:
                        heappush(waiting, self.rank[hop])
                    reached[hop] = max(gain, reached.get(hop, -math.inf))
            if not waiting:
                return False
            last = self.hops[heappop(waiting)]
            steps = [((last[1], to), reached[last] + gain) for to, gain in self.turns_db[last]]
