"""The bound that a formulation's LP relaxation gives."""

import math
from dataclasses import replace

from mbmh_opt.graph.network import build_network
from mbmh_opt.milp.driver import whole_model
from mbmh_opt.milp.engines import highs
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import P2, Rules
from mbmh_opt.model.units import gain_db


def lp_bound_db(
    instance: Instance, formulation: str, time_limit: float | None = None, rules: Rules = P2
) -> float | None:
    """The relaxation of the model with no cap, by HiGHS. None if it is infeasible or not solved in time."""
    if rules.objective != "gain":
        raise InputError(f"the {rules.objective} takes a series of models, and has no one relaxation")
    model = whole_model(build_network(instance, rules, line_graph=True), formulation)
    result = highs(replace(model, integer=model.integer & False), time_limit or math.inf)
    return gain_db(result.bound) if result.status == "optimal" else None
