"""One instance's stored runs, judged against its optimum."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

from mbmh_opt.model.ranking import beats, best_of, rank_is_settled, refutation, shortfall
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import PROVEN, Solution
from mbmh_opt.model.units import TOLERANCE_DB
from mbmh_opt.runner.run import Run, restored
from mbmh_opt.studies.common.plan import Entry
from mbmh_opt.studies.common.steps import Step, Swept


class Least(NamedTuple):
    """The least value of a parameter that reaches an aim, or why there is none."""

    value: Any
    kind: Literal["found", "beyond", "unknown", "moot"]
    note: str = ""


def optimum_of(entry: Entry, exact: Run) -> Solution:
    """The exact run's proof, else the library's, else the best routes and the best bound of the two."""
    answers = [exact.solution, restored(entry["reference"])]
    for answer in answers:
        if answer.status in PROVEN:
            return answer
    best = best_of(answers)
    alike = [one for one in answers if one.rank == best.rank or not (one.rules.admit or one.bound_slots)]
    return replace(
        best, bound_db=min((one.bound_db for one in alike if one.bound_db is not None), default=None)
    )


@dataclass(frozen=True)
class Scored:
    entry: Entry
    steps: Sequence[Step]
    exact: Run
    stored: Mapping[Swept, Sequence[Run]]

    @classmethod
    def of(cls, entry: Entry, steps: Sequence[Step], runs: Mapping[str, Run]) -> "Scored | None":
        """None if a run is missing."""
        if "runs" not in entry or not all(key in runs for key in (entry["exact"], *entry["runs"])):
            return None
        keys, stored = iter(entry["runs"]), dict[Swept, list[Run]]()
        for step in steps:
            if step.scheme.max_q is None or step.scheme not in stored:
                stored.setdefault(step.scheme, []).append(runs[next(keys, "a run")])
        return cls(entry, steps, runs[entry["exact"]], stored)

    @cached_property
    def rules(self) -> Rules:
        return Rules(**self.entry["rules"])

    @cached_property
    def optimum(self) -> Solution:
        return optimum_of(self.entry, self.exact)

    @cached_property
    def runs(self) -> list[Run]:
        """One for each step."""
        runs: list[Run] = []
        for scheme, own in self.stored.items():
            runs += own if scheme.max_q is None else [_at_q(own[0], q) for q in scheme.grid["q"]]
        return runs

    @cached_property
    def best(self) -> Solution:
        return best_of(
            [restored(self.entry["reference"]), *(run.solution for run in (self.exact, *self.runs))]
        )

    @cached_property
    def alarms(self) -> list[str]:
        claims = {"the library": restored(self.entry["reference"]), "the exact method": self.exact.solution}
        found = {who: refutation(claim, self.best) for who, claim in claims.items()}
        return [f"{self.entry['title']}: {who} is wrong: {why}." for who, why in found.items() if why]

    @cached_property
    def status(self) -> str:
        if self.alarms:
            return "disputed"
        if self.optimum.status in PROVEN:
            return self.optimum.status
        return "feasible" if self.best.routes else "no_solution"

    def instance_row(self) -> dict[str, Any]:
        optimum, best = self.optimum, self.best
        # While the number of users or of slots is open, no gain says anything of the optimum's.
        brackets = optimum.status == "optimal" or rank_is_settled(
            replace(best, rules=self.rules, status="feasible", bound_slots=optimum.bound_slots),
            self.entry["users"],
        )
        bounded = brackets and not self.alarms and (best.rank == optimum.rank or not optimum.bound_slots)
        prover = "exact" if self.exact.solution.status in PROVEN else "library"
        proven = {
            "optimum_db": optimum.min_gain_db,
            "servable": len(optimum.routes),
            "slots_used": optimum.slots_used,
            "amplifying_hops": optimum.amplifying_hops,
            "grazing_hops": optimum.grazing_hops,
            "shared_beams": len(optimum.shared_beams),
        }
        return {
            "status": self.status,
            "bound_db": optimum.bound_db if bounded else None,
            "best_db": best.min_gain_db if brackets else None,
            "proven_by": prover if self.status in PROVEN else "",
            "exact_seconds": round(self.exact.seconds, 6),
            **(proven if self.status == "optimal" else dict.fromkeys(proven)),
        }

    @cached_property
    def gap_rows(self) -> list[dict[str, Any]]:
        return [{"step": step, **self._gap_row(run)} for step, run in enumerate(self.runs)]

    def _outcome(self, run: Run) -> str:
        found = run.solution
        if self.status != "optimal":
            return "infeasible" if self.status == "infeasible" else "unproven"
        if run.failure:
            return "refused" if run.failure == "refused" else "failed"
        if found.min_gain_db is None:
            return "no_solution"
        if found.status == "relaxed":
            return "loose" if self._distance_db(found) else "tight"
        users_lost, slots_lost = shortfall(found, self.optimum)
        if users_lost or slots_lost:
            return "fewer_users" if users_lost else "more_slots"
        return "suboptimal" if beats(self.optimum, found) else "optimal"

    def _distance_db(self, found: Solution) -> float:
        distance_db = abs((self.optimum.min_gain_db or 0.0) - (found.min_gain_db or 0.0))
        return distance_db if distance_db > TOLERANCE_DB else 0.0

    def _gap_row(self, run: Run) -> dict[str, Any]:
        found, outcome, proven = run.solution, self._outcome(run), self.status == "optimal"
        relaxed = found.status == "relaxed"
        users_lost, slots_lost = shortfall(Solution() if run.failure else found, self.optimum)
        # A heuristic's own claim to a proof stands only where the exact answer bears it out.
        unconfirmed = found.status in PROVEN and found.status != outcome
        status = ("feasible" if found.routes else "no_solution") if unconfirmed else found.status
        return {
            "status": run.failure or status,
            "outcome": outcome,
            "heuristic_db": None if relaxed else found.min_gain_db,
            "optimum_db": self.optimum.min_gain_db if proven else None,
            "gap_db": self._distance_db(found) if outcome in ("optimal", "suboptimal") else None,
            "bound_db": found.min_gain_db if relaxed else None,
            "slack_db": self._distance_db(found) if outcome in ("tight", "loose") else None,
            "seconds": round(run.seconds, 6),
            "served": len(found.routes),
            "servable": len(self.optimum.routes) if proven else None,
            "users_lost": users_lost if proven else None,
            "slots_used": found.slots_used if found.routes and not relaxed else None,
            "slots_lost": slots_lost if proven and not users_lost and not relaxed else None,
            "detail": run.detail,
        }

    def least(self, scheme: Swept, parameter: str | None, aim: str) -> Least:
        """`aim` is q_feasible or q_optimal. The scheme's other parameters stay at their headline values."""
        if self.status == "infeasible":
            return Least(None, "moot", "infeasible")
        if aim == "q_optimal" and self.status != "optimal":
            return Least(None, "moot", "optimum not proven")
        if parameter is None or parameter not in scheme.grid:
            return Least(None, "moot", "nothing was swept")
        if scheme.max_q is None:
            return self._first_that_reaches(scheme, parameter, aim)
        [curve] = self.stored[scheme]
        if aim in curve.solution.stats:
            return Least(int(curve.solution.stats[aim]), "found")
        if curve.failure or curve.solution.timed_out:
            cause = {None: "timeout", "timeout": "timeout", "refused": "refused"}.get(curve.failure, "failed")
            return Least(None, "unknown", f"unknown ({cause})")
        return Least(None, "beyond", f"more than {scheme.max_q}")

    def _first_that_reaches(self, scheme: Swept, parameter: str, aim: str) -> Least:
        for step, row in zip(self.steps, self.gap_rows, strict=True):
            along = step.scheme is scheme and step.values == scheme.headline | {
                parameter: step.values[parameter]
            }
            if along and (
                row["outcome"] == "optimal" or (aim == "q_feasible" and row["status"] == "feasible")
            ):
                return Least(step.values[parameter], "found", "the first of the values tried")
        return Least(None, "beyond", "none of those tried")


def _at_q(curve: Run, q: int) -> Run:
    if (solution := curve.steps.get(str(q))) is None:
        return replace(curve, solution=Solution())
    if solution.timed_out:
        return Run(solution, "timeout", "it did not finish within the time limit", seconds=solution.seconds)
    return Run(solution, seconds=solution.seconds)
