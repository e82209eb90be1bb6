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
        if work <= FIRST_WORK:  # which is enough for most
            with incumbent.work.at_most(2 * work):
                prove(goal, incumbent)
        for is_for_answers in (True, False):
            while not incumbent.settles(goal):
                low, high = incumbent.bound, goal.top(incumbent)
                step = max(STRIDE * (high - low), LEAST_STEP)
                cap = high - step if is_for_answers else min(low + step, high)
                if cap > low:
                    with incumbent.work.at_most(work):
                        prove(replace(goal, ceiling=cap), incumbent)
                if incumbent.bound <= max(cap, low) < incumbent.cost:
                    break
            if is_for_answers and not incumbent.settles(goal):
                _exchange(network, prove, goal, incumbent, work)
        work, rounds = 2 * work, rounds - 1


def _exchange(network: Network, prove: Prover, goal: Goal, incumbent: Incumbent, work: float) -> None:
    """Solve the worst slot anew with one or two others, for as long as that helps."""
    while incumbent.slots_used > 2:
        paths, slots, before = incumbent.paths, incumbent.slots, incumbent.cost
        groups = {
            slot: {user: paths[user] for user in paths if slots[user] == slot} for slot in slots.values()
        }
        worst = max(groups, key=lambda slot: sinr_cost(network, groups[slot], {}))
        others = [slot for slot in groups if slot != worst]
        for chosen in [*combinations(others, 1), *(combinations(others, 2) if len(others) in (3, 4) else ())]:
            taken = [worst, *chosen]
            users = frozenset(user for slot in taken for user in groups[slot])
            found = incumbent.fresh()
            with incumbent.work.at_most(work / 4):
                prove(replace(goal.only(users), slots=len(taken), ceiling=before - goal.step), found)
            if found.paths:
                merged = (
                    paths | found.paths,
                    slots | {user: taken[slot] for user, slot in found.slots.items()},
                )
                incumbent.offer(merged[0], min(sinr_cost(network, *merged), before), merged[1])
                break
        if incumbent.cost > before - goal.step / 2:
            return
