"""Technique `quick_start`: a short search with no beams and no cap, which is the cheapest to set up.

It settles most instances outright, and gives the others a first answer where one is easy to find.
"""

from mbmh_opt.search.searcher import Searcher
from mbmh_opt.search.solver import Solver
from mbmh_opt.search.state import Switches
from mbmh_opt.search.survivors import Problem

WORK = 200_000
WORK_PER_EDGE = 8


def first_turn(problem: Problem, top: float, switches: Switches) -> dict[Searcher, int]:
    plain = Solver(problem, top, switches._replace(beams=False))
    return {plain: WORK + WORK_PER_EDGE * len(plain.graphs.to)}
