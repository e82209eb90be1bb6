"""A heuristic's runs, each beside its instance's optimum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from mbmh_opt.model.aims import counts_of
from mbmh_opt.model.errors import InputError, SolverError
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.ranking import counts_in, levels, rank_is_settled, refutation
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.schemes.built_in import EXACT
from mbmh_opt.runner.schemes.specs import Named, parse_command, scheme_of
from mbmh_opt.runner.task import Limits, Scheme, Task
from mbmh_opt.solving.verification import verify
from mbmh_opt.studies.common.judge import Score
from mbmh_opt.studies.common.plan import library_answer
from mbmh_opt.studies.common.problems import Problem
from mbmh_opt.studies.gate.baseline import HASH_DIGITS, Record

PROOF_LIMIT_S = 60.0  # at least: a tight limit on the heuristic must not cost the optimum its proof


@dataclass(frozen=True)
class Trial:
    instance: Instance
    seed: int
    run: Run
    optimum: Solution  # or the best that is known
    rules: Rules

    @cached_property
    def score(self) -> Score:
        return Score.of(self.run, replace(self.optimum, rules=self.rules))

    @property
    def faulty(self) -> bool:
        """A refusal is no fault: it counts as finding no routes."""
        return self.run.failure not in (None, "refused")

    @property
    def solvable(self) -> bool:
        """Unless it is proven not to be."""
        return self.optimum.status != "infeasible"

    @property
    def solved(self) -> bool:
        return self.score.value is not None and not self.score.loss

    @property
    def gap(self) -> float | None:
        """None unless it is solved, and the optimum proven."""
        return self.score.gap if self.optimum.status == "optimal" else None

    @property
    def worst_gap(self) -> float | None:
        """The gap to the optimum if that is proven, and otherwise to its bound."""
        best = self.score.best
        if not rank_is_settled(best, best, self.rules, len(self.instance.users)):
            return None
        return self.score.gap_to(best.value if best.status == "optimal" else best.bound)

    @property
    def record(self) -> Record:
        found, rules, name = self.score.found, self.rules, self.instance.name
        gap, value = (None if one is None else round(one, 6) for one in (self.gap, found.value))
        gains_db = tuple(round(one, 6) for one in levels(found)) if rules.leximin else None
        content, counts = self.instance.content_hash[:HASH_DIGITS], counts_in(found, counts_of(rules))
        return Record(name, self.seed, gap, value, content, counts, gains_db, rules)


def chosen_scheme(heuristic: Named | None, command: str | None, depends: Sequence[Path] = ()) -> Scheme:
    if heuristic is not None and command is None:
        return scheme_of(heuristic, depends)
    if command is not None and heuristic is None:
        return parse_command(command, depends)
    raise InputError("give either --heuristic (such as yen-clique or FILE.py:FUNC) or --command")


def judged(task: Task, run: Run, optimum: Solution) -> Trial:
    """Conflicts and false claims of proof are invalid, whichever scheme made them."""
    if run.status == "relaxed":
        routes = run.solution.routes
        if violations := verify(task.instance, routes, rules=task.rules).violations:
            run = Run(failure="invalid", detail=str(violations[0]), seconds=run.seconds, rejected=routes)
    elif not run.failure and (reason := refutation(run.solution, optimum)):
        run = replace(run, failure="invalid", detail=f"false-claim: {reason}")
    if reason := refutation(optimum, run.solution):
        raise SolverError(f"{task.instance.name}: our optimum is wrong, please report this: {reason}")
    return Trial(task.instance, task.seed, run, optimum, task.rules)


def trials_of(
    runner: Runner, scheme: Scheme, problems: Sequence[Problem], seeds: int, limits: Limits
) -> list[Trial]:
    """One for each problem and seed, in order."""
    tasks = [Task(one.instance, scheme, limits, seed, one.rules) for one in problems for seed in range(seeds)]
    runs = runner.run(tasks, title="Runs of the heuristic")
    optima = _optima(runner, problems, Limits(max(limits.time_limit, PROOF_LIMIT_S)))
    return [judged(task, run, optima[task.instance.name]) for task, run in zip(tasks, runs, strict=True)]


def _optima(runner: Runner, problems: Sequence[Problem], limits: Limits) -> dict[str, Solution]:
    """The library's verified answers where it has them, which need no solver to start; else new proofs."""
    known = {one.instance.name: library_answer(one.instance, one.rules) for one in problems}
    tasks = [
        Task(one.instance, EXACT, limits, rules=one.rules)
        for one in problems
        if known[one.instance.name] == Solution()
    ]
    for task, run in zip(tasks, runner.run(tasks, title="Optima to prove"), strict=True):
        if run.failure not in (None, "timeout", "refused"):
            raise SolverError(f"{task.instance.name}: the exact method failed: {run.detail}")
        known[task.instance.name] = run.solution
    return known
