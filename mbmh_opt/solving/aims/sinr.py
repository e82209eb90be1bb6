"""The best SINR, by a rising cap.

Under a loose cap the search has a large encoding, and improves an answer by small steps. So it is asked to
refute tight ones, while its local search goes on looking for answers above them.
"""

import math
from dataclasses import replace

from mbmh_opt.graph.goal import Goal, Incumbent, Prover

FIRST_WORK = 40_000_000  # for the try at the whole goal
STRIDE, LEAST_STEP = 0.2, 0.08  # of a cap above the bound: a share of the gap, and a cost of about 0.35 dB


def close_in(prove: Prover, goal: Goal, incumbent: Incumbent, work: float = math.inf) -> None:
    """A try at the whole goal, and then `raise_cap`. The incumbent must have a bound."""
    with incumbent.work.at_most(FIRST_WORK):  # which is enough for most
        prove(goal, incumbent)
    raise_cap(prove, goal, incumbent, work)


def raise_cap(prove: Prover, goal: Goal, incumbent: Incumbent, work: float) -> None:
    """Until the goal is settled, or a cap is too hard for so much work."""
    while not incumbent.settles(goal):
        low, high = incumbent.bound, goal.top(incumbent)
        cap = min(low + max(STRIDE * (high - low), LEAST_STEP), high)
        with incumbent.work.at_most(work):
            prove(replace(goal, ceiling=cap), incumbent)
        if incumbent.bound <= cap < incumbent.cost:
            return
