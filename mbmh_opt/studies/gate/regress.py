"""Runs a heuristic through the gate, or records its baseline."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from statistics import fmean

from mbmh_opt.model.aims import COUNTS
from mbmh_opt.model.errors import check_count
from mbmh_opt.report.tables import counted
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.task import Limits, Scheme, Task
from mbmh_opt.studies.common.problems import Problem, check_one_objective
from mbmh_opt.studies.common.remarks import variant_of
from mbmh_opt.studies.gate.baseline import MAX_SEEDS, write_baseline
from mbmh_opt.studies.gate.checks import RERECORD, Gate
from mbmh_opt.studies.gate.outcome import Case, Outcome
from mbmh_opt.studies.gate.scores import Trial, trials_of

RANDOMISED_SEEDS = 3


def settle_seeds(
    runner: Runner, scheme: Scheme, problems: Sequence[Problem], limits: Limits, gate: Gate, asked: int | None
) -> int:
    """Check that the heuristic loads. Unless asked, use the baseline's seeds, or a few if it takes one."""
    if asked is not None:
        check_count("seeds", asked, 1, MAX_SEEDS)
    tasks = {one.rules: Task(one.instance, scheme, limits, rules=one.rules) for one in problems}
    check_one_objective(tasks)
    runner.check(list(tasks.values()))
    if asked is not None:
        return asked
    if gate.baseline is not None:
        return gate.baseline.seeds
    return RANDOMISED_SEEDS if "seed" in runner.parameters(tasks[problems[0].rules]) else 1


def regress(
    runner: Runner,
    scheme: Scheme,
    problems: Sequence[Problem],
    gate: Gate,
    limits: Limits,
    seeds: int | None = None,
    record_to: Path | None = None,
) -> Outcome:
    """With `record_to`, changes from the baseline do not fail, and a passing run is recorded."""
    seeds = settle_seeds(runner, scheme, problems, limits, gate, seeds)
    trials = trials_of(runner, scheme, problems, seeds, limits)
    cases, absolute = _cases(gate, trials), _cases(replace(gate, baseline=None), trials)
    summary = [_totals(trials, len(problems), seeds)]
    rules = list(dict.fromkeys(one.rules for one in problems))
    summary += [f"The problem is {variant_of(rules)}."] if any(one.changed for one in rules) else []
    if gate.baseline is not None and gate.baseline.heuristic != scheme.label:
        summary.append(f"The baseline was recorded for {gate.baseline.heuristic}.")
    if record_to is None:
        improved = any(finding.kind == "improved" for case in cases for finding in case.findings)
        if improved and not any(case.failed for case in cases):  # recording would accept the failures too
            summary.append(f"To keep the improvements guarded, {RERECORD}.")
    elif any(case.failed for case in absolute):
        summary.append(f"{record_to} was not written: a baseline cannot hold a failing run.")
        cases = absolute
    else:
        write_baseline(record_to, scheme.label, (one.record for one in trials))
        summary.append(f"Recorded {counted(len(trials), 'run')} in {record_to}.")
        return Outcome(scheme.label, list(map(_accepted, cases)), summary, compared=True, recorded=True)
    return Outcome(scheme.label, cases, summary, compared=gate.baseline is not None)


def _cases(gate: Gate, trials: Sequence[Trial]) -> list[Case]:
    cases = [gate.case(list(own)) for _, own in groupby(trials, lambda one: one.instance.name)]
    return [*cases, *gate.gone([case.name for case in cases]), *gate.share_solved(trials)]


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
