"""The one judge of `gap`, `compare` and the gate: how an answer stands to the best that is known."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mbmh_opt.model.aims import COUNTS, USERS, Aim, counts_of, objective_of
from mbmh_opt.model.ranking import Counts, beats, counts_in, first_loss, refutation
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.run import Moment, Run


@dataclass(frozen=True)
class Score:
    found: Solution
    best: Solution

    @classmethod
    def of(cls, run: Run, best: Solution) -> "Score":
        """A run that failed has found nothing."""
        return cls(Solution() if run.failure else run.solution, best)

    @property
    def objective(self) -> Aim:
        return objective_of(self.best.rules)

    @property
    def is_bound(self) -> bool:
        return self.found.status == "relaxed"

    @property
    def value(self) -> float | None:
        """A bound's routes are no solution, so it has none."""
        return None if self.is_bound else self.found.value

    @cached_property
    def _best_counts(self) -> Counts:
        return counts_in(self.best, [USERS, *counts_of(self.best.rules)])

    @cached_property
    def _first_difference(self) -> tuple[Aim, int] | None:
        return first_loss(counts_in(self.found, [USERS, *counts_of(self.best.rules)]), self._best_counts)

    @property
    def loss(self) -> tuple[Aim, int] | None:
        """The count on which a solution is worse than the best, and by how much."""
        first = self._first_difference
        return first if self.value is not None and first and first[1] > 0 else None

    def gap_to(self, level: float | None) -> float | None:
        """To a value or a bound that holds for the best's counts; None unless the solution has those."""
        if self.value is None or level is None or (self.best.routes and self._first_difference):
            return None
        return max(0.0, self.objective.lead(level, self.value))

    @property
    def gap(self) -> float | None:
        return self.gap_to(self.best.value)

    @property
    def slack(self) -> float | None:
        """How far a bound lies from the best."""
        if not self.is_bound or self.found.value is None or self.best.value is None:
            return None
        return abs(self.objective.lead(self.found.value, self.best.value))

    @property
    def outcome(self) -> str:
        """If the best is the optimum."""
        if self.found.value is None:
            return "no_solution"
        if self.is_bound:
            return "loose" if self.slack else "tight"
        if self.loss:
            return self.loss[0].loss
        return "suboptimal" if beats(self.best, self.found) else "optimal"

    def losses(self, aims: Iterable[Aim]) -> dict[str, Any]:
        """A column for each count. Those after the first that is lost do not compare, and are empty."""
        first, amount = self._first_difference or (COUNTS[-1], 0)
        lost = dict.fromkeys(COUNTS[: COUNTS.index(first)], 0) | {first: amount}
        return {aim.lost: None if self.is_bound and aim is not USERS else lost.get(aim) for aim in aims}

    def primal_gap(self, moment: Moment) -> float:
        """Of an earlier answer of the run. It is 1 with no routes, and with a count lost."""
        first = first_loss(moment.counts, self._best_counts)
        if moment.value is None or self.best.value is None or (first and first[1] > 0):
            return 1.0
        return self.objective.share_missing(moment.value, self.best.value)


def alarms(title: str, claims: Mapping[str, Solution], best: Solution) -> list[str]:
    """Where a verified solution refutes one of our own answers, each given under its source's name."""
    found = {who: refutation(claim, best) for who, claim in claims.items()}
    return [f"{title}: {who} is wrong: {why}." for who, why in found.items() if why]
