"""A heuristic's run, beside its instance's optimum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from mbmh_opt.model.aims import counts_of
from mbmh_opt.model.errors import InputError, SolverError
from mbmh_opt.model.ranking import counts_in, levels, rank_is_settled, refutation
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.schemes.specs import Named, parse_command, scheme_of
from mbmh_opt.runner.task import Scheme, Task
from mbmh_opt.solving.verification import verify
from mbmh_opt.studies.common.judge import Score
from mbmh_opt.studies.gate.baseline import HASH_DIGITS, Record

PROOF_LIMIT_S = 60.0  # at least: a tight limit on the heuristic must not cost the optimum its proof
_NOT_LEXIMIN = "gap 0 dB, but a stronger user gains too little"


@dataclass(frozen=True)
class Trial:
    task: Task
    run: Run
    optimum: Solution  # or the best that is known

    @cached_property
    def score(self) -> Score:
        return Score.of(self.run, replace(self.optimum, rules=self.task.rules))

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
        if not rank_is_settled(best, best, self.task.rules, len(self.task.instance.users)):
            return None
        return self.score.gap_to(best.value if best.status == "optimal" else best.bound)

    @property
    def result(self) -> str:
        score, objective = self.score, self.score.objective
        if self.run.failure:
            return self.run.failure
        if score.value is None:
            return "no routes" if self.solvable else "no routes, and none exist"
        if score.loss:
            return f"{score.loss[0].text(score.loss[1])} lost"
        if self.gap == 0:
            return "optimal" if score.outcome == "optimal" else _NOT_LEXIMIN
        if self.gap is not None:
            return f"gap {objective.text(self.gap, 3)}"
        known = "unknown" if self.worst_gap is None else f"at most {objective.text(self.worst_gap, 3)}"
        return f"gap {known} (the optimum is not proven)"

    @cached_property
    def record(self) -> Record:
        found, rules, instance = self.score.found, self.task.rules, self.task.instance
        gap, value = (None if one is None else round(one, 6) for one in (self.gap, found.value))
        gains_db = tuple(round(one, 6) for one in levels(found)) if rules.leximin else None
        content, counts = instance.content_hash[:HASH_DIGITS], counts_in(found, counts_of(rules))
        return Record(instance.name, self.task.seed, gap, value, content, counts, gains_db, rules)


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
    return Trial(task, run, optimum)
