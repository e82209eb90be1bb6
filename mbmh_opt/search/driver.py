"""The exact method: a quick plain search, then a falling and a rising one side by side.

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
from mbmh_opt.search.rising_cap import next_cap
from mbmh_opt.search.solver import Solver
from mbmh_opt.search.state import Switches
from mbmh_opt.search.survivors import Problem

ALL_ON = Switches()
FIRST_TURN = 200_000  # a unit of work takes a few nanoseconds
LONGEST_TURN = 4_000_000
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
    """A `Method`. `work_left` is shared by all its calls, and running out of it counts as out of time."""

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
            self._close_in(problem, floor, roomy, tally, pool if self.threads > 1 else None)

    def _close_in(
        self, problem: Problem, floor: float, roomy: bool, tally: Tally, pool: ThreadPoolExecutor | None
    ) -> None:
        goal, work = problem.goal, FIRST_TURN
        falling = rising = None
        while not tally.settles(goal):
            top = _top(goal, tally)
            cap = (
                next_cap(floor, tally.bound, top)
                if self.switches.rising_cap and not goal.any_will_do
                else None
            )
            if rising is None and cap is not None:
                rising = Solver(problem, cap, suited(self.switches, problem, cap))
            if falling is None and (roomy or rising is None):
                tally.seconds_left()
                falling = Solver(problem, top, suited(self.switches, problem, top))
            turns = {one: work for one in (falling, rising) if one}
            if falling and rising and 2 * len(rising.graphs.to) > len(falling.graphs.to):
                turns[rising] //= 4  # it is doing much the same as the other, for the bound's sake only
            self._take_turn(turns, goal, tally, pool)
            if rising and (rising.refuted or rising.cap >= _top(goal, tally)):
                # If it found the best answer it goes on from there, as its graph is the smaller.
                falling, rising = rising if rising.paths else falling, None
            work = min(2 * work, LONGEST_TURN)

    def _take_turn(
        self, turns: dict[Solver, int], goal: Goal, tally: Tally, pool: ThreadPoolExecutor | None
    ) -> None:
        tally.seconds_left()
        if self.work_left <= 0:
            raise OutOfTime
        good_enough = math.inf if goal.any_will_do else tally.bound + PROOF_SLACK
        solvers = list(turns)
        for solver in solvers:
            solver.lower_cap(_top(goal, tally))
        beside = (
            pool.submit(solvers[1].advance, turns[solvers[1]], good_enough)
            if pool and len(solvers) > 1
            else None
        )
        for solver in solvers[: 1 if beside else None]:
            solver.advance(turns[solver], good_enough)
        if beside:
            beside.result()
        for solver in solvers:
            tally.count(
                nodes=solver.since_last_asked("decisions"), conflicts=solver.since_last_asked("conflicts")
            )
            self.work_left -= solver.since_last_asked("work")
            tally.offer(solver.paths, solver.cost)
            if solver.refuted:
                tally.raise_bound(math.nextafter(solver.cap, math.inf))


def load_kernels(network: Network) -> None:
    """Run every kernel once, so that none is compiled while a clock is running."""
    Solver(pose(network, Goal.everyone(network.users)), math.inf, ALL_ON).advance(1)


def _top(goal: Goal, tally: Tally) -> float:
    """The largest cost that is still of interest."""
    return min(goal.ceiling, tally.cost - PROOF_SLACK)
