"""The exact method: a team of searchers that take turns.

They share results only between turns, each of a fixed amount of work, so the answer is the same on any number
of threads. A turn is short, which is what lets a time limit or Ctrl-C act at once.
"""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from mbmh_opt.graph.goal import Goal, OutOfWork, Tally
from mbmh_opt.graph.jit import is_uncompiled
from mbmh_opt.graph.network import Network
from mbmh_opt.model import margins
from mbmh_opt.search.problem import Problem, pose
from mbmh_opt.search.searcher import Searcher
from mbmh_opt.search.state import Switches
from mbmh_opt.search.team import Team, Turns

ALL_ON = Switches()
Map = Callable[[Callable[[Searcher], None], Iterable[Searcher]], Iterable[Any]]


@dataclass
class Search:
    """A `Prover`. No cycle of the network may have a negative cost."""

    network: Network
    switches: Switches = ALL_ON
    threads: int = 1

    def __call__(self, goal: Goal, tally: Tally) -> None:
        problem = pose(self.network, goal, goal.top(tally))
        tally.raise_bound(floor := goal.floor(problem.to_go[:, 0]))
        team = Team(problem, self.switches, floor)
        with ExitStack() as stack:
            each: Map = map
            if self.threads > 1 and not is_uncompiled():
                each = stack.enter_context(ThreadPoolExecutor(self.threads)).map
            while not tally.settles(goal):
                tally.seconds_left()
                if tally.work_left <= 0:
                    raise OutOfWork
                turns = team.turns(tally)
                _take_turns(problem, turns, tally, each if len(turns) > 1 else map)
                tally.raise_bound(team.bound())


def _take_turns(problem: Problem, turns: Turns, tally: Tally, each: Map) -> None:
    goal = problem.goal
    top, good_enough = goal.top(tally), math.inf if goal.any_will_do else tally.bound + margins.STEP

    def advance(searcher: Searcher) -> None:
        searcher.lower_cap(top)
        searcher.advance(turns[searcher], good_enough)

    list(each(advance, sorted(turns, key=turns.__getitem__, reverse=True)))
    for one in turns:
        tally.count(nodes=one.since_last_asked("decisions"), conflicts=one.since_last_asked("conflicts"))
        tally.work_left -= one.since_last_asked("work")
        if one.cost < tally.cost:
            paths, slots = problem.schedule(one.paths)
            tally.offer(paths, one.cost, slots)
