"""The exact method: a team of searchers that take turns.

They share results only between turns, each of a fixed amount of work, so the answer is the same on any number
of threads. A turn is short, which is what lets a time limit or Ctrl-C act at once.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from typing import Any

from mbmh_opt.graph.goal import Goal, Incumbent
from mbmh_opt.graph.network import Network
from mbmh_opt.runtime.jit import is_uncompiled
from mbmh_opt.search.groups import Groups
from mbmh_opt.search.listing import list_routes
from mbmh_opt.search.parameters import GROUPS_SHARE, LONG_STALL, WORK_BEFORE_GROUPS, WORK_BETWEEN_LOOKS
from mbmh_opt.search.problem import pose
from mbmh_opt.search.scheduler import Scheduler
from mbmh_opt.search.searcher import Searcher
from mbmh_opt.search.state import Switches
from mbmh_opt.search.team import FOR_GAIN, Encodings, Team, Turns

ALL_ON = Switches()
Map = Callable[[Callable[[Searcher], None], Iterable[Searcher]], Iterable[Any]]


@dataclass
class Search:
    """A `Prover`. No cycle of the network may have a negative cost."""

    network: Network
    switches: Switches = ALL_ON
    threads: int = 1
    encodings: Encodings = FOR_GAIN

    def __call__(self, goal: Goal, incumbent: Incumbent) -> None:
        with ExitStack() as stack:
            each: Map = map
            if self.threads > 1 and not is_uncompiled():
                each = stack.enter_context(ThreadPoolExecutor(self.threads)).map
            for team in (
                self._in_slots(goal, incumbent) if goal.slots > 1 else self._in_one_slot(goal, incumbent)
            ):
                if incumbent.settles(goal):
                    return
                incumbent.check()
                turns = team.turns(incumbent)
                _take_turns(team, turns, incumbent, each if len(turns) > 1 else map)
                incumbent.raise_bound(team.bound())
                if incumbent.settles(goal):
                    return

    def _in_one_slot(self, goal: Goal, incumbent: Incumbent) -> Iterator[Team]:
        problem = pose(self.network, goal)
        incumbent.raise_bound(floor := goal.floor(problem.to_go[:, 0]))
        return repeat(Team(problem, self.switches, floor, list_routes, self.encodings))

    def _in_slots(self, goal: Goal, incumbent: Incumbent) -> Iterator[Team]:
        """The team for each turn. A lower cap makes more users rivals, and then it pays to start afresh."""
        scheduler, team, most = self._scheduler, None, -1
        incumbent.raise_bound(floor := goal.floor(scheduler.cheapest))
        is_plain = not (goal.limits or goal.spare)
        patience = first_patience = WORK_BEFORE_GROUPS if self.switches.groups and is_plain else math.inf
        while not incumbent.settles(goal):
            rivals = scheduler.rivals(goal, top := goal.top(incumbent), self.switches.rivals)
            if len(rivals) > goal.slots:
                return incumbent.raise_bound(math.nextafter(top, math.inf))
            if not team or len(rivals) > most:
                team = Team(
                    scheduler.pose(goal, rivals), self.switches, floor, scheduler.list_routes, self.encodings
                )
                most = len(rivals)
            next_look = team.work + WORK_BETWEEN_LOOKS
            while team.work < next_look or goal.top(incumbent) == top:
                yield team
                if goal.top(incumbent) < team.top:
                    patience = first_patience
                elif team.stalled >= patience:
                    patience = self._try_groups(team, replace(goal, ceiling=goal.top(incumbent)), incumbent)

    def _try_groups(self, team: Team, goal: Goal, incumbent: Incumbent) -> float:
        """For a share of the team's stall. Returns how long a stall earns the next try."""
        if team.local:
            self._groups.add(team.local.groups(), team.local.cap)
        with incumbent.work.at_most(GROUPS_SHARE * min(team.stalled, math.sqrt(LONG_STALL * team.stalled))):
            if self._groups.refute(goal, incumbent):
                incumbent.raise_bound(math.nextafter(goal.ceiling, math.inf))
            return math.inf
        return 3 * team.stalled

    @cached_property
    def _groups(self) -> Groups:
        return Groups(self.network, self)

    @cached_property
    def _scheduler(self) -> Scheduler:
        return Scheduler(self.network)


def _take_turns(team: Team, turns: Turns, incumbent: Incumbent, each: Map) -> None:
    problem, goal = team.problem, team.problem.goal
    top, good_enough = goal.top(incumbent), math.inf if goal.any_will_do else incumbent.bound + goal.step

    def advance(searcher: Searcher) -> None:
        searcher.lower_cap(team.local_cap(incumbent) if searcher is team.local else top)
        searcher.advance(turns[searcher], good_enough)

    list(each(advance, sorted(turns, key=turns.__getitem__, reverse=True)))
    for one in turns:
        incumbent.count(nodes=one.since_last_asked("decisions"), conflicts=one.since_last_asked("conflicts"))
        incumbent.work.left -= one.since_last_asked("work")
        if one.cost < incumbent.cost:
            paths, slots = problem.schedule(one.paths)
            incumbent.offer(paths, one.cost, slots)
