"""Answers scored by SINR or rate, whatever they were found for."""

import math
from collections.abc import Callable

from mbmh_opt.graph.goal import Incumbent, sinr_cost
from mbmh_opt.graph.network import Network, Paths, Slots
from mbmh_opt.model.units import cost_of


class Scoring:
    """It keeps the best in `incumbent`, whose cost and bound are `cost_of` the objective's values."""

    def __init__(self, network: Network, incumbent: Incumbent) -> None:
        self.network, self.incumbent, self.value = network, incumbent, network.downlink.value
        self._last: tuple[Paths, Slots] = {}, {}

    def offer(self, paths: Paths, slots: Slots, cost: float | None = None) -> None:
        """With the cost of its SINR, if that is known."""
        if paths and (paths, slots) != self._last:
            self._last, found = (paths, slots), Incumbent(paths=paths, slots=slots)
            cost = sinr_cost(self.network, paths, slots) if cost is None else cost
            found.cost = cost_of(self.value(cost, found.slots_used))
            if found.standing(self.network) < self.incumbent.standing(self.network):
                self.incumbent.bound = -math.inf if found.cost > self.incumbent.cost else self.incumbent.bound
                self.incumbent.adopt(paths, found.cost, slots)

    def part(self, by_sinr: bool, then: Callable[[Incumbent], None]) -> Incumbent:
        """An incumbent of gain or of SINR whose answers are passed on. `then` is called at each change."""

        def pass_on(found: Incumbent) -> None:
            self.offer(found.paths, found.slots, found.cost if by_sinr else None)
            then(found)

        return self.incumbent.fresh(pass_on)

    def bound_by(self, part: Incumbent) -> None:
        """A bound on the largest cost of a route is one on the cost of the SINR too."""
        incumbent, before = self.incumbent, (self.incumbent.bound, self.incumbent.bound_slots)
        incumbent.bound_slots = max(incumbent.bound_slots, part.bound_slots)
        if math.isfinite(part.bound):  # with fewer slots in use, the rate's bound is higher again
            incumbent.bound = min(cost_of(self.value(part.bound, incumbent.slots_used)), incumbent.cost)
        if before != (incumbent.bound, incumbent.bound_slots):
            incumbent.changed()
