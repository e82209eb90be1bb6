"""HiGHS and SCIP, through OR-Tools' MathOpt. Its other interfaces lose HiGHS's incumbent at a time limit."""

import time
from datetime import timedelta

import numpy as np
from ortools.math_opt import model_pb2
from ortools.math_opt.python import mathopt
from ortools.util.python.solve_interrupter import SolveInterrupter

from mbmh_opt.milp.processes import Job
from mbmh_opt.milp.rows import OBJECTIVE, Model, Result
from mbmh_opt.model.errors import SolverError

FEASIBILITY = 1e-8  # the defaults of 1e-6, times costs near 10, would pass the tolerance on gains
_first: dict[str, int] = {}  # HiGHS fixes its thread count at its first solve in a process


def highs(model: Model, job: Job) -> Result:
    parameters = mathopt.SolveParameters()
    parameters.highs.int_options["threads"] = _first.setdefault("threads", job.threads)
    parameters.highs.double_options["mip_feasibility_tolerance"] = FEASIBILITY
    return _solve(model, job, mathopt.SolverType.HIGHS, parameters)


def scip(model: Model, job: Job) -> Result:
    parameters = mathopt.SolveParameters()
    parameters.gscip.real_params["numerics/feastol"] = FEASIBILITY
    return _solve(model, job, mathopt.SolverType.GSCIP, parameters)


def _load(model: Model) -> mathopt.Model:
    proto = model_pb2.ModelProto()
    proto.variables.ids.extend(range(len(model.lower)))
    proto.variables.lower_bounds.extend(model.lower.tolist())
    proto.variables.upper_bounds.extend(model.upper.tolist())
    proto.variables.integers.extend(model.integer.tolist())
    proto.objective.linear_coefficients.ids.append(OBJECTIVE)
    proto.objective.linear_coefficients.values.append(1)
    proto.linear_constraints.ids.extend(range(len(model.row_lower)))
    proto.linear_constraints.lower_bounds.extend(model.row_lower.tolist())
    proto.linear_constraints.upper_bounds.extend(model.row_upper.tolist())
    proto.linear_constraint_matrix.row_ids.extend(model.matrix.row.tolist())
    proto.linear_constraint_matrix.column_ids.extend(model.matrix.column.tolist())
    proto.linear_constraint_matrix.coefficients.extend(model.matrix.value.tolist())
    return mathopt.Model.from_model_proto(proto)


def _solve(model: Model, job: Job, solver: mathopt.SolverType, parameters: mathopt.SolveParameters) -> Result:
    started = time.perf_counter()
    loaded = _load(model)
    load_seconds = time.perf_counter() - started
    parameters.relative_gap_tolerance = parameters.absolute_gap_tolerance = 0
    parameters.random_seed = job.seed
    if np.isfinite(job.deadline):
        parameters.time_limit = timedelta(seconds=job.seconds_left())
    interrupter = SolveInterrupter()  # SCIP heeds it, and HiGHS does not
    try:
        with job.stopping_by(interrupter.interrupt):
            answer = mathopt.solve(loaded, solver, params=parameters, interrupter=interrupter)
    except (AttributeError, RuntimeError, ValueError) as error:  # the cause can hide behind an AttributeError
        raise SolverError(f"{solver.name} failed: {error.__context__ or error}") from error

    reason, reasons = answer.termination.reason, mathopt.TerminationReason
    nodes = answer.solve_stats.node_count
    if reason in (reasons.INFEASIBLE, reasons.INFEASIBLE_OR_UNBOUNDED):  # t has a floor, so never unbounded
        return Result("infeasible", nodes=nodes, load_seconds=load_seconds)
    if reason not in (reasons.OPTIMAL, reasons.FEASIBLE, reasons.NO_SOLUTION_FOUND):
        raise SolverError(f"{solver.name} failed: {reason.name} {answer.termination.detail}")
    values = None
    if answer.has_primal_feasible_solution():
        values = np.zeros(len(model.lower))
        for variable, value in answer.variable_values().items():
            values[variable.id] = value
    bound = answer.termination.objective_bounds.dual_bound
    return Result("optimal" if reason == reasons.OPTIMAL else "stopped", values, bound, nodes, load_seconds)
