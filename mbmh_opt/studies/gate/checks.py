"""The rules of the gate: what fails a heuristic, and what is only worth a mention."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mbmh_opt.model.aims import counts_of, objective_of
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.ranking import first_difference, first_loss
from mbmh_opt.model.rules import Rules
from mbmh_opt.studies.gate.baseline import Baseline, Record
from mbmh_opt.studies.gate.outcome import Case, Finding
from mbmh_opt.studies.gate.scores import Trial

RERECORD = "record the baseline again with --update"
SHARE_CASE = "(share solved)"


@dataclass(frozen=True)
class Gate:
    """Routes must be valid and on time whatever is set here."""

    baseline: Baseline | None = None
    tolerance: float = 0.0  # this and the next are in the objective's unit
    max_gap: float | None = None
    min_solved: float | None = None
    subset: bool = False  # whether instances of the baseline may go unrun

    def __post_init__(self) -> None:
        for what, value in (("tolerance", self.tolerance), ("largest gap", self.max_gap)):
            if value is not None and not 0 <= value < math.inf:
                raise InputError(f"the {what} must be 0 or more, not {value}")
        if self.min_solved is not None and not 0 <= self.min_solved <= 1:
            raise InputError(f"the share solved must be from 0 to 1, such as 0.9, not {self.min_solved:g}")

    def gone(self, names: Sequence[str]) -> list[Case]:
        """The baseline's instances that are not among these."""
        if self.baseline is None or self.subset:
            return []
        missing = {run.instance for run in self.baseline.runs} - set(names)
        finding = Finding(
            "gone", "it is in the baseline, but was not run", advice=f"pass --subset, or {RERECORD}"
        )
        return [Case(name, [finding]) for name in sorted(missing)]

    def case(self, trials: Sequence[Trial]) -> Case:
        """The verdict on one instance, from its run at each seed."""
        name = trials[0].instance.name
        recorded = self.baseline.of(name) if self.baseline else {}
        findings = list(_mismatches(trials, recorded)) if self.baseline else []
        for one in trials:
            run = one.run
            found = [Finding(run.failure, run.detail, one.faulty, run.output)] if run.failure else []
            found += self._beyond_limit(one)
            before = recorded.get(one.seed)
            if before and (before.hash, before.rules) == (one.record.hash, one.rules) and not one.faulty:
                found += self._changes(before, one.record)
            findings += [finding.at_seed(one.seed) if len(trials) > 1 else finding for finding in found]
        result = "; ".join(dict.fromkeys(map(outcome, trials)))
        return Case(name, findings, result, sum(one.run.seconds for one in trials))

    def share_solved(self, trials: Sequence[Trial]) -> list[Case]:
        if self.min_solved is None:
            return []
        runs = [one.solved for one in trials if one.solvable]
        result = f"routes in {sum(runs)} of {len(runs)} runs on instances that may have some"
        too_few = Finding("too-few-solved", f"{result}; at least {100 * self.min_solved:g}% are needed")
        enough = not runs or sum(runs) / len(runs) >= self.min_solved
        return [Case(SHARE_CASE, [] if enough else [too_few], result)]

    def _beyond_limit(self, trial: Trial) -> Iterator[Finding]:
        if self.max_gap is None or trial.faulty or not trial.solvable:
            return
        objective = trial.score.objective
        limit = f"the limit of {self.max_gap:g} {objective.unit}"
        if not trial.solved:
            # Otherwise a heuristic that always gave up would pass.
            if self.min_solved is None:
                yield Finding(
                    "no-solution", f"{outcome(trial)}, so no gap within {limit}; --min-solved allows some"
                )
        elif trial.worst_gap is None or trial.worst_gap > self.max_gap + objective.tolerance:
            yield Finding("gap-too-large", f"{outcome(trial)}, against {limit}")

    def _changes(self, before: Record, after: Record) -> Iterator[Finding]:
        change, objective = f"{_recorded(before)} → {_recorded(after)}", objective_of(after.rules)
        if before.value is None or after.value is None:
            if before.value is not None:
                yield Finding("lost-solution", change)
            elif after.value is not None:
                yield Finding("improved", change, fails=False)
        elif first := first_loss(after.counts, before.counts):
            aim, lost = first
            yield Finding(f"lost-{aim.name}" if lost > 0 else "improved", change, fails=lost > 0)
        elif loss := first_difference(before.levels, after.levels, objective):
            whose = "" if objective.lead(before.value, after.value) else " for a stronger user"
            change += f": {abs(loss):.4g} {objective.unit} {'worse' if loss > 0 else 'better'}{whose}"
            if loss > (allowed := max(self.tolerance, objective.tolerance)):
                yield Finding("gap-grew", f"{change}, beyond the tolerance of {allowed:g} {objective.unit}")
            else:
                yield Finding("tolerated" if loss > 0 else "improved", change, fails=False)


def outcome(trial: Trial) -> str:
    score, objective = trial.score, trial.score.objective
    if trial.run.failure:
        return trial.run.failure
    if score.value is None:
        return "no routes" if trial.solvable else "no routes, and none exist"
    if score.loss:
        return f"{score.loss[0].text(score.loss[1])} lost"
    if trial.gap == 0:
        return "optimal" if score.outcome == "optimal" else "gap 0 dB, but a stronger user gains too little"
    if trial.gap is not None:
        return f"gap {objective.text(trial.gap, 3)}"
    known = "gap unknown" if trial.worst_gap is None else f"gap at most {objective.text(trial.worst_gap, 3)}"
    return f"{known} (the optimum is not proven)"


def _recorded(record: Record) -> str:
    if record.value is None:
        return "no routes"
    objective = objective_of(record.rules)
    value = f"{objective.name} {objective.text(record.value, 3)}"
    counts = [aim.text(record.counts.get(aim.name, 0)) for aim in counts_of(record.rules)]
    return ", ".join(
        [*counts, value if record.gap is None else f"gap {objective.text(record.gap, 3)} ({value})"]
    )


def _mismatches(trials: Sequence[Trial], recorded: dict[int, Record]) -> Iterator[Finding]:
    seeds = [one.seed for one in trials]
    if not recorded:
        yield Finding("new", "it is not in the baseline", advice=RERECORD)
    elif any(record.hash != trials[0].record.hash for record in recorded.values()):
        yield Finding("changed", "its content differs from the one in the baseline", advice=RERECORD)
    elif others := [record.rules for record in recorded.values() if record.rules != trials[0].rules]:
        asked = f"the baseline is for {_flags(others[0])}, not for {_flags(trials[0].rules)}"
        yield Finding("other-rules", asked, advice=f"give the same rules, or {RERECORD}")
    elif sorted(recorded) != seeds:
        yield Finding(
            "other-seeds", f"the baseline has seeds {sorted(recorded)}, not {seeds}", advice=RERECORD
        )


def _flags(rules: Rules) -> str:
    return rules.flags or "plain (P2)"
