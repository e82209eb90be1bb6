"""Runs a heuristic through the gate, or records its baseline."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from statistics import fmean

from mbmh_opt.model.aims import COUNTS
from mbmh_opt.model.errors import SolverError, check_count
from mbmh_opt.model.solution import Solution
from mbmh_opt.report.tables import counted
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.schemes.built_in import EXACT
from mbmh_opt.runner.task import Limits, Scheme
from mbmh_opt.studies.common.plan import library_answer
from mbmh_opt.studies.common.problems import Problem, check_one_objective
from mbmh_opt.studies.common.remarks import variant_of
from mbmh_opt.studies.gate.baseline import MAX_SEEDS, write_baseline
from mbmh_opt.studies.gate.checks import RERECORD, Gate
from mbmh_opt.studies.gate.outcome import Case, Outcome
from mbmh_opt.studies.gate.scores import PROOF_LIMIT_S, Trial, judged

RANDOMISED_SEEDS = 3


@dataclass(frozen=True)
class Regression:
    runner: Runner
    scheme: Scheme
    problems: Sequence[Problem]
    gate: Gate
    limits: Limits
    asked_seeds: int | None

    @cached_property
    def seeds(self) -> int:
        """This checks that the heuristic loads. Unless asked: the baseline's, or a few if it takes one."""
        if self.asked_seeds is not None:
            check_count("seeds", self.asked_seeds, 1, MAX_SEEDS)
        tasks = {one.rules: one.task(self.scheme, self.limits) for one in self.problems}
        check_one_objective(tasks)
        self.runner.check(list(tasks.values()))
        if self.asked_seeds is not None:
            return self.asked_seeds
        if self.gate.baseline is not None:
            return 1 + max((run.seed for run in self.gate.baseline.runs), default=0)
        return RANDOMISED_SEEDS if "seed" in self.runner.parameters(tasks[self.problems[0].rules]) else 1

    def trials(self, problems: Sequence[Problem]) -> list[Trial]:
        """One for each of these problems and each seed, in order."""
        tasks = [one.task(self.scheme, self.limits, seed) for one in problems for seed in range(self.seeds)]
        runs, optima = self.runner.run(tasks, title="Runs of the heuristic"), self._optima(problems)
        return [judged(task, run, optima[task.instance.name]) for task, run in zip(tasks, runs, strict=True)]

    def _optima(self, problems: Sequence[Problem]) -> dict[str, Solution]:
        """The library's verified answers, which need no solver to start; else new proofs."""
        known = {one.instance.name: library_answer(one.instance, one.rules) for one in problems}
        limits = Limits(max(self.limits.time_limit, PROOF_LIMIT_S))
        tasks = [one.task(EXACT, limits) for one in problems if known[one.instance.name] == Solution()]
        for task, run in zip(tasks, self.runner.run(tasks, title="Optima to prove"), strict=True):
            if run.failure not in (None, "timeout", "refused"):
                raise SolverError(f"{task.instance.name}: the exact method failed: {run.detail}")
            known[task.instance.name] = run.solution
        return known

    def outcome(self, record_to: Path | None) -> Outcome:
        """With `record_to`, changes from the baseline do not fail, and a passing run is recorded."""
        trials, label, baseline = self.trials(self.problems), self.scheme.label, self.gate.baseline
        cases, absolute = self.gate.cases(trials), replace(self.gate, baseline=None).cases(trials)
        summary = [_totals(trials, len(self.problems), self.seeds)]
        rules = list(dict.fromkeys(one.rules for one in self.problems))
        summary += [f"The problem is {variant_of(rules)}."] if any(one.changed for one in rules) else []
        if baseline is not None and baseline.heuristic != label:
            summary.append(f"The baseline was recorded for {baseline.heuristic}.")
        if record_to is None:
            improved = any(finding.kind == "improved" for case in cases for finding in case.findings)
            if improved and not any(case.failed for case in cases):  # recording would accept failures too
                summary.append(f"To keep the improvements guarded, {RERECORD}.")
        elif any(case.failed for case in absolute):
            summary.append(f"{record_to} was not written: a baseline cannot hold a failing run.")
            cases = absolute
        else:
            write_baseline(record_to, label, (one.record for one in trials))
            summary.append(f"Recorded {counted(len(trials), 'run')} in {record_to}.")
            return Outcome(label, list(map(_accepted, cases)), summary, compared=True, recorded=True)
        return Outcome(label, cases, summary, compared=baseline is not None)


def _accepted(case: Case) -> Case:
    return replace(case, findings=[replace(one, fails=False, advice="") for one in case.findings])


def _totals(trials: Sequence[Trial], instances: int, seeds: int) -> str:
    solvable = [one for one in trials if one.solvable]
    gaps = [one.gap for one in solvable if one.gap is not None]
    found = sum(one.score.value is not None for one in solvable)
    text = f"{counted(instances, 'instance')}{f', {seeds} seeds each' if seeds > 1 else ''}. "
    text += f"Routes in {found} of {counted(len(solvable), 'run')}"
    if infeasible := (len(trials) - len(solvable)) // seeds:
        text += f" (not counting {counted(infeasible, 'infeasible instance')})"
    if gaps:
        text += f"; optimal in {sum(one.gap == 0 and one.score.outcome == 'optimal' for one in trials)}"
        mean, largest = (trials[0].score.objective.text(one, 3) for one in (fmean(gaps), max(gaps)))
        text += f"; where it has routes, mean gap {mean}, largest {largest}"
    counts = {
        **{f"{aim.name} lost in": sum(one.score.outcome == aim.loss for one in trials) for aim in COUNTS},
        "refused in": sum(one.run.failure == "refused" for one in trials),
        "no proven optimum for": sum(one.solved for one in solvable) - len(gaps),
    }
    return text + "".join(f"; {what} {count}" for what, count in counts.items() if count) + "."
