"""The exact method: a quick plain search, then a falling, a rising and a local one side by side.

They take turns of a fixed amount of work and share results only between turns, so the answer is the
same on one thread or two. A turn is short, which is what lets a time limit or Ctrl-C act at once.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from mbmh_opt.graph.bounds import costs_so_far, costs_to_go
from mbmh_opt.graph.goal import PROOF_SLACK, Goal, OutOfTime, Tally
from mbmh_opt.graph.network import Network
from mbmh_opt.search.quick_start import first_turn
from mbmh_opt.search.rerouting import Rerouter
from mbmh_opt.search.rising_cap import next_cap
from mbmh_opt.search.searcher import Searcher
from mbmh_opt.search.solver import Solver
from mbmh_opt.search.state import Switches
from mbmh_opt.search.survivors import Problem

ALL_ON = Switches()
FIRST_TURN = 200_000  # a unit of work takes a few nanoseconds
LONGEST_TURN = 4_000_000
HEAD_START = 10  # the local search's first turn, in work for each edge
BEAMS_PER_USER = 8  # with more first hops than this, room around the BS is not what is short
LARGEST_UNCAPPED = 20_000_000  # users × edges; a larger network is searched only under a cap


def pose(network: Network, goal: Goal) -> Problem:
    open_places = network.open_places(goal.required(network.users))
    return Problem(network, goal, costs_so_far(network, open_places), costs_to_go(network, open_places))


def suited(switches: Switches, problem: Problem, cap: float) -> Switches:
    """The switches, with `beams` off where it would cost more than it saves."""
    firsts = slice(1, 1 + problem.network.edges.start[1])
    within = problem.so_far[:, firsts] + problem.to_go[:, firsts] <= problem.caps(cap, False)[:, None]
    few = np.count_nonzero(within.any(axis=0)) <= BEAMS_PER_USER * problem.goal.serve
    return switches._replace(beams=bool(switches.beams and few))


@dataclass
class Search:
    """A `Prover`. `work_left` is shared by all its calls, and running out of it counts as out of time."""

    network: Network
    switches: Switches = ALL_ON
    threads: int = 1
    work_left: float = math.inf

    def __call__(self, goal: Goal, tally: Tally) -> None:
        problem = pose(self.network, goal)
        tally.raise_bound(floor := goal.floor(problem.to_go[:, 0]))
        roomy = self.network.users * len(self.network.edges.to) <= LARGEST_UNCAPPED
        if roomy and self.switches.quick_start and not tally.settles(goal):
            self._take_turn(first_turn(problem, _top(goal, tally), self.switches), goal, tally, None)
        if tally.settles(goal):
            return
        with ThreadPoolExecutor(1) as pool:
            team = _Team(problem, self.switches, floor, roomy)
            while not tally.settles(goal):
                self._take_turn(team.turns(tally), goal, tally, pool if self.threads > 1 else None)

    def _take_turn(
        self, turns: dict[Searcher, int], goal: Goal, tally: Tally, pool: ThreadPoolExecutor | None
    ) -> None:
        """The first searcher has this thread, and the others share the second."""
        tally.seconds_left()
        if self.work_left <= 0:
            raise OutOfTime
        top, good_enough = _top(goal, tally), math.inf if goal.any_will_do else tally.bound + PROOF_SLACK

        def advance(searchers: list[Searcher]) -> None:
            for searcher in searchers:
                searcher.lower_cap(top)
                searcher.advance(turns[searcher], good_enough)

        first, *others = turns
        beside = pool.submit(advance, others) if pool else None
        advance([first] if beside else [first, *others])
        if beside:
            beside.result()
        for one in turns:
            tally.count(nodes=one.since_last_asked("decisions"), conflicts=one.since_last_asked("conflicts"))
            self.work_left -= one.since_last_asked("work")
            tally.offer(one.paths, one.cost)
            if one.refuted:
                tally.raise_bound(math.nextafter(one.cap, math.inf))


class _Team:
    """Which searchers take the next turn, and for how much work."""

    def __init__(self, problem: Problem, switches: Switches, floor: float, roomy: bool) -> None:
        self.problem, self.switches, self.floor, self.roomy = problem, switches, floor, roomy
        self.falling: Solver | None = None
        self.rising: Solver | None = None
        self.rerouter: Rerouter | None = None
        self.work = FIRST_TURN

    def turns(self, tally: Tally) -> dict[Searcher, int]:
        goal = self.problem.goal
        if not self.rerouter and self.switches.rerouting and self.roomy and goal.serve == len(goal.wanted):
            # It goes first and alone: the others take longer to set up, and less under its cap.
            self.rerouter = Rerouter(self.problem, _top(goal, tally))
            return {self.rerouter: min(HEAD_START * len(self.rerouter.graphs.to), 4 * LONGEST_TURN)}
        self._recruit(tally)
        turns: dict[Searcher, int] = {one: self.work for one in (self.falling, self.rising) if one}
        if self.falling and self.rising and 2 * len(self.rising.graphs.to) > len(self.falling.graphs.to):
            turns[self.rising] //= 4  # it is doing much the same as the other, for the bound's sake only
        if self.rerouter:
            turns[self.rerouter] = self.rerouter.share(self.work)
        self.work = min(2 * self.work, LONGEST_TURN)
        return turns

    def _recruit(self, tally: Tally) -> None:
        goal, switches, top = self.problem.goal, self.switches, _top(self.problem.goal, tally)
        if self.rising and (self.rising.refuted or self.rising.cap >= top):
            # If it found an answer it goes on from there, as its graph is the smaller.
            self.falling, self.rising = self.rising if self.rising.paths else self.falling, None
        if not self.rising and switches.rising_cap and not goal.any_will_do:
            cap = next_cap(self.floor, tally.bound, top)
            self.rising = None if cap is None else self._solver(cap, tally)
        if not self.falling and (self.roomy or not self.rising):
            self.falling = self._solver(top, tally)

    def _solver(self, cap: float, tally: Tally) -> Solver:
        tally.seconds_left()
        return Solver(self.problem, cap, suited(self.switches, self.problem, cap))


def load_kernels(network: Network) -> None:
    """Run every kernel once, so that none is compiled while a clock is running."""
    problem = pose(network, Goal.everyone(network.users))
    Solver(problem, math.inf, ALL_ON).advance(1)
    Rerouter(problem, math.inf).advance(1)


def _top(goal: Goal, tally: Tally) -> float:
    """The largest cost that is still of interest."""
    return min(goal.ceiling, tally.cost - PROOF_SLACK)
