"""The best SINR, by closing in on it from both sides.

Under a loose cap the search improves an answer by small steps, on a large encoding. Under a tight one it is
quick both to find an answer and to refute one, unless the cap is close to the optimum.
"""

import math
from contextlib import suppress
from dataclasses import replace

from mbmh_opt.graph.goal import Goal, Incumbent, OutOfWork, Prover

FIRST_WORK = 20_000_000  # for each cap that is tried
CLOSE_ENOUGH = 0.04  # as a cost: under 0.2 dB


def close_in(
    prove: Prover, goal: Goal, incumbent: Incumbent, work: float = FIRST_WORK, rounds: float = math.inf
) -> None:
    """Until the incumbent, which has a bound, settles the goal. Each round has three times the work."""
    while rounds > 0 and not incumbent.settles(goal):
        attempt(prove, goal, incumbent, 2 * work)
        for is_for_answers in (True, False):
            low, high = incumbent.bound, goal.top(incumbent)
            while CLOSE_ENOUGH < high - low < math.inf and not incumbent.settles(goal):
                cap = (low + high) / 2
                attempt(prove, replace(goal, ceiling=cap), incumbent, work)
                if incumbent.bound <= cap < incumbent.cost:  # too close to the optimum for this work
                    low, high = (cap, high) if is_for_answers else (low, cap)
                low, high = max(low, incumbent.bound), min(high, goal.top(incumbent))
        work, rounds = 3 * work, rounds - 1


def attempt(prove: Prover, goal: Goal, incumbent: Incumbent, work: float) -> None:
    """With so much work. It raises OutOfWork only if the incumbent itself has none left."""
    if (left := incumbent.work_left) <= 0:
        raise OutOfWork
    incumbent.work_left = allowed = min(work, left)
    with suppress(OutOfWork):
        prove(goal, incumbent)
    incumbent.work_left = left - (allowed - incumbent.work_left)
