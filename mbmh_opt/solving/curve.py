"""The heuristic's answers over many values of Q, from one listing of candidates."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mbmh_opt.graph.goal import Goal, Incumbent, OutOfTime
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.heuristics.candidate_tree import candidate_tree
from mbmh_opt.heuristics.path_graph import PathGraph
from mbmh_opt.model.aims import USERS, counts_of
from mbmh_opt.model.errors import check_count
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.limits import MAX_Q
from mbmh_opt.model.ranking import beats
from mbmh_opt.model.solution import Solution
from mbmh_opt.model.units import TOLERANCE_COST, cost_of
from mbmh_opt.solving.answer import timed_out, verified_solution
from mbmh_opt.solving.cliques import best_of_candidates
from mbmh_opt.solving.methods import YEN_CLIQUE
from mbmh_opt.solving.options import check_options
from mbmh_opt.solving.provers import searcher
from mbmh_opt.solving.solve import warm_up


@dataclass
class Curve:
    """None for a Q means more than `max_q`, unless the curve `timed_out` or the optimum was not given."""

    solutions: dict[int, Solution] = field(default_factory=dict)
    q_feasible: int | None = None
    q_optimal: int | None = None
    timed_out: bool = False


def gap_curve(
    instance: Instance,
    qs: Sequence[int],
    optimum: Solution | None,
    max_q: int = 1000,
    time_limit: float | None = None,
    **rules: Any,
) -> Curve:
    """yen-clique at each Q, and the least Q that gives a solution, and the optimum.

    The time limit holds for each Q, and once more for the two searches. Under `admit` they ask for a
    Q that serves every user. The optimum must be met in every aim.
    """
    options = check_options(YEN_CLIQUE.name, time_limit=time_limit, **rules)
    *qs, max_q = (check_count("Q", q, 1, MAX_Q) for q in (*qs, max_q))
    warm_up(YEN_CLIQUE.name, **rules)
    started = time.perf_counter()
    network = build_network(instance, options.rules)
    build_seconds = time.perf_counter() - started

    curve = Curve({q: _at(network, q, build_seconds, options.time_limit) for q in sorted(set(qs))})
    curve.timed_out = any(solution.timed_out for solution in curve.solutions.values())
    search = _LeastQ(network, max_q, Incumbent(time.perf_counter() + options.time_limit))
    try:
        curve.q_feasible = search.reaching(None, 1)
        if curve.q_feasible and optimum is not None and optimum.value is not None:
            curve.q_optimal = search.reaching(optimum, curve.q_feasible)
    except OutOfTime:
        curve.timed_out = True
    return curve


def _at(network: Network, q: int, build_seconds: float, time_limit: float) -> Solution:
    """A run of its own but for the network, so that its time is what this Q alone costs."""
    started = time.perf_counter() - build_seconds
    incumbent = Incumbent(started + time_limit, stats={"build_seconds": build_seconds})
    try:
        best_of_candidates(replace(network, check_time=incumbent.overdue), q, incumbent)
    except OutOfTime:
        return timed_out(verified_solution(network, YEN_CLIQUE, incumbent, started, False))
    return verified_solution(network, YEN_CLIQUE, incumbent, started, True)


class _LeastQ:
    """More candidates never hurt, so the least Q is found by doubling and bisection on one path graph."""

    def __init__(self, network: Network, max_q: int, incumbent: Incumbent) -> None:
        self.network, self.incumbent = replace(network, check_time=incumbent.overdue), incumbent
        self.listed, self.max_q = 0, max_q
        self.graph: PathGraph

    def _needs(self, q: int, optimum: Solution | None) -> int | None:
        """The Q that some answer within the first q candidates needs, if one meets the optimum."""
        rules, goal = self.network.rules, replace(Goal.of(self.network), ceiling=math.inf)
        if optimum and rules.objective != "gain":
            best_of_candidates(self.network, q, found := self.incumbent.fresh())
            return None if beats(optimum, verified_solution(self.network, YEN_CLIQUE, found, 0, False)) else q
        if optimum and optimum.value is not None:
            counts = {aim.name: aim.value(optimum) for aim in counts_of(rules) if aim is not USERS}
            goal = replace(goal, ceiling=TOLERANCE_COST + cost_of(optimum.value), **counts)
        if q > self.listed:
            self.listed = min(max(4 * q, 64), self.max_q)
            self.graph = PathGraph(self.network, self.listed, self.incumbent)
        if goal.slots > 1 or goal.surfaces < math.inf:
            tree = candidate_tree(self.network, self.graph.candidates, q)
            return q if self.incumbent.fresh().reach(searcher(tree), goal) else None
        clique = self.graph.any_clique(self.graph.first(q, goal.ceiling))
        return None if clique is None else max(clique) + 1

    def reaching(self, optimum: Solution | None, least: int) -> int | None:
        too_few, q = least - 1, least
        while (enough := self._needs(q, optimum)) is None:
            if q == self.max_q:
                return None
            too_few, q = q, min(4 * q, self.max_q)
        while enough - too_few > 1:
            middle = (enough + too_few) // 2
            if (needed := self._needs(middle, optimum)) is None:
                too_few = middle
            else:
                enough = needed
        return enough
