"""The rules of the gate: what fails a heuristic, and what is only worth a mention."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mbmh_opt.model.errors import InputError
from mbmh_opt.model.ranking import first_difference
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.units import TOLERANCE_DB
from mbmh_opt.report.tables import counted
from mbmh_opt.studies.gate.baseline import Baseline, Entry
from mbmh_opt.studies.gate.outcome import Case, Finding
from mbmh_opt.studies.gate.scores import Score

RERECORD = "record the baseline again with --update"
SHARE_CASE = "(share solved)"


@dataclass(frozen=True)
class Gate:
    """Routes must be valid and on time whatever is set here."""

    baseline: Baseline | None = None
    tolerance_db: float = TOLERANCE_DB
    max_gap_db: float | None = None
    min_solved: float | None = None
    subset: bool = False  # whether instances of the baseline may go unrun

    def __post_init__(self) -> None:
        for what, value in (("tolerance", self.tolerance_db), ("largest gap", self.max_gap_db)):
            if value is not None and not 0 <= value < math.inf:
                raise InputError(f"the {what} must be 0 dB or more, not {value}")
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

    def case(self, scores: Sequence[Score]) -> Case:
        """The verdict on one instance, from its score at each seed."""
        name = scores[0].instance.name
        recorded = self.baseline.of(name) if self.baseline else {}
        findings = list(_mismatches(scores, recorded)) if self.baseline else []
        for one in scores:
            found = [*_faults(one), *self._beyond_limit(one)]
            before = recorded.get(one.seed)
            if before and (before.hash, before.rules) == (one.entry.hash, one.rules) and not one.faulty:
                found += self._changes(before, one)
            findings += [finding.at_seed(one.seed) if len(scores) > 1 else finding for finding in found]
        result = "; ".join(dict.fromkeys(map(outcome, scores)))
        return Case(name, findings, result, sum(one.run.seconds for one in scores))

    def share_solved(self, scores: Sequence[Score]) -> list[Case]:
        if self.min_solved is None:
            return []
        runs = [one.solved for one in scores if one.solvable]
        result = f"routes in {sum(runs)} of {len(runs)} runs on instances that may have some"
        too_few = Finding("too-few-solved", f"{result}; at least {100 * self.min_solved:g}% are needed")
        enough = not runs or sum(runs) / len(runs) >= self.min_solved
        return [Case(SHARE_CASE, [] if enough else [too_few], result)]

    def _beyond_limit(self, score: Score) -> Iterator[Finding]:
        if self.max_gap_db is None or score.faulty or not score.solvable:
            return
        limit = f"the limit of {self.max_gap_db:g} dB"
        if not score.solved:
            # Otherwise a heuristic that always gave up would pass.
            if self.min_solved is None:
                yield Finding(
                    "no-solution", f"{outcome(score)}, so no gap within {limit}; --min-solved allows some"
                )
        elif score.worst_gap_db is None or score.worst_gap_db > self.max_gap_db + TOLERANCE_DB:
            yield Finding("gap-too-large", f"{outcome(score)}, against {limit}")

    def _changes(self, before: Entry, score: Score) -> Iterator[Finding]:
        was, now = _recorded(before), _recorded(score.entry)
        after = score.entry
        if before.gain_db is not None and score.gain_db is not None:
            users_lost, slots_lost = (
                (before.served or 0) - (after.served or 0),
                (after.slots or 0) - (before.slots or 0),
            )
            loss_db = first_difference(before.levels, after.levels)
            whose = "" if first_difference(before.levels[:1], after.levels) else " for a stronger user"
            if (users_lost, slots_lost) > (0, 0):
                yield Finding("lost-users" if users_lost else "lost-slots", f"{was} → {now}")
            elif users_lost or slots_lost:
                yield Finding("improved", f"{was} → {now}", fails=False)
            elif loss_db > self.tolerance_db:
                allowed = f"beyond the tolerance of {self.tolerance_db:g} dB"
                yield Finding("gap-grew", f"{was} → {now}: {loss_db:.4g} dB worse{whose}, {allowed}")
            elif loss_db > 0:
                yield Finding("tolerated", f"{was} → {now}: {loss_db:.4g} dB worse{whose}", fails=False)
            elif loss_db < 0:
                yield Finding("improved", f"{was} → {now}: {-loss_db:.4g} dB better{whose}", fails=False)
        elif before.gain_db is not None:
            yield Finding("lost-solution", f"{was} → {now}")
        elif score.gain_db is not None:
            yield Finding("improved", f"{was} → {now}", fails=False)


def outcome(score: Score) -> str:
    if score.run.failure:
        return score.run.failure
    if score.gain_db is None:
        return "no routes" if score.solvable else "no routes, and none exist"
    if any(score.lost):
        users, slots = score.lost
        return f"{counted(users, 'user') if users else counted(slots, 'slot')} lost"
    if score.gap_db == 0:
        return "optimal" if score.is_optimal else "gap 0 dB, but a stronger user gains too little"
    if score.gap_db is not None:
        return f"gap {score.gap_db:.3f} dB"
    known = "gap unknown" if score.worst_gap_db is None else f"gap at most {score.worst_gap_db:.3f} dB"
    return f"{known} (the optimum is not proven)"


def _recorded(entry: Entry) -> str:
    if entry.gain_db is None:
        return "no routes"
    gain = f"gain {entry.gain_db:.3f} dB"
    counts = [
        counted(count, noun) for count, noun in ((entry.served, "user"), (entry.slots, "slot")) if count
    ]
    return ", ".join([*counts, gain if entry.gap_db is None else f"gap {entry.gap_db:.3f} dB ({gain})"])


def _faults(score: Score) -> Iterator[Finding]:
    if score.run.failure:
        yield Finding(score.run.failure, score.run.detail, score.faulty, score.run.output)


def _mismatches(scores: Sequence[Score], recorded: dict[int, Entry]) -> Iterator[Finding]:
    seeds = [one.seed for one in scores]
    if not recorded:
        yield Finding("new", "it is not in the baseline", advice=RERECORD)
    elif any(entry.hash != scores[0].entry.hash for entry in recorded.values()):
        yield Finding("changed", "its content differs from the one in the baseline", advice=RERECORD)
    elif others := [entry.rules for entry in recorded.values() if entry.rules != scores[0].rules]:
        asked = f"the baseline is for {_flags(others[0])}, not for {_flags(scores[0].rules)}"
        yield Finding("other-rules", asked, advice=f"give the same rules, or {RERECORD}")
    elif sorted(recorded) != seeds:
        yield Finding(
            "other-seeds", f"the baseline has seeds {sorted(recorded)}, not {seeds}", advice=RERECORD
        )


def _flags(rules: Rules | None) -> str:
    return rules.flags if rules and rules.changed else "plain (P2)"
