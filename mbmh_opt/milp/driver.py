"""Solving a goal as a MILP: build the model, run an engine, and believe only what checks out."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

from mbmh_opt.graph.bounds import costs_to_go, everywhere, longest_route
from mbmh_opt.graph.caps import next_cap
from mbmh_opt.graph.goal import Goal, Incumbent, OutOfTime, Prover
from mbmh_opt.graph.network import QUANTUM, Network, build_network
from mbmh_opt.milp.capped import capped
from mbmh_opt.milp.engines import highs
from mbmh_opt.milp.flow import Flow, Question, add_order, rounded_down
from mbmh_opt.milp.reduction import swept
from mbmh_opt.milp.rows import OBJECTIVE, Engine, Model, ModelTooLargeError, Result, check_size
from mbmh_opt.milp.textbook import least_nonzeros, textbook
from mbmh_opt.milp.tolls import Tolled, with_tolls
from mbmh_opt.milp.variants import add_sinr, add_surfaces
from mbmh_opt.model.errors import InputError, SolverError, notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import P2, Rules
from mbmh_opt.model.units import gain_db

FIRST_STEP = 0.25  # of the cap above the bound, as a cost: about 1 dB
GROWTH = 1.5  # low caps are mostly refuted without an engine, so small steps are cheap
STEPS = 12
ROUNDING = 1e-5  # what an engine's tolerances may add to its bound on a count, or on 1/SINR


@contextmanager
def _within_the_size_limit(network: Network, goal: Goal, formulation: str) -> Iterator[None]:
    """Refuses at once what can be counted at once, and names the model in any refusal."""
    try:
        if formulation == "textbook":
            check_size(least_nonzeros(network, len(goal.wanted)))
        yield
    except ModelTooLargeError as error:
        smaller = "the method exact" if formulation == "capped" else "the formulation capped"
        raise ModelTooLargeError(
            f"{network.instance.name}: the {formulation} model has {error}; try {smaller}"
        ) from None


def _least_cost(tolled: Tolled, goal: Goal, formulation: str, watch_clock: Callable[[], object]) -> float:
    """A bound on the largest cost, with tolls, that needs no solver."""
    network = tolled.network
    present = goal.ever_present(network.users)
    open_places = network.open_places(present) if formulation == "capped" else everywhere(network)
    return goal.floor(swept(costs_to_go, network, open_places, watch_clock)[:, 0])


def _formulate(question: Question, formulation: str, ordered: bool) -> Flow:
    """Unless it is `ordered`, a solution may hold cycles of flow beside the routes."""
    flow, goal = (capped if formulation == "capped" else textbook)(question), question.goal
    if question.fewest is not None:
        add_surfaces(flow, goal.slots, OBJECTIVE)
    elif goal.surfaces < math.inf:
        add_surfaces(flow, goal.slots, flow.builder.columns("n", upper=goal.surfaces).item())
    if ordered:
        add_order(flow, goal.slots)
    return flow


def whole_flow(network: Network, formulation: str, serve: int) -> Flow:
    """The model under the network's rules with no rising cap, so that it stands alone."""
    goal = replace(Goal.of(network), serve=serve)
    with _within_the_size_limit(network, goal, formulation):
        tolled, top = with_tolls(network, _no_clock), rounded_down(network.ceiling)
        floor = min(_least_cost(tolled, goal, formulation, _no_clock) - tolled.refund, top)
        floor = floor if floor < math.inf else 0
        question = Question(network, goal, tolled, floor, top, top + tolled.refund, _no_clock)
        return _formulate(question, formulation, network.rules.direction == "any")


def whole_model(network: Network, formulation: str) -> Model:
    """The least largest cost with every user served, in as many slots as the rules allow."""
    return whole_flow(network, formulation, network.users).builder.finish()


def lp_bound_db(
    instance: Instance, formulation: str, time_limit: float | None = None, rules: Rules = P2
) -> float | None:
    """The relaxation of the model with no cap, by HiGHS. None if it is infeasible or not solved in time."""
    if rules.objective != "gain":
        raise InputError(f"the {rules.objective} takes a series of models, and has no one relaxation")
    model = whole_model(build_network(instance, rules, line_graph=True), formulation)
    result = highs(replace(model, integer=model.integer & False), time_limit or math.inf)
    return gain_db(result.bound) if result.status == "optimal" else None


def _no_clock() -> None:
    pass


def _stop_if_told(result: Result, goal: Goal, incumbent: Incumbent) -> None:
    if result.status == "interrupted":
        raise KeyboardInterrupt
    if result.status == "stopped" and not (incumbent.paths and incumbent.settles(goal)):
        raise OutOfTime


@dataclass
class Milp:
    """A `Prover`. The incumbent may already hold routes, which it then has to beat."""

    network: Network
    formulation: str
    engine: Engine
    _tolled: Tolled | None = None
    _forbidden: list[tuple[int, list[int]]] = field(default_factory=list)
    _last: tuple[Goal, float] | None = None  # the goal last met with any answer, and the bound proven for it
    _has_routes: bool = False  # for this goal or an earlier one

    def __call__(self, goal: Goal, incumbent: Incumbent) -> None:
        self._guarded(self._prove_sinr if goal.by_sinr else self._prove, goal, incumbent)

    def cover(self, goal: Goal, incumbent: Incumbent) -> None:
        """One answer within the goal's ceiling, if there is any. No cycle may gain power."""
        self._guarded(self._cover, goal, incumbent)

    def _guarded(self, prove: Prover, goal: Goal, incumbent: Incumbent) -> None:
        self._has_routes |= bool(incumbent.paths) or goal.saves_surfaces
        try:
            with _within_the_size_limit(self.network, goal, self.formulation):
                prove(goal, incumbent)
        except ModelTooLargeError as error:
            if not self._has_routes:
                raise
            notice(f"{error}. The routes found so far stand, without a proof")
            raise OutOfTime("stopped at the limit on a model's size") from None

    def _prove(self, goal: Goal, incumbent: Incumbent) -> None:
        tolled = self._tolled = self._tolled or with_tolls(self.network, incumbent.seconds_left)
        least = _least_cost(tolled, goal, self.formulation, incumbent.seconds_left)
        incumbent.raise_bound(least - tolled.refund)
        if self._last and self._last[0] == replace(goal, any_will_do=True):
            incumbent.raise_bound(self._last[1])
        for cap in self._caps(max(least, incumbent.bound), goal):
            self._forbidden = []
            while not incumbent.settles(goal) and incumbent.bound <= cap - tolled.refund:
                self._solve_under(cap, tolled, goal, incumbent)
        if goal.any_will_do and incumbent.paths:  # the best answer to the same goal is usually asked for next
            self._last = goal, incumbent.bound

    def _prove_sinr(self, goal: Goal, incumbent: Incumbent) -> None:
        """From an answer in hand. Each model underestimates the noise, less so than the one before."""
        network, touching = self.network, {user: set[float]() for user in goal.wanted}
        assert self._tolled
        self._forbidden = []
        while not incumbent.settles(goal):
            top = goal.top(incumbent)
            limit = rounded_down(min(top - math.log(goal.serve), goal.route_ceiling))
            limited = replace(goal, limits=dict.fromkeys(goal.wanted, limit))
            question = Question(network, limited, self._tolled, 0, 1, limit, incumbent.seconds_left)
            flow, result = self._run(question, incumbent, partial(add_sinr, unit=top, touching=touching))
            if result.status == "infeasible":
                return incumbent.raise_bound(top)
            if result.values is not None and limited.allows(costs := self._costs(flow, result, goal), limit):
                is_news = any(cost not in touching[user] for user, cost in costs.items())
                for user, cost in costs.items():
                    touching[user].add(cost)
                paths = flow.paths(result.values)
                if not (is_news or goal.cost(network, paths) < incumbent.cost or result.status != "optimal"):
                    raise SolverError("the MILP engine returned routes that the model forbids")
                incumbent.offer(paths, goal.cost(network, paths))
            else:
                self._take(flow, result, limit, limited, incumbent)
            if result.bound > ROUNDING:
                incumbent.raise_bound(top + math.log(min(result.bound, 1) - ROUNDING))
            _stop_if_told(result, goal, incumbent)

    def _cover(self, goal: Goal, incumbent: Incumbent) -> None:
        network, top = self.network, rounded_down(min(goal.ceiling, longest_route(self.network)))
        while not incumbent.settles(goal):
            fewest = incumbent.bound_surfaces if goal.saves_surfaces else int(goal.surfaces)
            if fewest > goal.surfaces:
                return incumbent.raise_bound(math.inf)
            question = Question(network, goal, Tolled(network), top, top, top, incumbent.seconds_left, fewest)
            flow, result = self._run(question, incumbent)
            if result.status == "infeasible":
                return incumbent.raise_bound(math.inf)
            if goal.saves_surfaces and math.isfinite(result.bound):
                incumbent.bound_surfaces = max(fewest, math.ceil(min(result.bound - ROUNDING, goal.surfaces)))
                incumbent.changed()
            self._take(flow, result, top, goal, incumbent)
            _stop_if_told(result, goal, incumbent)

    def _caps(self, floor: float, goal: Goal) -> Iterator[float]:
        cap, shrinks = floor, self.formulation == "capped" and not goal.spare
        for _ in range(STEPS if shrinks and floor < math.inf else 0):
            yield (cap := rounded_down(next_cap(floor, cap, FIRST_STEP, GROWTH)))
        yield math.inf

    def _solve_under(self, cap: float, tolled: Tolled, goal: Goal, incumbent: Incumbent) -> None:
        """One run of the engine. Unless time is up, it improves the incumbent or forbids a route."""
        top = rounded_down(min(cap, goal.top(incumbent)))
        cap = min(cap, top + tolled.refund)
        left_out = cap - tolled.refund + QUANTUM  # the least that an answer outside the model can cost
        floor = rounded_down(incumbent.bound)
        question = Question(self.network, goal, tolled, floor, top, cap, incumbent.seconds_left)
        flow, result = self._run(question, incumbent)
        if result.status == "infeasible":
            return incumbent.raise_bound(left_out)
        self._take(flow, result, top, goal, incumbent)
        incumbent.raise_bound(min(result.bound, left_out))
        _stop_if_told(result, goal, incumbent)

    def _run(
        self, question: Question, incumbent: Incumbent, extend: Callable[[Flow], None] = lambda _: None
    ) -> tuple[Flow, Result]:
        started, goal = time.perf_counter(), question.goal
        extend(flow := _formulate(question, self.formulation, question.tolled.refund > 0))
        routed = {user for user, edges in flow.kept.items() if len(edges)}
        if len(routed) < goal.serve or not routed >= goal.limits.keys():
            return flow, Result("infeasible")
        for number, (user, path) in enumerate(self._forbidden):
            flow.forbid(number, user, path)
        model = flow.builder.finish()
        incumbent.count(build_seconds=time.perf_counter() - started)
        for key, size in model.size.items():
            incumbent.stats[key] = max(incumbent.stats.get(key, 0), size)
        result = self.engine(model, incumbent.seconds_left())
        incumbent.count(build_seconds=result.load_seconds, nodes=result.nodes, models=1)
        return flow, result

    def _costs(self, flow: Flow, result: Result, goal: Goal) -> dict[int, float]:
        assert result.values is not None
        paths = flow.paths(result.values)
        if len(paths) < goal.serve or not paths.keys() >= goal.limits.keys():
            raise SolverError("the MILP engine returned values that are not routes")
        return {user: self.network.cost_of(path) for user, path in paths.items()}

    def _take(self, flow: Flow, result: Result, top: float, goal: Goal, incumbent: Incumbent) -> None:
        """Cost the engine's routes exactly; one that passed a cap only within its tolerances is cut off."""
        if result.values is None:
            if result.status in ("optimal", "feasible"):
                raise SolverError("the MILP engine claimed a solution, but returned none")
            return
        paths, costs = flow.paths(result.values), self._costs(flow, result, goal)
        if goal.allows(costs, top):
            self._has_routes = True
            slots = flow.slots(result.values, paths) or {user: user for user in paths if goal.slots > 1}
            incumbent.offer(paths, goal.largest(costs), slots)
            return
        over = [(user, path) for user, path in paths.items() if costs[user] > goal.limits.get(user, top)]
        if all(route in self._forbidden for route in over):
            raise SolverError("the MILP engine returned a route that the model forbids")
        self._forbidden += [route for route in over if route not in self._forbidden]
