"""From a method's incumbent to a Solution: the verifier checks its routes, and the search its proof."""

import math
import time
from contextlib import suppress
from dataclasses import replace

from mbmh_opt.check.verdict import as_verified
from mbmh_opt.check.verifier import SEPARATION_RULES, check_routes
from mbmh_opt.graph.goal import Incumbent, OutOfTime
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.graph.work import OutOfWork, Work
from mbmh_opt.model.aims import USERS, counts_of, objective_of
from mbmh_opt.model.errors import WrongAnswerError
from mbmh_opt.model.ranking import refutation
from mbmh_opt.model.solution import Solution, Status
from mbmh_opt.model.units import gain_db
from mbmh_opt.solving.aims.order import optimise
from mbmh_opt.solving.methods import EXACT, Method
from mbmh_opt.solving.provers import searcher

# For holding a proof against the search:
WORK = 30_000_000  # about a tenth of a second
LONGEST_S = 2.0  # under a limit on the surfaces an engine takes part, and counts no work
OVERTIME_S = 0.3  # past the method's time limit


def verified_solution(
    network: Network, method: Method, incumbent: Incumbent, started: float, finished: bool
) -> Solution:
    """Raises WrongAnswerError if the verifier rejects the routes, or finds another gain than the method."""
    instance, rules, routes = network.instance, network.rules, network.routes(incumbent.paths)
    is_relaxed = method.kind == "bound"
    slots = _numbered_slots(network, incumbent) if rules.scheduled and not is_relaxed else {}
    verdict = check_routes(instance, routes, rules, slots)
    faults = [one for one in verdict.violations if not (is_relaxed and one.rule in SEPARATION_RULES)]
    who = f"{instance.name}: {method.name}"
    if routes and faults:
        raise WrongAnswerError(f"{who} gave routes that the verifier rejects: {faults[0]}")
    claim = Solution(instance.name, method.name, routes=routes, slots=slots, rules=rules)
    solution = as_verified(claim, verdict)
    aim, value, true_costs = objective_of(rules), solution.value, network.metric == "gain"
    if value is not None and true_costs and abs(value - gain_db(incumbent.cost)) > aim.tolerance / 2:
        found = aim.text(gain_db(incumbent.cost), 9)
        raise WrongAnswerError(f"{who} found {found}, but the verifier {aim.text(value, 9)}")

    bound = gain_db(incumbent.bound) if true_costs and math.isfinite(incumbent.bound) else None
    fewest = [] if is_relaxed else [one for one in counts_of(rules) if one is not USERS]
    least = {one: one.bound(incumbent) for one in fewest}  # an Incumbent names them as a Solution does
    is_proven = incumbent.proven and finished
    status: Status
    if value is None:
        status = "infeasible" if is_proven else "no_solution"
    elif is_relaxed:
        status, bound = "relaxed", value
    elif is_proven and true_costs and all(one.value(solution) <= least[one] for one in fewest):
        status, bound = "optimal", value
    else:
        status, bound = "feasible", None if bound is None else max(bound, value)
    bounds = {str(one.bound_field): least[one] for one in fewest if status != "infeasible"}
    bounds[str(aim.bound_field)] = bound
    seconds = time.perf_counter() - started
    stats = {**incumbent.stats, "solve_seconds": seconds - incumbent.stats.get("build_seconds", 0)}
    unserved = [user.id for user in instance.users if rules.admit and user.id not in routes]
    return replace(solution, status=status, seconds=seconds, stats=stats, unserved=unserved, **bounds)


def hold_against_the_search(proven: Solution, network: Network, theirs: Incumbent, author: str) -> None:
    """Raise WrongAnswerError if a short run finds a better answer. It starts from the method's, if it can.

    The search only ever objects. It lends the method neither routes nor a proof.
    """
    found = Incumbent(min(theirs.deadline + OVERTIME_S, time.perf_counter() + LONGEST_S), work=Work(WORK))
    ours, start = replace(network, check_time=found.overdue), {}
    with suppress(OutOfTime, OutOfWork):
        if network.metric != "gain":
            ours = build_network(network.instance, network.rules, check_time=found.overdue)
        if ours.cycles_gain_power:
            outward = replace(network.rules, direction="outward")
            ours = build_network(network.instance, outward, check_time=found.overdue)
        elif start := theirs.paths:
            found.adopt(start, theirs.cost, theirs.slots)
        optimise(ours, searcher(ours), found)
    if found.paths and (found.paths, found.slots) != (start, theirs.slots):
        witness = verified_solution(ours, EXACT, found, time.perf_counter(), False)
        if why := refutation(proven, witness):
            raise WrongAnswerError(f"{network.instance.name}: {author} gave a false proof: {why}")


def timed_out(solution: Solution, reason: str = "stopped at the time limit") -> Solution:
    return replace(solution, reason=reason, stats=solution.stats | {"timed_out": 1})


def _numbered_slots(network: Network, incumbent: Incumbent) -> dict[str, int]:
    """From 0, in the order in which the users first take them."""
    numbers: dict[int, int] = {}
    users, slots = network.instance.users, incumbent.slots
    return {users[k].id: numbers.setdefault(slots.get(k, 0), len(numbers)) for k in sorted(incumbent.paths)}
