"""Which searchers take the next turn, and for how much work. It depends on work alone, never on threads."""

import math
from collections.abc import Callable
from typing import NamedTuple

from mbmh_opt.graph.caps import next_cap
from mbmh_opt.graph.goal import Goal, Incumbent
from mbmh_opt.search import parameters
from mbmh_opt.search.cdcl import Cdcl
from mbmh_opt.search.lane_encoding import LaneSearch
from mbmh_opt.search.list_encoding import ListSearch
from mbmh_opt.search.listing import Listing
from mbmh_opt.search.local_search import LocalSearch
from mbmh_opt.search.problem import PosedGoal
from mbmh_opt.search.searcher import Searcher
from mbmh_opt.search.state import Switches

Lister = Callable[[PosedGoal, float, int], Listing]  # a cap, and the most routes for each user
Turns = dict[Searcher, int]


class Encodings(NamedTuple):
    lists: type[ListSearch]
    lanes: type[LaneSearch]
    local: type[LocalSearch]


FOR_GAIN = Encodings(ListSearch, LaneSearch, LocalSearch)


def prover(
    problem: PosedGoal,
    listing: Listing | None,
    cap: float,
    switches: Switches,
    logging: bool = False,
    encodings: Encodings = FOR_GAIN,
) -> Cdcl:
    """On the listed routes if they are all there and few enough, and otherwise on lanes."""
    if switches.listing and listing and _is_fit(problem, listing, cap):
        return encodings.lists(problem, listing, cap, switches, logging)
    return encodings.lanes(problem, cap, switches, logging)


def _is_fit(problem: PosedGoal, listing: Listing, cap: float) -> bool:
    return listing.is_whole(problem.caps(cap)) and _count(problem, listing, cap) <= parameters.MOST_ENCODED


def _count(problem: PosedGoal, listing: Listing, cap: float) -> int:
    return int((listing.ends(problem.caps(cap)) - listing.first[:-1]).sum())


def _of_use(switches: Switches, goal: Goal) -> Switches:
    if goal.worth:  # many such goals are asked, each under one cap
        return switches._replace(quick_start=False, local_search=False, rising_cap=False)
    if goal.spare:
        return switches._replace(local_search=False)
    return switches._replace(rising_cap=False) if goal.by_sinr else switches  # `close_in` raises its caps


class Team:
    """A local search looks for answers. `falling` are the forks of the search that proves the best of them.

    Technique `rising_cap` adds a search under a low cap, which lifts the bound for a run that is cut short.
    """

    def __init__(
        self, problem: PosedGoal, switches: Switches, floor: float, lister: Lister, encodings: Encodings
    ) -> None:
        self._lister, self._encodings = lister, encodings
        self.problem, self.switches, self.floor = problem, _of_use(switches, problem.goal), floor
        self._size = problem.network.users * len(problem.network.edges.to)
        self.listing: Listing | None = None
        self.local: LocalSearch | None = None
        self.falling: list[Cdcl] = []
        self.rising: Cdcl | None = None
        self._quick: Cdcl | None = None
        self._turn, self._routes, self.top = parameters.FIRST_TURN, 0, math.inf
        self.work = self._work_at_answer = self._work_at_start = self._work_at_listing = 0
        self._start_cap = math.inf

    @property
    def stalled(self) -> int:
        """The work since the last answer."""
        return self.work - self._work_at_answer

    def local_cap(self, incumbent: Incumbent) -> float:
        """Under SINR the local search must come down by steps, so it begins above the goal's ceiling."""
        goal = self.problem.goal
        return incumbent.cost - goal.step if goal.by_sinr and incumbent.paths else goal.top(incumbent)

    def bound(self) -> float:
        """What the refutations so far have proven."""
        caps = [one.cap for one in (self._quick, self.rising) if one and one.refuted]
        if self.falling and all(one.refuted for one in self.falling):
            caps.append(min(one.cap for one in self.falling))
        return math.nextafter(max(caps, default=-math.inf), math.inf) if caps else -math.inf

    def turns(self, incumbent: Incumbent) -> Turns:
        top = self.problem.goal.top(incumbent)
        improved, self.top = top < self.top, top
        if improved:
            self._work_at_answer = self.work
        turns = {} if self.work else self._quick_start()
        if not turns and not (self.falling or self.rising):
            turns = self._head_start(incumbent)
        if not turns:
            turns = self._together(incumbent)
            self._turn = min(2 * self._turn, parameters.LONGEST_TURN)
        self.work += sum(turns.values())
        return turns

    def _quick_start(self) -> Turns:
        """Technique `quick_start`: lanes with no beams are cheapest to set up, and settle most instances."""
        if not self.switches.quick_start or self._size > parameters.LARGEST_QUICK:
            return {}
        self._quick = self._encodings.lanes(self.problem, self.top, self.switches._replace(beams=False))
        patience = parameters.QUICK_SINR if self.problem.goal.by_sinr else 1
        work = parameters.QUICK_WORK + parameters.QUICK_WORK_PER_EDGE * self._quick.size
        return {self._quick: patience * work}

    def _head_start(self, incumbent: Incumbent) -> Turns:
        """The local search goes alone, until it has stalled for as long as the others take to set up."""
        if not self.local and self.switches.local_search:
            self.local = self._encodings.local(self.problem, self.local_cap(incumbent), incumbent)
            self._work_at_answer = self.work
        turn = parameters.HEAD_START * self.problem.goal.serve
        return {self.local: turn} if self.local and self.stalled < max(turn, self._size) else {}

    def _list(self, most: int) -> None:
        if self.switches.listing:
            self.listing, self._routes = self._lister(self.problem, self.top, most), most
            self._work_at_listing = self.work

    def _together(self, incumbent: Incumbent) -> Turns:
        self._list_more()
        self._recruit_falling(incumbent)
        self._recruit_rising(incumbent)
        turns: Turns = dict.fromkeys(self.falling, self._turn)
        if self.local:
            turns[self.local] = self._turn * max(len(self.falling), 1) // self._local_divisor()
        if self.rising:
            turns[self.rising] = self._turn * len(self.falling) // 4 if self.falling else self._turn
        return turns

    def _local_divisor(self) -> int:
        """The local search's share shrinks while it finds nothing; in slots less, as proofs are rarer."""
        most = parameters.ONE_SLOT_DIVISOR if self.problem.goal.slots == 1 else parameters.LISTS_DIVISOR
        if self.problem.goal.slots > 1 and self.falling and isinstance(self.falling[0], LaneSearch):
            most = parameters.LANES_DIVISOR
        return min(2 + self.stalled // parameters.WORK_PER_DIVISOR, most)

    def _list_more(self) -> None:
        """Four times as many routes, once the others have worked for longer than that will take."""
        if not (listing := self.listing):
            self._list(parameters.FIRST_ROUTES)
        elif not listing.is_whole(self.problem.caps(self.top)):
            more = min(4 * self._routes, parameters.MOST_ROUTES // self.problem.goal.slots)
            if self.work - self._work_at_listing >= 2 * listing.work and (
                more > self._routes or self._work_at_answer > self._work_at_listing
            ):
                self._list(max(more, self._routes))

    def _recruit_falling(self, incumbent: Incumbent) -> None:
        problem, top, listing = self.problem, self.top, self.listing
        listed = bool(listing and _is_fit(problem, listing, top))
        self.falling = [one for one in self.falling if not one.refuted]
        if self.falling:
            on_lanes = isinstance(self.falling[0], LaneSearch)
            # A search that was set up for a much higher cap drags along what that allowed.
            is_stale = top - self.floor < 0.7 * (self._start_cap - self.floor)
            if is_stale or (on_lanes and listed):
                self.falling = []
        if not self.falling and (
            listed
            or self._size <= parameters.LARGEST_UNCAPPED
            or top - self.floor < 2 * (incumbent.bound - self.floor) + parameters.FIRST_STEP
            or not self._rises(incumbent)
        ):
            self.falling = [self._prover(top)]
            self._start_cap, self._work_at_start = top, self.work
        # Forks share a refutation well, but slow the descent: each must learn alone where the answers are.
        stalled = self.work - max(self._work_at_start, self._work_at_answer)
        wanted = min(1 + math.isqrt(stalled // parameters.WORK_PER_FORK), parameters.MOST_FORKS)
        for one in self.falling[: max(wanted - len(self.falling), 0)] if self.switches.forks else ():
            if twin := one.fork():
                self.falling.append(twin)
                incumbent.count(forks=1)

    def _prover(self, cap: float) -> Cdcl:
        return prover(self.problem, self.listing, cap, self.switches, encodings=self._encodings)

    def _rises(self, incumbent: Incumbent) -> bool:
        return self.switches.rising_cap and incumbent.bound - self.floor < parameters.FARTHEST_RISE

    def _recruit_rising(self, incumbent: Incumbent) -> None:
        if self.rising and (self.rising.refuted or self.rising.cap >= self.top):
            if self.rising.paths and not self.rising.refuted:
                # It goes on from its answer, on the smaller graph.
                self.falling, self._start_cap = [self.rising], self.rising.cap
            self.rising = None
        is_late = self.work - self._work_at_start > parameters.WORK_BEFORE_RISING
        is_due = not self.falling or (is_late and not self.problem.goal.any_will_do)
        if (
            not self.rising
            and self._rises(incumbent)
            and is_due
            and self.top - incumbent.bound > parameters.CLOSE_ENOUGH
        ):
            cap = next_cap(self.floor, incumbent.bound, parameters.FIRST_STEP, parameters.GROWTH)
            self.rising = self._prover(min(cap, (incumbent.bound + self.top) / 2))
