"""The best SINR, by closing in on it from both sides.

Under a loose cap the search improves an answer by small steps, on a large encoding. Under a tight one it is
quick both to find an answer and to refute one, unless the cap is close to the optimum.
"""

import math
from dataclasses import replace
from itertools import combinations

from mbmh_opt.graph.goal import Goal, Incumbent, Prover, sinr_cost
from mbmh_opt.graph.network import Network

FIRST_WORK = 20_000_000  # for each cap that is tried
STRIDE, LEAST_STEP = 0.2, 0.08  # of a cap from either side: a share of the gap, and a cost of about 0.35 dB


def close_in(
    network: Network,
    prove: Prover,
    goal: Goal,
    incumbent: Incumbent,
    work: float = FIRST_WORK,
    rounds: float = math.inf,
) -> None:
    """Until the incumbent, which has a bound, settles the goal. Each round has twice the work.

    A side goes on until a cap is too hard for that work, so a round wastes little more than two attempts.
    """
    while rounds > 0 and not incumbent.settles(goal):
        while not incumbent.settles(goal):
            before = incumbent.cost
            with incumbent.work.at_most(2 * work):
                prove(goal, incumbent)
            if incumbent.cost > before - LEAST_STEP:
                break
        while not incumbent.settles(goal):
            low, high = incumbent.bound, goal.top(incumbent)
            cap = min(low + max(STRIDE * (high - low), LEAST_STEP), high)
            with incumbent.work.at_most(2 * work):
                prove(replace(goal, ceiling=cap), incumbent)
            if incumbent.bound <= cap < incumbent.cost:
                break
        work, rounds = 2 * work, rounds - 1
