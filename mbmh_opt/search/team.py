"""Which searchers take the next turn, and for how much work. It depends on work alone, never on threads."""

import math
from collections.abc import Callable

from mbmh_opt.graph.caps import next_cap
from mbmh_opt.graph.goal import Incumbent
from mbmh_opt.search.cdcl import Cdcl
from mbmh_opt.search.lane_encoding import LaneSearch
from mbmh_opt.search.list_encoding import ListSearch
from mbmh_opt.search.listing import Listing
from mbmh_opt.search.local_search import LocalSearch
from mbmh_opt.search.parameters import (
    CLOSE_ENOUGH,
    FARTHEST_RISE,
    FIRST_ROUTES,
    FIRST_STEP,
    FIRST_TURN,
    GROWTH,
    HEAD_START,
    LARGEST_QUICK,
    LARGEST_UNCAPPED,
    LONGEST_TURN,
    MOST_ENCODED,
    MOST_FORKS,
    MOST_ROUTES,
    QUICK_SINR,
    QUICK_WORK,
    QUICK_WORK_PER_EDGE,
    WORK_BEFORE_RISING,
    WORK_PER_FORK,
)
from mbmh_opt.search.problem import PosedGoal
from mbmh_opt.search.searcher import Searcher
from mbmh_opt.search.state import Switches

Lister = Callable[[PosedGoal, float, int], Listing]  # a cap, and the most routes for each user
Turns = dict[Searcher, int]
Encodings = tuple[type[ListSearch], type[LaneSearch], type[LocalSearch]]
FOR_GAIN: Encodings = ListSearch, LaneSearch, LocalSearch


def prover(
    problem: PosedGoal,
    listing: Listing | None,
    cap: float,
    switches: Switches,
    logging: bool = False,
    encodings: Encodings = FOR_GAIN,
) -> Cdcl:
    """On the listed routes if they are all there and few enough, and otherwise on lanes."""
    on_lists, on_lanes, _ = encodings
    if switches.listing and listing and _is_fit(problem, listing, cap):
        return on_lists(problem, listing, cap, switches, logging)
    return on_lanes(problem, cap, switches, logging)


def _is_fit(problem: PosedGoal, listing: Listing, cap: float) -> bool:
    return listing.is_whole(problem.caps(cap)) and _count(problem, listing, cap) <= MOST_ENCODED


def _count(problem: PosedGoal, listing: Listing, cap: float) -> int:
    return int((listing.ends(problem.caps(cap)) - listing.first[:-1]).sum())


class Team:
    """A local search looks for answers. `falling` are the forks of the search that proves the best of them.

    Technique `rising_cap` adds a search under a low cap, which lifts the bound for a run that is cut short.
    """

    def __init__(
        self, problem: PosedGoal, switches: Switches, floor: float, lister: Lister, encodings: Encodings
    ) -> None:
        self._lister, self._encodings = lister, encodings
        self.problem, self.switches, self.floor = problem, switches, floor
        self.roomy = problem.network.users * len(problem.network.edges.to) <= LARGEST_UNCAPPED
        self.listing: Listing | None = None
        self.local: LocalSearch | None = None
        self.falling: list[Cdcl] = []
        self.rising: Cdcl | None = None
        self._quick: Cdcl | None = None
        self._turn, self._routes, self.top = FIRST_TURN, 0, math.inf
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
            self._local_at_answer = self.local.now["work"] if self.local else 0
        turns = {} if self.work else self._quick_start()
        if not turns and not (self.falling or self.rising):
            turns = self._head_start(incumbent)
        if not turns:
            turns = self._together(incumbent)
            self._turn = min(2 * self._turn, LONGEST_TURN)
        self.work += sum(turns.values())
        return turns

    def _quick_start(self) -> Turns:
        """Technique `quick_start`: lanes with no beams are cheapest to set up, and settle most instances."""
        network = self.problem.network
        if (
            not self.switches.quick_start
            or self.problem.goal.worth
            or network.users * len(network.edges.to) > LARGEST_QUICK
        ):
            return {}
        self._quick = self._encodings[1](self.problem, self.top, self.switches._replace(beams=False))
        patience = QUICK_SINR if self.problem.goal.by_sinr else 1
        return {self._quick: patience * (QUICK_WORK + QUICK_WORK_PER_EDGE * self._quick.size)}

    def _head_start(self, incumbent: Incumbent) -> Turns:
        """The local search goes alone while it improves: the others cost less to set up under its cap."""
        if (
            not self.local
            and self.switches.local_search
            and not (self.problem.goal.spare or self.problem.goal.worth)
        ):
            self.local = self._encodings[2](self.problem, self.local_cap(incumbent), incumbent)
        turn, network = HEAD_START * self.problem.goal.serve, self.problem.network
        is_due = self.local and self.local.now["work"] - self._local_at_answer < turn + network.users * len(
            network.edges.to
        )
        return {self.local: turn} if self.local and is_due else {}

    def _list(self, most: int) -> None:
        if self.switches.listing:
            self.listing, self._routes = self._lister(self.problem, self.top, most), most
            self._work_at_listing = self.work

    def _together(self, incumbent: Incumbent) -> Turns:
        self._list_more()
        self._recruit_falling(incumbent)
        self._recruit_rising(incumbent)
        turns: Turns = dict.fromkeys(self.falling, self._turn)
        if self.local:  # its share shrinks while it finds nothing
            turns[self.local] = (
                self._turn
                * max(len(self.falling), 1)
                // min(2 + self.stalled // 20_000_000, 8 if self.problem.goal.slots == 1 else 2)
            )
        if self.rising:
            turns[self.rising] = self._turn * len(self.falling) // 4 if self.falling else self._turn
        return turns

    def _list_more(self) -> None:
        """Four times as many routes, once the others have worked for longer than that will take."""
        if not (listing := self.listing):
            self._list(FIRST_ROUTES)
        elif not listing.is_whole(self.problem.caps(self.top)):
            more = min(4 * self._routes, MOST_ROUTES // self.problem.goal.slots)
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
            or self.roomy
            or top - self.floor < 2 * (incumbent.bound - self.floor) + FIRST_STEP
            or not self._rises(incumbent)
        ):
            self.falling = [self._prover(top)]
            self._start_cap, self._work_at_start = top, self.work
        # Forks share a refutation well, but slow the descent: each must learn alone where the answers are.
        stalled = self.work - max(self._work_at_start, self._work_at_answer)
        wanted = min(1 + math.isqrt(stalled // WORK_PER_FORK), MOST_FORKS)
        for one in self.falling[: max(wanted - len(self.falling), 0)] if self.switches.forks else ():
            if twin := one.fork():
                self.falling.append(twin)
                incumbent.count(forks=1)

    def _prover(self, cap: float) -> Cdcl:
        return prover(self.problem, self.listing, cap, self.switches, encodings=self._encodings)

    def _rises(self, incumbent: Incumbent) -> bool:
        is_wanted = not (self.problem.goal.by_sinr or self.problem.goal.worth)  # SINR has caps of its own
        return self.switches.rising_cap and is_wanted and incumbent.bound - self.floor < FARTHEST_RISE

    def _recruit_rising(self, incumbent: Incumbent) -> None:
        if self.rising and (self.rising.refuted or self.rising.cap >= self.top):
            if self.rising.paths and not self.rising.refuted:
                # It goes on from its answer, on the smaller graph.
                self.falling, self._start_cap = [self.rising], self.rising.cap
            self.rising = None
        waited = self.work - self._work_at_start > WORK_BEFORE_RISING or not self.falling
        if (
            not self.rising
            and self._rises(incumbent)
            and waited
            and self.top - incumbent.bound > CLOSE_ENOUGH
        ):
            cap = min(
                next_cap(self.floor, incumbent.bound, FIRST_STEP, GROWTH), (incumbent.bound + self.top) / 2
            )
            self.rising = self._prover(cap)
