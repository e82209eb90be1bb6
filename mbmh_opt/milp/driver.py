"""Solving a goal as a MILP: build the model, run an engine, and believe only what checks out."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from mbmh_opt.graph.bounds import costs_to_go, everywhere
from mbmh_opt.graph.goal import PROOF_SLACK, Goal, OutOfTime, Tally
from mbmh_opt.graph.network import QUANTUM, Network
from mbmh_opt.milp.capped import capped
from mbmh_opt.milp.flow import Flow
from mbmh_opt.milp.rows import Engine, Model, Result, Settings
from mbmh_opt.milp.textbook import textbook
from mbmh_opt.model.errors import SolverError

FIRST_STEP = 0.25  # of the cap above the bound, as a cost: about 1 dB
GROWTH = 1.5  # low caps are mostly refuted without an engine, so small steps are cheap
STEPS = 12


def least_cost(network: Network, goal: Goal, formulation: str) -> float:
    """A bound on the largest cost that needs no solver."""
    present = goal.required(network.users)
    open_places = network.open_places(present) if formulation == "capped" else everywhere(network)
    return goal.floor(costs_to_go(network, open_places)[:, 0])


def formulate(network: Network, goal: Goal, formulation: str, floor: float, cap: float) -> Flow:
    return (capped if formulation == "capped" else textbook)(network, goal, floor, cap)


def whole_model(network: Network, formulation: str) -> Model:
    """The formulation with no cap, as one model that stands alone."""
    goal = Goal.everyone(network.users)
    floor = least_cost(network, goal, formulation)
    return formulate(network, goal, formulation, floor if floor < math.inf else 0, math.inf).builder.finish()


@dataclass
class Milp:
    """A `Prover`."""

    network: Network
    formulation: str
    engine: Engine
    settings: Settings
    _forbidden: list[tuple[int, list[int]]] = field(default_factory=list)

    def __call__(self, goal: Goal, tally: Tally) -> None:
        tally.raise_bound(least_cost(self.network, goal, self.formulation))
        for cap in self._caps(tally.bound):
            self._forbidden = []
            while not tally.settles(goal) and tally.bound <= cap:
                self._solve_under(min(cap, goal.ceiling, tally.cost - PROOF_SLACK), goal, tally)

    def _caps(self, floor: float) -> Iterator[float]:
        if self.formulation == "capped" and floor < math.inf:
            yield from (floor + FIRST_STEP * GROWTH**step for step in range(STEPS))
        yield math.inf

    def _solve_under(self, cap: float, goal: Goal, tally: Tally) -> None:
        """One run of the engine. Unless time is up, it improves the tally or forbids a route."""
        cap = cap if cap == math.inf else math.floor(cap / QUANTUM) * QUANTUM
        started = time.perf_counter()
        flow = formulate(
            self.network, goal, self.formulation, math.floor(tally.bound / QUANTUM) * QUANTUM, cap
        )
        result = self._run(flow, goal, tally, started)
        if result.status == "infeasible":
            tally.raise_bound(cap + QUANTUM)
            return
        if result.values is not None:
            self._take(flow, result, cap, goal, tally)
        # Whatever the model leaves out costs more than the cap.
        tally.raise_bound(min(result.bound, cap))
        if result.status == "stopped":
            raise OutOfTime
        if result.status == "interrupted":
            raise KeyboardInterrupt

    def _run(self, flow: Flow, goal: Goal, tally: Tally, started: float) -> Result:
        routed = (flow.x >= 0).any(axis=1)
        if routed.sum() < goal.serve or (goal.required(self.network.users) & ~routed).any():
            return Result("infeasible")
        for number, (user, path) in enumerate(self._forbidden):
            flow.forbid(number, user, path)
        model = flow.builder.finish()
        tally.count(build_seconds=time.perf_counter() - started)
        for key, size in zip(
            ("rows", "variables", "nonzeros"), (*model.matrix.shape, model.matrix.nnz), strict=True
        ):
            tally.stats[key] = max(tally.stats.get(key, 0), int(size))
        result = self.engine(model, replace(self.settings, seconds=tally.seconds_left()))
        tally.count(build_seconds=result.load_seconds, nodes=result.nodes, models=1)
        return result

    def _take(self, flow: Flow, result: Result, cap: float, goal: Goal, tally: Tally) -> None:
        """Cost the engine's routes exactly; one that passed a cap only within its tolerances is cut off."""
        assert result.values is not None
        paths = flow.paths(result.values)
        if len(paths) < goal.serve or not paths.keys() >= goal.limits.keys():
            raise SolverError("the MILP engine returned values that are not routes")
        caps = goal.caps(self.network.users, cap)
        over = [(user, path) for user, path in paths.items() if self.network.cost_of(path) > caps[user]]
        if any(route in self._forbidden for route in over):
            raise SolverError("the MILP engine returned a route that the model forbids")
        self._forbidden += over
        if not over:
            tally.offer(paths, goal.cost(self.network, paths))
