"""From a method's tally to a verified Solution."""

import math
import time

from mbmh_opt.check.verifier import check_routes
from mbmh_opt.graph.goal import Tally
from mbmh_opt.graph.network import Network
from mbmh_opt.model.errors import SolverError
from mbmh_opt.model.solution import Solution, Status
from mbmh_opt.model.units import TOLERANCE_DB, gain_db

SEPARATION_RULES = ("conflict", "shared-irs", "shared-beam")
OTHER_METRIC = ("min-path-loss", "max-cpb")  # their costs and bounds are not about the true gain


def verified_solution(
    network: Network, method: str, tally: Tally, started: float, finished: bool
) -> Solution:
    """Raises SolverError if the verifier rejects the routes, or finds another gain than the method did."""
    instance, routes = network.instance, network.routes(tally.paths)
    verdict = check_routes(instance, routes, network.rules)
    excused = SEPARATION_RULES if method == "unseparated" else ()
    if routes and (faults := [fault for fault in verdict.violations if fault.rule not in excused]):
        raise SolverError(f"{instance.name}: {method} gave routes that the verifier rejects: {faults[0]}")
    least = min(verdict.gains_db.values(), default=None)
    true_costs = method not in OTHER_METRIC
    if least is not None and true_costs and abs(least - gain_db(tally.cost)) > TOLERANCE_DB / 2:
        raise SolverError(
            f"{instance.name}: {method} found {gain_db(tally.cost)} dB, but the verifier {least} dB"
        )

    bound = gain_db(tally.bound) if true_costs and math.isfinite(tally.bound) else None
    status: Status
    if least is None:
        status = "infeasible" if tally.proven and finished else "no_solution"
    elif method == "unseparated":
        status, bound = "relaxed", least
    elif tally.proven and true_costs and finished:
        status, bound = "optimal", least
    else:
        status, bound = "feasible", None if bound is None else max(bound, least)
    seconds = time.perf_counter() - started
    return Solution(
        instance=instance.name,
        method=method,
        status=status,
        min_gain_db=least,
        bound_db=bound,
        routes=routes,
        gains_db=verdict.gains_db,
        seconds=seconds,
        rules=network.rules,
        unserved=[user.id for user in instance.users if network.rules.admit and user.id not in routes],
        amplifying_hops=verdict.amplifying_hops,
        shared_beams=verdict.shared_beams,
        stats={**tally.stats, "solve_seconds": seconds - tally.stats.get("build_seconds", 0)},
    )
