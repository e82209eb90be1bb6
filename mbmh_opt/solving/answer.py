"""From a method's incumbent to a verified Solution."""

import math
import time
from dataclasses import replace
from typing import Any

from mbmh_opt.check.verdict import as_verified
from mbmh_opt.check.verifier import SEPARATION_RULES, check_routes
from mbmh_opt.graph.goal import Incumbent
from mbmh_opt.graph.network import Network
from mbmh_opt.model.aims import objective_of
from mbmh_opt.model.errors import WrongAnswerError
from mbmh_opt.model.rules import FEWEST
from mbmh_opt.model.solution import Solution, Status
from mbmh_opt.model.units import gain_db
from mbmh_opt.solving.methods import Method


def verified_solution(
    network: Network, method: Method, incumbent: Incumbent, started: float, finished: bool
) -> Solution:
    """Raises WrongAnswerError if the verifier rejects the routes, or finds another gain than the method."""
    instance, rules, routes = network.instance, network.rules, network.routes(incumbent.paths)
    slots = _numbered_slots(network, incumbent) if rules.scheduled and method.kind != "bound" else {}
    verdict = check_routes(instance, routes, rules, slots)
    excused = SEPARATION_RULES if method.kind == "bound" else ()
    if routes and (faults := [fault for fault in verdict.violations if fault.rule not in excused]):
        raise WrongAnswerError(
            f"{instance.name}: {method.name} gave routes that the verifier rejects: {faults[0]}"
        )
    aim, true_costs = objective_of(rules), network.metric == "gain"
    least = aim.value(as_verified(Solution(), verdict))
    if least is not None and true_costs and abs(least - gain_db(incumbent.cost)) > aim.tolerance / 2:
        raise WrongAnswerError(
            f"{instance.name}: {method.name} found {aim.text(gain_db(incumbent.cost), 9)}, "
            f"but the verifier {aim.text(least, 9)}"
        )
    bound = gain_db(incumbent.bound) if true_costs and math.isfinite(incumbent.bound) else None
    fewest = rules.slots == FEWEST and method.kind != "bound"
    too_many_slots = fewest and len(set(slots.values())) > incumbent.bound_slots
    saves = rules.surfaces == FEWEST
    too_many = too_many_slots or (saves and incumbent.surfaces_used(network) > incumbent.bound_surfaces)
    status: Status
    if least is None:
        status = "infeasible" if incumbent.proven and finished else "no_solution"
    elif method.kind == "bound":
        status, bound = "relaxed", least
    elif incumbent.proven and true_costs and finished and not too_many:
        status, bound = "optimal", least
    else:
        status, bound = "feasible", None if bound is None else max(bound, least)
    seconds = time.perf_counter() - started
    solution = Solution(
        instance=instance.name,
        method=method.name,
        status=status,
        routes=routes,
        seconds=seconds,
        rules=rules,
        unserved=[user.id for user in instance.users if rules.admit and user.id not in routes],
        stats={**incumbent.stats, "solve_seconds": seconds - incumbent.stats.get("build_seconds", 0)},
        slots=slots,
        bound_slots=incumbent.bound_slots if fewest and status != "infeasible" else None,
        bound_surfaces=incumbent.bound_surfaces if saves and status != "infeasible" else None,
    )
    bounds: dict[str, Any] = {str(aim.bound_field): bound}
    return as_verified(replace(solution, **bounds), verdict)


def timed_out(solution: Solution, reason: str = "stopped at the time limit") -> Solution:
    return replace(solution, reason=reason, stats=solution.stats | {"timed_out": 1})


def _numbered_slots(network: Network, incumbent: Incumbent) -> dict[str, int]:
    """From 0, in the order in which the users first take them."""
    numbers: dict[int, int] = {}
    users = network.instance.users
    return {
        users[k].id: numbers.setdefault(incumbent.slots.get(k, 0), len(numbers))
        for k in sorted(incumbent.paths)
    }
