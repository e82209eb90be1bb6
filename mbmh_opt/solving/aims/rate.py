"""The best number of slots for the rate."""

import math
from dataclasses import replace

from mbmh_opt.graph.allowed import best_routes
from mbmh_opt.graph.goal import NO_CAP, Goal, Incumbent, Prover, sinr_cost
from mbmh_opt.model.margins import RATE_TIE
from mbmh_opt.model.units import cost_of, gain_db
from mbmh_opt.solving.aims.scoring import Scoring
from mbmh_opt.solving.aims.sinr import FIRST_WORK, close_in, raise_cap
from mbmh_opt.solving.aims.slots import first_schedule

HIGHEST_SHARE = 6  # times the others' work, for the number of slots that sets the bound


class BestSlots:
    """Each number of slots that may still beat the best rate gets work in turn, and more in each round."""

    def __init__(self, prove: Prover, scoring: Scoring) -> None:
        self._prove, self._scoring, self._network = prove, scoring, scoring.network
        self._by_gain: dict[int, Incumbent] = {}
        self._by_sinr: dict[int, Incumbent] = {}

    def __call__(self, goal: Goal) -> None:
        network, scoring, incumbent = self._network, self._scoring, self._scoring.incumbent
        goal = first_schedule(network, goal, scoring.part(False, lambda _: None))
        if not goal.serve:
            return incumbent.raise_bound(math.inf)
        alone = best_routes(network)[1][sorted(goal.wanted)]
        need = alone.max() + math.log(sum(math.exp(cost - alone.max()) for cost in alone))
        for slots in range(1, goal.serve + 1):
            self._by_gain[slots] = scoring.part(False, self._update)
            self._by_sinr[slots] = scoring.part(True, self._update)
            self._by_sinr[slots].bound = max(alone.max(), need - math.log(slots))  # all slots' power together
        self._update(incumbent)
        work = FIRST_WORK
        while undecided := [slots for slots in self._by_sinr if self._matters(slots)]:
            for slots in undecided:
                if self._matters(slots):
                    is_highest = work > FIRST_WORK and slots == max(undecided, key=self._highest_rate)
                    self._try(replace(goal, slots=slots), work * (HIGHEST_SHARE if is_highest else 1))
            work *= 2
        best = gain_db(incumbent.cost)
        for slots, found in self._by_sinr.items():
            if found.paths and slots < incumbent.slots_used and self._rate(found) >= best - RATE_TIE:
                incumbent.bound = -math.inf
                incumbent.adopt(found.paths, cost_of(self._rate(found)), found.slots)
        incumbent.raise_bound(incumbent.cost)

    def _rate(self, found: Incumbent) -> float:
        return self._scoring.value(found.cost, found.slots_used)

    def _bound(self, slots: int) -> float:
        return max(self._by_gain[slots].bound, self._by_sinr[slots].bound)

    def _highest_rate(self, slots: int) -> float:
        return self._scoring.value(self._bound(slots), slots)

    def _ceiling(self, slots: int) -> float:
        """Fewer slots than the best answer's are of interest even if they only tie with it."""
        incumbent = self._scoring.incumbent
        rate = gain_db(incumbent.cost) - (RATE_TIE if slots < incumbent.slots_used else 0)
        return min(self._network.downlink.cost_of(rate, slots), NO_CAP)  # which a refuted number lies above

    def _matters(self, slots: int) -> bool:
        return self._bound(slots) <= self._ceiling(slots) and not self._by_sinr[slots].proven

    def _update(self, _: Incumbent) -> None:
        self._scoring.incumbent.raise_bound(cost_of(max(map(self._highest_rate, self._by_sinr))))

    def _try(self, goal: Goal, work: float) -> None:
        """First by gain, which finds answers sooner, and whose bound holds for the SINR."""
        incumbent, slots = self._scoring.incumbent, goal.slots
        by_gain, by_sinr = self._by_gain[slots], self._by_sinr[slots]
        with incumbent.work.at_most(2 * work):
            self._prove(replace(goal, ceiling=min(goal.ceiling, self._ceiling(slots))), by_gain)
        if by_gain.bound > goal.ceiling:  # no routes meet the floor
            by_gain.raise_bound(math.inf)
        for found in (by_gain, incumbent):
            if found.paths and found.slots_used <= slots:
                by_sinr.offer(found.paths, sinr_cost(self._network, found.paths, found.slots), found.slots)
        by_sinr.raise_bound(by_gain.bound)
        if by_gain.paths and self._matters(slots):
            goal = goal.for_sinr()
            go_on = close_in if work == FIRST_WORK else raise_cap
            go_on(self._prove, replace(goal, ceiling=self._ceiling(slots)), by_sinr, work)
            if by_sinr.settles(goal):
                by_sinr.raise_bound(by_sinr.cost)
