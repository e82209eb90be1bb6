"""CP-SAT. It knows only integers, so costs and t are counted in quanta, which is exact."""

import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np
from ortools.sat.python import cp_model

from mbmh_opt.graph.network import QUANTUM
from mbmh_opt.milp.rows import OBJECTIVE, Model, Result, Settings
from mbmh_opt.model.errors import SolverError


def _load(model: Model) -> cp_model.CpModel:
    """Fill the proto directly: building expressions is several times slower."""
    row_scale, column_scale = np.ones(len(model.row_lower)), np.ones(len(model.lower))
    row_scale[model.cost_rows] = column_scale[OBJECTIVE] = 1 / QUANTUM
    matrix = model.matrix
    scaled = matrix.data * row_scale.repeat(np.diff(matrix.indptr)) / column_scale[matrix.indices]
    # No row can pass the sum of its entries, so that stands in for an infinite side.
    widest = np.bincount(matrix.tocoo().row, np.abs(scaled)).max()
    far = widest + abs(model.lower[OBJECTIVE]) / QUANTUM + len(model.lower) ** 2

    def whole(lower: np.typing.ArrayLike, upper: np.typing.ArrayLike, most: float) -> list[list[int]]:
        sides = np.column_stack([np.ceil(lower), np.floor(upper)])
        return list(sides.clip(-most, most).astype(np.int64).tolist())

    loaded = cp_model.CpModel()
    proto = loaded.proto
    for domain in whole(model.lower * column_scale, model.upper * column_scale, far):
        proto.variables.add().domain.extend(domain)
    columns, values, starts = (
        matrix.indices.tolist(),
        np.rint(scaled).astype(np.int64).tolist(),
        matrix.indptr.tolist(),
    )
    for row, domain in enumerate(whole(model.row_lower * row_scale, model.row_upper * row_scale, 4 * far)):
        linear = proto.constraints.add().linear
        linear.vars.extend(columns[starts[row] : starts[row + 1]])
        linear.coeffs.extend(values[starts[row] : starts[row + 1]])
        linear.domain.extend(domain)
    proto.objective.vars.append(OBJECTIVE)
    proto.objective.coeffs.append(1)
    return loaded


def cp_sat(model: Model, settings: Settings) -> Result:
    started = time.perf_counter()
    loaded = _load(model)
    load_seconds = time.perf_counter() - started
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = settings.threads
    solver.parameters.random_seed = settings.seed
    solver.parameters.absolute_gap_limit = solver.parameters.relative_gap_limit = 0
    solver.parameters.max_time_in_seconds = max(settings.seconds - load_seconds, 1e-3)
    # In OR-Tools 9.15 this part of the presolve sums coefficients in 32 bits, and then proves false optima.
    solver.parameters.presolve_inclusion_work_limit = 0
    solver.parameters.catch_sigint_signal = False  # it would leave Python without its Ctrl-C handler
    interrupted = False
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, loaded)
        while not running.done():
            try:
                wait([running], timeout=0.1)
            except KeyboardInterrupt:
                interrupted = True
            if interrupted:
                solver.stop_search()
    status = running.result()
    if status == cp_model.MODEL_INVALID:
        raise SolverError(f"CP-SAT failed: {solver.solution_info()[:200]}")
    result = Result(
        "interrupted" if interrupted else "stopped", nodes=solver.num_branches, load_seconds=load_seconds
    )
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):  # otherwise its bound reads 0, whatever the truth
        values = np.array(list(solver.response_proto.solution), dtype=float)
        result = replace(result, values=values, bound=solver.best_objective_bound * QUANTUM)
    if status in (cp_model.OPTIMAL, cp_model.INFEASIBLE) and not interrupted:
        result = replace(result, status="optimal" if status == cp_model.OPTIMAL else "infeasible")
    return result
