"""One instance's stored runs, judged against its optimum."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from mbmh_opt.model.aims import COUNTS, USERS, Aim, counts_of, counts_recorded, objective_of
from mbmh_opt.model.ranking import best_of, rank_is_settled
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import PROVEN, Solution
from mbmh_opt.runner.run import Run, restored
from mbmh_opt.studies.common.judge import Score, alarms
from mbmh_opt.studies.common.plan import Entry
from mbmh_opt.studies.common.steps import Step, Swept


class Least(NamedTuple):
    """The least value of a parameter that reaches a goal, or why there is none."""

    value: Any
    kind: Literal["found", "beyond", "unknown", "moot"]
    note: str = ""


def optimum_column(aim: Aim) -> str:
    """Of the optimum's count."""
    return "servable" if aim is USERS else aim.value_field


def optimum_of(entry: Entry, exact: Run) -> Solution:
    """The exact run's proof, else the library's, else the best routes and the best bound of the two."""
    answers = [exact.solution, restored(entry["reference"])]
    for answer in answers:
        if answer.status in PROVEN:
            return answer
    best, rules = best_of(answers), Rules(**entry["rules"])
    alike = [one for one in answers if one.rank == best.rank or not counts_of(rules)]
    bounds = [one.bound for one in alike if one.bound is not None]
    bound: dict[Any, Any] = {objective_of(rules).bound_field: min(bounds, default=None)}
    return replace(best, rules=rules, **bound)


class Scored:
    """`runs`, `scores` and `gap_rows` each have one for each step."""

    def __init__(self, entry: Entry, steps: Sequence[Step], runs: Mapping[str, Run]) -> None:
        self.entry, self.title, self.steps, self.rules = entry, entry["title"], steps, Rules(**entry["rules"])
        keys, self.stored = iter(entry["runs"]), dict[Swept, list[Run]]()
        self.runs: list[Run] = []
        for step in steps:
            own = self.stored.setdefault(step.scheme, [])
            if step.scheme.max_q is None or not own:
                own.append(runs[next(keys, "a run")])
            self.runs.append(own[-1] if step.scheme.max_q is None else _at_q(own[0], step.values["q"]))
        self.exact, library = runs[entry["exact"]], restored(entry["reference"])
        self.optimum = optimum_of(entry, self.exact)
        self.best = best_of([library, *(run.solution for run in (self.exact, *self.runs))])
        claims = {"the library": library, "the exact method": self.exact.solution}
        self.alarms = alarms(self.title, claims, self.best)
        unproven = "feasible" if self.best.routes else "no_solution"
        status = self.optimum.status if self.optimum.status in PROVEN else unproven
        self.status = "disputed" if self.alarms else status
        self.scores = [Score.of(run, self.optimum) for run in self.runs]
        self.gap_rows = [self._gap_row(step, run) for step, run in enumerate(self.runs)]

    def instance_row(self) -> dict[str, Any]:
        optimum, best = self.optimum, self.best
        # While a count is open, no value says anything of the optimum's.
        brackets = rank_is_settled(best, optimum, self.rules, self.entry["users"])
        bounds_best = best.rank == optimum.rank or not any(aim.bound(optimum) for aim in COUNTS)
        prover = "exact" if self.exact.solution.status in PROVEN else "library"
        proven = {
            "optimum": optimum.value,
            **{optimum_column(aim): aim.value(optimum) for aim in counts_recorded(self.rules)},
            "amplifying_hops": optimum.amplifying_hops,
            "grazing_hops": optimum.grazing_hops,
            "shared_beams": len(optimum.shared_beams),
        }
        return {
            "content_hash": self.entry["content_hash"],
            "rules": self.rules.label,
            "status": self.status,
            "bound": optimum.bound if brackets and bounds_best and not self.alarms else None,
            "best": best.value if brackets else None,
            "proven_by": prover if self.status in PROVEN else "",
            "exact_seconds": round(self.exact.seconds, 6),
            **(proven if self.status == "optimal" else dict.fromkeys(proven)),
        }

    def _gap_row(self, step: int, run: Run) -> dict[str, Any]:
        """It shows what even a failed run had found, though that earns no score."""
        score, said, aims = self.scores[step], run.solution, counts_recorded(self.rules)
        if self.status != "optimal":
            outcome = "infeasible" if self.status == "infeasible" else "unproven"
        else:
            outcome = {None: score.outcome, "refused": "refused"}.get(run.failure, "failed")
        # A heuristic's own claim to a proof stands only where the exact answer bears it out.
        unconfirmed = said.status in PROVEN and said.status != outcome
        status = ("feasible" if said.routes else "no_solution") if unconfirmed else said.status
        value, bound = (None, said.value) if said.status == "relaxed" else (said.value, None)
        proven = {"optimum": self.optimum.value, "gap": score.gap, "slack": score.slack, **score.losses(aims)}
        proven["servable"] = self.optimum.served
        counts = {aim.value_field: aim.value(said) if value is not None else None for aim in aims}
        return {
            "step": step,
            "status": run.failure or status,
            "outcome": outcome,
            "value": value,
            "bound": bound,
            "seconds": round(run.seconds, 6),
            "detail": run.detail,
            **counts | {"served": said.served},
            **(proven if self.status == "optimal" else dict.fromkeys(proven)),
        }

    def least(self, scheme: Swept, parameter: str | None, goal: str) -> Least:
        """`goal` is q_feasible or q_optimal. The scheme's other parameters stay at their headline values."""
        if self.status == "infeasible":
            return Least(None, "moot", "infeasible")
        if goal == "q_optimal" and self.status != "optimal":
            return Least(None, "moot", "optimum not proven")
        if parameter is None or parameter not in scheme.grid:
            return Least(None, "moot", "nothing was swept")
        if scheme.max_q is None:
            return self._first_that_reaches(scheme, parameter, goal)
        [curve] = self.stored[scheme]
        if goal in curve.solution.stats:
            return Least(int(curve.solution.stats[goal]), "found")
        if curve.failure or curve.solution.timed_out:
            cause = {None: "timeout", "timeout": "timeout", "refused": "refused"}.get(curve.failure, "failed")
            return Least(None, "unknown", f"unknown ({cause})")
        return Least(None, "beyond", f"more than {scheme.max_q}")

    def _first_that_reaches(self, scheme: Swept, parameter: str, goal: str) -> Least:
        for step, row in zip(self.steps, self.gap_rows, strict=True):
            reaches = row["outcome"] == "optimal" or (goal == "q_feasible" and row["status"] == "feasible")
            if reaches and step.scheme is scheme and step.is_headline({parameter: step.values[parameter]}):
                return Least(step.values[parameter], "found", "the first of the values tried")
        return Least(None, "beyond", "none of those tried")


def _at_q(curve: Run, q: int) -> Run:
    if (solution := curve.steps.get(str(q))) is None:
        return replace(curve, solution=Solution())
    if solution.timed_out:
        return Run(solution, "timeout", "it did not finish within the time limit", seconds=solution.seconds)
    return Run(solution, seconds=solution.seconds)
