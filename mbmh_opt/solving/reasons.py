"""Why an answer has no routes."""

import math
from dataclasses import replace

from mbmh_opt.graph.bounds import costs_to_go, everywhere
from mbmh_opt.graph.goal import Goal, OutOfTime, Prover, Tally
from mbmh_opt.graph.network import Network
from mbmh_opt.model.solution import Solution
from mbmh_opt.solving.methods import SEQUENTIAL
from mbmh_opt.solving.options import Options

# What counts as quick. Neither is a time, so the reason is the same on every machine.
SEARCH_WORK = 20_000_000
MILP_EDGES = 1500


def explained(solution: Solution, network: Network, options: Options, tally: Tally) -> Solution:
    ids = [user.id for user in network.instance.users]
    cheapest = costs_to_go(network, everywhere(network))[:, 0]
    if unreachable := [name for name, cost in zip(ids, cheapest, strict=True) if cost == math.inf]:
        return replace(
            solution,
            reason=f"no route reaches {', '.join(unreachable)}{_inward_hint(network, unreachable)}",
            blocking_users=unreachable[: solution.status == "infeasible"],
        )
    if solution.status == "no_solution":
        if options.method is SEQUENTIAL:
            return replace(solution, reason="an earlier user's route leaves a later user none")
        return replace(
            solution, reason=f"no {options.q} candidates per user fit together; a larger Q may find some"
        )
    blocking, minimal = _blocking_users(network, tally)
    names = [ids[user] for user in sorted(blocking)]
    if len(names) == 1:
        return replace(solution, reason=f"no route reaches {names[0]}", blocking_users=names)
    ending = "a minimal such set" if minimal else "a smaller such set was not quick to find"
    reason = f"{', '.join(names)} cannot be served together ({ending}); --admit serves as many as it can"
    return replace(solution, reason=reason, blocking_users=names if minimal else [])


def _inward_hint(network: Network, unreachable: list[str]) -> str:
    """For users who are linked to the BS, but not by hops that each lead away from it."""
    instance = network.instance
    if network.rules.direction == "any":
        return ""
    reached = rim = {instance.bs.id}
    while rim:
        rim = {near for name in rim for near in instance.neighbours[name]} - reached
        reached = reached | rim
        rim -= {user.id for user in instance.users}
    linked = not reached.isdisjoint(unreachable)
    return "; each hop between IRSs must lead away from the BS, unless --direction any" * linked


def _blocking_users(network: Network, tally: Tally) -> tuple[frozenset[int], bool]:
    """Drop each user whose absence leaves the rest infeasible; say whether that got to the end."""
    goal = replace(Goal.everyone(network.users), any_will_do=True)
    if network.rules.version > 1:
        return goal.wanted, False
    method: Prover
    outward = network.rules.direction == "outward"
    # A user who can be reached can be served alone, unless the way there revisits an IRS.
    fewest = 2 if outward else 1
    if outward:
        from mbmh_opt.search.driver import Search

        method = Search(network, work_left=SEARCH_WORK)
    elif len(network.edges.to) <= MILP_EDGES:
        from mbmh_opt.milp.driver import Milp
        from mbmh_opt.milp.engines import find_engine
        from mbmh_opt.milp.rows import Settings

        method = Milp(network, "capped", find_engine("cp-sat"), Settings())
    else:
        return goal.wanted, network.users == 1
    for user in reversed(range(network.users)):
        if goal.serve == fewest:
            break
        fewer, attempt = goal.only(goal.wanted - {user}), Tally(tally.deadline)
        try:
            method(fewer, attempt)
        except OutOfTime:
            return goal.wanted, False
        goal = goal if attempt.paths else fewer
    return goal.wanted, True
