"""A heuristic's runs, each beside its instance's optimum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mbmh_opt.model.errors import InputError, SolverError
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.ranking import beats, levels, rank_is_settled, refutation, shortfall
from mbmh_opt.model.rules import FEWEST, P2, Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.model.units import TOLERANCE_DB
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.schemes.built_in import EXACT
from mbmh_opt.runner.schemes.specs import Named, parse_command, scheme_of
from mbmh_opt.runner.task import Limits, Scheme, Task
from mbmh_opt.solving.verification import verify
from mbmh_opt.studies.common.plan import library_answer
from mbmh_opt.studies.common.problems import Problem
from mbmh_opt.studies.gate.baseline import HASH_DIGITS, Entry

PROOF_LIMIT_S = 60.0  # at least: a tight limit on the heuristic must not cost the optimum its proof


@dataclass(frozen=True)
class Score:
    instance: Instance
    seed: int
    run: Run
    optimum: Solution
    rules: Rules = P2

    @property
    def found(self) -> Solution:
        return Solution() if self.run.failure else self.run.solution

    @property
    def gain_db(self) -> float | None:
        return self.found.min_gain_db

    @property
    def faulty(self) -> bool:
        """A refusal is no fault: it counts as finding no routes."""
        return self.run.failure not in (None, "refused")

    @property
    def lost(self) -> tuple[int, int]:
        """The users and the slots that its routes lose to the best known."""
        return (
            shortfall(self.found, self.optimum)
            if self.found.routes and self.optimum.rank > self.found.rank
            else (0, 0)
        )

    @property
    def solved(self) -> bool:
        return self.gain_db is not None and not any(self.lost)

    @property
    def is_optimal(self) -> bool:
        return self.gap_db == 0 and not beats(self.optimum, self.found)

    @property
    def gap_db(self) -> float | None:
        """None unless it is solved, and the optimum proven."""
        return self.worst_gap_db if self.optimum.status == "optimal" else None

    @property
    def worst_gap_db(self) -> float | None:
        """The gap to the optimum if that is proven, and otherwise to its bound."""
        optimum = replace(self.optimum, rules=self.rules)
        best_db = optimum.min_gain_db if optimum.status == "optimal" else optimum.bound_db
        if self.gain_db is None or best_db is None or not rank_is_settled(optimum, len(self.instance.users)):
            return None
        if optimum.routes and self.found.rank != optimum.rank:
            return None
        return best_db - self.gain_db if best_db - self.gain_db > TOLERANCE_DB else 0.0

    @property
    def solvable(self) -> bool:
        """Unless it is proven not to be."""
        return self.optimum.status != "infeasible"

    @property
    def entry(self) -> Entry:
        gap_db, gain_db = (None if one is None else round(one, 6) for one in (self.gap_db, self.gain_db))
        found, rules = self.found, self.rules
        return Entry(
            self.instance.name,
            self.seed,
            gap_db,
            gain_db,
            self.instance.content_hash[:HASH_DIGITS],
            served=len(found.routes) if rules.admit else None,
            slots=found.slots_used if rules.slots == FEWEST else None,
            gains_db=tuple(round(one, 6) for one in levels(found)) if rules.leximin else None,
            rules=rules,
        )


def chosen_scheme(heuristic: Named | None, command: str | None, depends: Sequence[Path] = ()) -> Scheme:
    if heuristic is not None and command is None:
        return scheme_of(heuristic, depends)
    if command is not None and heuristic is None:
        return parse_command(command, depends)
    raise InputError("give either --heuristic (such as yen-clique or FILE.py:FUNC) or --command")


def judged(task: Task, run: Run, optimum: Solution) -> Score:
    """The run's score. Conflicts and false claims of proof are invalid, whichever scheme made them."""
    if run.status == "relaxed":
        routes = run.solution.routes
        if violations := verify(task.instance, routes, rules=task.rules).violations:
            run = Run(failure="invalid", detail=str(violations[0]), seconds=run.seconds, rejected=routes)
    elif not run.failure and (reason := refutation(run.solution, optimum)):
        run = replace(run, failure="invalid", detail=f"false-claim: {reason}")
    if reason := refutation(optimum, run.solution):
        raise SolverError(f"{task.instance.name}: our optimum is wrong, please report this: {reason}")
    return Score(task.instance, task.seed, run, optimum, task.rules)


def score(
    runner: Runner, scheme: Scheme, problems: Sequence[Problem], seeds: int, limits: Limits
) -> list[Score]:
    """A score for each problem and seed, in order."""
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
