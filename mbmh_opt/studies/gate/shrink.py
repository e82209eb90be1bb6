"""A small counter-example: found by delta debugging, and shown beside the optimum."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import permutations
from typing import Any

from mbmh_opt.formats.files import PathLike
from mbmh_opt.graph.views import graphs
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.ranking import first_difference, levels
from mbmh_opt.model.solution import Solution
from mbmh_opt.report.style import save_figure
from mbmh_opt.report.tables import counted
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.task import Task
from mbmh_opt.solving.solve import solve
from mbmh_opt.studies.common.answers import AnyRoutes, Shown, side_by_side
from mbmh_opt.studies.common.running import few_notices
from mbmh_opt.studies.gate.outcome import visible
from mbmh_opt.studies.gate.scores import PROOF_LIMIT_S, Trial, judged

PARTS = ("users", "irs", "los")
WIDTH_IN = 10.7
_CONFLICT_COLOUR = "#e0001b"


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


class Shrinker:
    """`smallest` is the best counter-example so far, even after an interruption."""

    def __init__(self, runner: Runner, task: Task, min_gap: float) -> None:
        runner.check([task])
        self._runner, self._min_gap, self.trials = runner, min_gap, 0
        self.smallest = self._tried(task, _optimum(task))
        self._fault = fault(self.smallest, min_gap)
        if self._fault is None:
            why = f"{task.scheme.label} shows no fault here ({self.smallest.result})"
            raise InputError(f"there is nothing to shrink: {why}")

    def shrink(self) -> None:
        with few_notices(0):  # they were given for the whole instance
            minimise(self.smallest.task.instance, self._still_fails)
        if fault(self._tried(self.smallest.task, self.smallest.optimum), self._min_gap) != self._fault:
            notice("the fault did not recur on a second run: the heuristic does not repeat itself")

    def _tried(self, task: Task, optimum: Solution) -> Trial:
        [run] = self._runner.run([task])
        self.trials += 1
        return judged(task, run, optimum)

    def _still_fails(self, instance: Instance) -> bool:
        optimum = _optimum(task := replace(self.smallest.task, instance=instance))
        # Keep a solution to compare with. Besides, many heuristics crash on an instance with no routes.
        if self.smallest.optimum.routes and not optimum.routes:
            return False
        if fault(trial := self._tried(task, optimum), self._min_gap) != self._fault:
            return False
        self.smallest = trial
        return True


def _optimum(task: Task) -> Solution:
    limit = max(task.limits.time_limit, PROOF_LIMIT_S)
    return solve(task.instance, time_limit=limit, explain=False, rules=task.rules)


def answers_of(trial: Trial) -> list[Shown]:
    run, best, objective = trial.run, trial.optimum, trial.score.objective
    theirs = f"{run.failure}: {run.detail}" if run.failure else trial.result
    theirs, ours = (
        result if value is None else f"{objective.label} {objective.text(value, 3)}, {result}"
        for value, result in ((trial.score.value, visible(theirs)), (best.value, best.status))
    )
    given = (run.rejected, run.rejected_slots) if run.rejected else (run.solution.routes, run.solution.slots)
    return [Shown(trial.task.scheme.label, theirs, *given), Shown(best.method, ours, best.routes, best.slots)]


def described(trial: Trial) -> Iterator[str]:
    for name, result, routes, slots in answers_of(trial):
        yield f"{name}: {result}"
        for user, route in routes.items():
            slot = f"  (slot {slots[user]})" if user in slots else ""
            yield visible(f"  {' → '.join([trial.task.instance.bs.id, *route, user])}{slot}")


def size_of(instance: Instance) -> str:
    counts = {"IRS": instance.irs, "user": instance.users, "link": instance.los}
    return ", ".join(counted(len(items), noun) for noun, items in counts.items())


def plot_answers(trial: Trial, path: PathLike) -> None:
    """A panel for each. Where one has no routes, each user's best route by itself shows why."""
    instance, answers = trial.task.instance, answers_of(trial)
    view, favourites = graphs(instance, trial.task.rules), {}
    with suppress(InputError):  # cycles gain power
        favourites = {user.id: route for user in instance.users for route, _ in view.candidates(user.id, 1)}
    one_slot = all(one.slots_used == 1 for one in answers)
    links = conflicts(instance, [one.routes or favourites for one in answers]) if one_slot else []
    figure = side_by_side(instance, answers, len(answers), WIDTH_IN, legend=bool(links))
    flat, index, marks = instance.layout.positions[:, :2], instance.layout.index, []
    for link in links:  # in the heuristic's panel only, or the optimum would seem to break the rule
        ends = flat[[index[end] for end in link]]
        marks += figure.axes[0].plot(
            *ends.T, ":o", color=_CONFLICT_COLOUR, lw=1.8, ms=6, mfc="none", zorder=5
        )
    if marks:
        label = "a line of sight between two users' routes, in the same panel or across the two"
        figure.legend(marks[:1], [label], loc="lower center", frameon=False, handlelength=4)
    save_figure(figure, path)


def conflicts(instance: Instance, answers: Sequence[AnyRoutes]) -> list[tuple[str, str]]:
    """The LoS links between two users' routes, within one answer or from one answer to another."""
    chains = [
        (user, {*route, user} - {instance.bs.id}) for routes in answers for user, route in routes.items()
    ]
    rivals = [(one, other) for (user, one), (rival, other) in permutations(chains, 2) if user != rival]
    return [
        (start, end)
        for start, end in instance.los
        # Where both ends are on both routes, the conflict is a shared IRS, not this link.
        if any(start in one and end in other and not {start, end} <= one & other for one, other in rivals)
    ]
