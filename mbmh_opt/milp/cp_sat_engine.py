"""CP-SAT. It knows only integers, so costs and t are counted in quanta, which is exact."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mbmh_opt.milp.processes import Job
from mbmh_opt.milp.rows import OBJECTIVE, Model, Result
from mbmh_opt.model.errors import SolverError


def _unit(model: Model) -> float:
    """Of the objective."""
    return 1 if model.integer[OBJECTIVE] else model.quantum


def _load(model: Model) -> cp_model.CpModel:
    """Fill the proto directly: building expressions is several times slower."""
    row_scale, column_scale = np.ones(len(model.row_lower)), np.ones(len(model.lower))
    row_scale[model.cost_rows], column_scale[OBJECTIVE] = 1 / model.quantum, 1 / _unit(model)
    matrix = model.matrix
    costed = matrix.column[row_scale[matrix.row] > 1]
    column_scale[costed[~model.integer[costed]]] = 1 / model.quantum
    scaled = matrix.value * row_scale[matrix.row] / column_scale[matrix.column]
    # No row can pass the sum of its entries, so that stands in for an infinite side.
    widest = np.bincount(matrix.row, np.abs(scaled)).max()
    far = widest + abs(model.lower[OBJECTIVE]) / model.quantum + len(model.lower) ** 2

    def whole(lower: np.typing.ArrayLike, upper: np.typing.ArrayLike, most: float) -> list[list[int]]:
        sides = np.column_stack([np.ceil(lower), np.floor(upper)])
        return list(sides.clip(-most, most).astype(np.int64).tolist())

    loaded = cp_model.CpModel()
    proto = loaded.proto
    for domain in whole(model.lower * column_scale, model.upper * column_scale, far):
        proto.variables.add().domain.extend(domain)
    columns, values = matrix.column.tolist(), np.rint(scaled).astype(np.int64).tolist()
    starts = matrix.starts(len(model.row_lower))
    for row, domain in enumerate(whole(model.row_lower * row_scale, model.row_upper * row_scale, 4 * far)):
        linear = proto.constraints.add().linear
        linear.vars.extend(columns[starts[row] : starts[row + 1]])
        linear.coeffs.extend(values[starts[row] : starts[row + 1]])
        linear.domain.extend(domain)
    proto.objective.vars.append(OBJECTIVE)
    proto.objective.coeffs.append(1)
    return loaded


class _Reporter(cp_model.CpSolverSolutionCallback):
    """Passes on each solution, since a long step can keep the solver from stopping in time."""

    def __init__(self, model: Model, job: Job) -> None:
        super().__init__()
        self._quantum, self._job = _unit(model), job

    def on_solution_callback(self) -> None:
        values = np.array(list(self.response_proto.solution), dtype=float)
        self._job.report(Result("stopped", values, self.best_objective_bound * self._quantum))


def cp_sat(model: Model, job: Job) -> Result:
    started = time.perf_counter()
    loaded = _load(model)
    load_seconds = time.perf_counter() - started
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = job.threads
    solver.parameters.random_seed = job.seed
    solver.parameters.absolute_gap_limit = solver.parameters.relative_gap_limit = 0
    # In OR-Tools 9.15 this part of the presolve sums coefficients in 32 bits, and then proves false optima.
    solver.parameters.presolve_inclusion_work_limit = 0
    # Under a time limit of its own it can stop a third early, by as long as its longest step has taken.
    with job.stopping_by(solver.stop_search):
        status = solver.solve(loaded, _Reporter(model, job))
    if status == cp_model.MODEL_INVALID:
        raise SolverError(f"CP-SAT failed: {' '.join(solver.solution_info().split())[:200]}")
    ending: Any = {cp_model.OPTIMAL: "optimal", cp_model.INFEASIBLE: "infeasible"}.get(status, "stopped")
    result = Result(ending, nodes=solver.num_branches, load_seconds=load_seconds)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return result  # its bound reads 0, whatever the truth
    values = np.array(list(solver.response_proto.solution), dtype=float)
    return replace(result, values=values, bound=solver.best_objective_bound * _unit(model))
