"""Delta debugging on an instance: remove users, IRSs and links for as long as a heuristic's fault stays."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from mbmh_opt.graph.views import graphs
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.ranking import first_difference, levels
from mbmh_opt.model.solution import Routes, Solution
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.task import Task
from mbmh_opt.solving.solve import solve
from mbmh_opt.studies.common.running import few_notices
from mbmh_opt.studies.gate.checks import outcome
from mbmh_opt.studies.gate.scores import PROOF_LIMIT_S, Trial, judged

PARTS = ("users", "irs", "los")


def fault(trial: Trial, min_gap: float) -> str | None:
    """What is wrong, in terms that do not name a node, so that a smaller instance can show the same."""
    run, score = trial.run, trial.score
    if run.failure in ("invalid", "crash"):
        raised_at = re.findall(r'File ".*", line \d+', run.output)[-1:] if run.failure == "crash" else []
        return " ".join([run.failure, run.detail.partition(":")[0], *raised_at])
    if run.failure or score.best.value is None:
        return run.failure
    if score.value is None:
        return "no routes"
    if score.gap is None:
        return f"{score.loss[0].name} lost" if score.loss else None
    loss = first_difference(levels(score.best), levels(score.found), score.objective)
    return "gap" if loss > min_gap else None


def favourites(trial: Trial) -> Routes:
    """Each user's best route, whatever the others take."""
    view = graphs(trial.instance, trial.rules)
    with suppress(InputError):  # cycles gain power
        return {user.id: route for user in trial.instance.users for route, _ in view.candidates(user.id, 1)}
    return {}


def keeping(instance: Instance, part: str, kept: Sequence[Any]) -> Instance:
    """The instance with only these of its users, IRSs or links. A link that stays keeps its loss."""
    parts: dict[str, Any] = {name: getattr(instance, name) for name in PARTS} | {part: kept}
    ids = {instance.bs.id, *(node.id for node in (*parts["irs"], *parts["users"]))}
    parts["los"] = [pair for pair in parts["los"] if ids.issuperset(pair)]
    return replace(instance, **parts)


def minimise(instance: Instance, still_fails: Callable[[Instance], bool]) -> Instance:
    """An instance that fails, and from which no single user, IRS or link can be removed."""
    while True:
        before = instance
        for part in PARTS:
            for halving in reversed(range(len(getattr(instance, part)).bit_length())):
                step, start = 2**halving, 0
                while start < len(items := getattr(instance, part)):
                    kept = [*items[:start], *items[start + step :]]
                    if (kept or part != "users") and still_fails(smaller := keeping(instance, part, kept)):
                        instance = smaller
                    else:
                        start += step
        if instance is before:
            return instance


@dataclass
class Shrinker:
    """`smallest` is the best counter-example so far, even after an interruption."""

    runner: Runner
    task: Task
    min_gap: float
    smallest: Trial = field(init=False)
    trials: int = field(init=False, default=0)

    def __post_init__(self) -> None:
        self.runner.check([self.task])
        instance = self.task.instance
        self.smallest = self._tried(instance, self._optimum(instance))
        self._fault = fault(self.smallest, self.min_gap)
        if self._fault is None:
            raise InputError(
                f"there is nothing to shrink: {self.task.scheme.label} shows no fault here "
                f"({outcome(self.smallest)})"
            )

    def shrink(self) -> None:
        with few_notices(0):  # they were given for the whole instance
            minimise(self.smallest.instance, self._still_fails)
        again = self._tried(self.smallest.instance, self.smallest.optimum)
        if fault(again, self.min_gap) != self._fault:
            notice("the fault did not recur on a second run: the heuristic does not repeat itself")

    def _optimum(self, instance: Instance) -> Solution:
        limit = max(self.task.limits.time_limit, PROOF_LIMIT_S)
        return solve(instance, time_limit=limit, explain=False, rules=self.task.rules)

    def _tried(self, instance: Instance, optimum: Solution) -> Trial:
        [run] = self.runner.run([task := replace(self.task, instance=instance)])
        self.trials += 1
        return judged(task, run, optimum)

    def _still_fails(self, instance: Instance) -> bool:
        optimum = self._optimum(instance)
        # Keep a solution to compare with. Besides, many heuristics crash on an instance with no routes.
        if self.smallest.optimum.routes and not optimum.routes:
            return False
        trial = self._tried(instance, optimum)
        if fault(trial, self.min_gap) != self._fault:
            return False
        self.smallest = trial
        return True
