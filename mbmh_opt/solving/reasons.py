"""Why an answer has no routes, and what would help.

Each step but one has a fixed allowance of work, not of time, so the reason is the same on every machine.
"""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mbmh_opt.graph.allowed import best_routes
from mbmh_opt.graph.goal import Goal, Incumbent, OutOfTime
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.graph.work import OutOfWork
from mbmh_opt.model.errors import notice
from mbmh_opt.model.rules import ALL, FEWEST, Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.model.units import gain_db
from mbmh_opt.solving.aims.slots import fewest_slots, first_schedule
from mbmh_opt.solving.aims.surfaces import fewest_surfaces
from mbmh_opt.solving.bottlenecks import bottlenecks, in_words
from mbmh_opt.solving.broken_chains import where_it_breaks
from mbmh_opt.solving.options import SolveOptions
from mbmh_opt.solving.provers import searcher

WORK = 20_000_000  # for each step: under a tenth of a second
COUNTING_S = 10.0  # for the fewest surfaces, where an engine takes part, which counts no work
USELESS_DB = 10
MOST_TOLD = 3  # unreachable users, of whom each gets a line


def explained(solution: Solution, network: Network, options: SolveOptions, incumbent: Incumbent) -> Solution:
    with suppress(OutOfTime):
        if solution.status != "infeasible":
            return replace(solution, reason=_why_none_was_found(network, options))
        network = _searchable(network, network.rules)
        if network.rules.most_surfaces < math.inf:
            if too_few := _too_few_surfaces(network, incumbent):
                return replace(solution, reason=too_few)
            unlimited = _searchable(network, replace(network.rules, surfaces=ALL))
            return _why_infeasible(solution, unlimited, incumbent)
        solution = _why_infeasible(solution, network, incumbent)
        if helps := "; or ".join(_remedies(network, incumbent)):
            return replace(solution, reason=f"{solution.reason}\nwhat would help: {helps}")
    return solution


def _why_none_was_found(network: Network, options: SolveOptions) -> str:
    if unreachable := _unreachable(network):
        return f"no route reaches {_names(network, unreachable)}"
    if options.method.kind == "exact":
        return "no routes fit together, which aim=gain does not put as a proof"
    if "q" in options.method.options:
        return f"no {options.q} candidates per user fit together; a larger Q may find some"
    return "an earlier user's route leaves a later user none"


def _too_few_surfaces(network: Network, incumbent: Incumbent) -> str | None:
    """None if no number of them would do."""
    rules, reason = network.rules, f"no {network.rules.surfaces} surfaces are enough"
    network = replace(network, rules=replace(rules, surfaces=FEWEST, admit=False))
    goal = replace(Goal.of(network), serve=1 if rules.admit else network.users)
    found = Incumbent(min(incumbent.deadline, time.perf_counter() + COUNTING_S))
    with suppress(OutOfTime):
        if not fewest_surfaces(network, searcher(network), goal, found).serve:
            return None
    used = found.surfaces_used(network)
    proof = ", the fewest" if used == found.bound_surfaces else ""
    return f"{reason}\nwhat would help: {used} surfaces{proof} (--surfaces {used})" if used else reason


def _searchable(network: Network, rules: Rules) -> Network:
    """With true costs. Where cycles gain power no hop does here, which matters only under a floor."""
    if network.metric != "gain" or network.rules != rules:
        network = build_network(network.instance, rules, check_time=network.check_time)
    if network.cycles_gain_power:
        clipped = network.edges._replace(cost=np.maximum(network.edges.cost, 0))
        return replace(network, edges=clipped, metric="clipped")
    return network


def _unreachable(network: Network) -> list[int]:
    return list(np.flatnonzero(best_routes(network)[1] == math.inf).tolist())


def _names(network: Network, users: Iterable[int]) -> str:
    return ", ".join(network.instance.users[user].id for user in sorted(users))


def _why_infeasible(solution: Solution, network: Network, incumbent: Incumbent) -> Solution:
    ids = [user.id for user in network.instance.users]
    if network.metric != "gain" and network.rules.floor_db is not None:
        return replace(solution, reason="no routes that meet the floor serve every user")
    if unreachable := _unreachable(network):
        alone = best_routes(replace(network, rules=replace(network.rules, floor_db=None)))[1]
        lines, marks = [f"no route reaches {_names(network, unreachable)}"], []
        for user in unreachable[:MOST_TOLD]:
            if alone[user] < math.inf:
                cause = f"its best route gains {gain_db(alone[user]):.2f} dB, under the floor"
            else:
                cause, mark = where_it_breaks(network.instance, network.home(user), network.rules)
                marks += mark
            lines.append(f"{ids[user]}: {cause}")
        reason, blocking = "\n".join(lines), [ids[unreachable[0]]]
    else:
        goal, minimal = _blocking_users(network, incumbent.fresh(work=WORK))
        ending = "a minimal such set" if minimal else "a smaller such set was not quick to find"
        reason = f"{_names(network, goal.wanted)} cannot be served together ({ending})"
        blocking = [ids[user] for user in sorted(goal.wanted) if minimal]
        marks = bottlenecks(network, goal, incumbent.fresh(work=WORK)) if minimal else []
        reason += f"\n{in_words(network, marks)}" if marks else ""
    return replace(solution, reason=reason, blocking_users=blocking, bottlenecks=marks)


def _blocking_users(network: Network, incumbent: Incumbent) -> tuple[Goal, bool]:
    """Drop each user whose absence leaves the rest infeasible; say whether that got to the end."""
    goal, prove = Goal.of(network), searcher(network)
    for user in reversed(range(network.users)):
        if goal.serve == goal.slots + 1:  # each of fewer users could have a slot to itself
            break
        try:
            fewer = goal.only(goal.wanted - {user})
            goal = goal if incumbent.reach(prove, fewer) else fewer
        except (OutOfTime, OutOfWork):
            return goal, False
    return goal, True


def _remedies(network: Network, incumbent: Incumbent) -> Iterator[str]:
    """Only what a solve has confirmed."""

    def tried(network: Network, goal: Goal) -> Incumbent:
        with suppress(OutOfTime, OutOfWork):
            (found := incumbent.fresh(work=WORK)).reach(searcher(network), goal)
        return found

    rules, users, goal = network.rules, network.users, Goal.of(network)
    if network.metric != "gain" and rules.floor_db is not None:
        return
    # The goal holds the floor. Clipped costs are only too high, so routes that meet it truly do.
    inward = replace(rules, direction="any", floor_db=None)
    if rules.direction == "outward" and tried(_searchable(network, inward), goal).paths:
        yield "inward hops (--direction any)"
    unreachable = len(_unreachable(network))
    if not unreachable and rules.slots != FEWEST:
        found = replace(incumbent.fresh(work=WORK), bound_slots=goal.slots + 1)
        with suppress(OutOfTime, OutOfWork):
            fewest_slots(searcher(network), first_schedule(network, replace(goal, slots=users), found), found)
        if found.slots_used < users or (found.paths and found.bound_slots == found.slots_used):
            yield f"{found.slots_used} time slots (--slots {found.slots_used})"
    fewer = replace(goal, serve=users - max(unreachable, 1))
    if unreachable < users and (served := tried(network, fewer).paths):
        yield f"leaving out {_names(network, goal.wanted - served.keys())} (--admit)"
    if rules.floor_db is not None and (found := tried(network, replace(goal, ceiling=math.inf))).paths:
        yield f"a lower floor (--floor-db {math.floor(gain_db(found.cost))} would do)"


def warn_of_useless_routes(solution: Solution, network: Network) -> None:
    """With no floor, the fewest surfaces come first however weak the routes."""
    rules = solution.rules
    if rules.floor_db is None and solution.min_gain_db is not None:
        network = _searchable(network, rules)
        served = [user.id in solution.routes for user in network.instance.users]
        alone_db = gain_db(best_routes(network)[1][served].max())
        if solution.min_gain_db < alone_db - USELESS_DB:
            notice(
                f"{solution.instance}: with no floor, the fewest surfaces leave the weakest user "
                f"{alone_db - solution.min_gain_db:.1f} dB under what each user can reach alone; "
                f"--floor-db {math.floor(alone_db - 3)} would keep it within about 3 dB"
            )
