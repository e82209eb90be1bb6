"""The rules of the gate: what fails a heuristic, and what is only worth a mention."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from mbmh_opt.model.aims import objective_of
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.ranking import first_difference, first_loss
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

    @property
    def _recorded(self) -> Sequence[Record]:
        return self.baseline.runs if self.baseline else ()

    def cases(self, trials: Sequence[Trial]) -> list[Case]:
        cases = [self.case(list(own)) for _, own in groupby(trials, lambda one: one.task.instance.name)]
        return [*cases, *self.gone([case.name for case in cases]), *self.share_solved(trials)]

    def gone(self, names: Sequence[str]) -> list[Case]:
        """The baseline's instances that are not among these."""
        missing = () if self.subset else {run.instance for run in self._recorded} - set(names)
        advice = f"pass --subset, or {RERECORD}"
        finding = Finding("gone", "it is in the baseline, but was not run", advice=advice)
        return [Case(name, [finding]) for name in sorted(missing)]

    def case(self, trials: Sequence[Trial]) -> Case:
        """The verdict on one instance, from its run at each seed."""
        name = trials[0].task.instance.name
        recorded = {one.seed: one for one in self._recorded if one.instance == name}
        findings = list(_mismatches([one.record for one in trials], recorded)) if self.baseline else []
        for one in trials:
            run, after = one.run, one.record
            found = [Finding(run.failure, run.detail, one.faulty, run.output)] if run.failure else []
            found += self._beyond_limit(one)
            before = recorded.get(after.seed)
            if before and (before.hash, before.rules) == (after.hash, after.rules) and not one.faulty:
                found += self._changes(before, after)
            where = f"seed {after.seed}: " if trials[1:] else ""
            findings += [replace(finding, message=where + finding.message) for finding in found]
        result = "; ".join(dict.fromkeys(one.result for one in trials))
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
        if not trial.solved and self.min_solved is None:  # or a heuristic that always gave up would pass
            yield Finding(
                "no-solution", f"{trial.result}, so no gap within {limit}; --min-solved allows some"
            )
        if trial.solved and (trial.worst_gap is None or trial.worst_gap > self.max_gap + objective.tolerance):
            yield Finding("gap-too-large", f"{trial.result}, against {limit}")

    def _changes(self, before: Record, after: Record) -> Iterator[Finding]:
        change, objective = f"{before} → {after}", objective_of(after.rules)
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


def _mismatches(runs: Sequence[Record], recorded: dict[int, Record]) -> Iterator[Finding]:
    seeds, rules = [one.seed for one in runs], runs[0].rules
    if not recorded:
        yield Finding("new", "it is not in the baseline", advice=RERECORD)
    elif any(record.hash != runs[0].hash for record in recorded.values()):
        yield Finding("changed", "its content differs from the one in the baseline", advice=RERECORD)
    elif others := [record.rules for record in recorded.values() if record.rules != rules]:
        theirs, ours = (one.flags or "plain (P2)" for one in (others[0], rules))
        advice = f"give the same rules, or {RERECORD}"
        yield Finding("other-rules", f"the baseline is for {theirs}, not for {ours}", advice=advice)
    elif (had := sorted(recorded)) != seeds:
        yield Finding("other-seeds", f"the baseline has seeds {had}, not {seeds}", advice=RERECORD)
