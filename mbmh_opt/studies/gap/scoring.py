"""From a gap study's stored runs to its tables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from mbmh_opt.model.errors import InputError
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import PROVEN, Solution
from mbmh_opt.model.units import TOLERANCE_DB
from mbmh_opt.report.tables import counted
from mbmh_opt.runner.claims import best_of, refutation
from mbmh_opt.runner.run import Run, restored, was_cut_short
from mbmh_opt.studies.gap.results import SETTING, GapResults
from mbmh_opt.studies.plan import Entry, first_outputs, machines

_COUNTS = {"served", "servable", "users_lost", "amplifying_hops", "shared_beams"}


def optimum_of(entry: Entry, exact: Run) -> Solution:
    """The exact run's proof, else the library's, else the best routes and the best bound of the two."""
    answers = [exact.solution, restored(entry["reference"])]
    for answer in answers:
        if answer.status in PROVEN:
            return answer
    bound_db = min((one.bound_db for one in answers if one.bound_db is not None), default=None)
    return replace(best_of(answers), bound_db=bound_db)


@dataclass(frozen=True)
class Scored:
    """One instance with its runs."""

    plan: dict[str, Any]
    entry: Entry
    exact: Run
    runs: list[Run]

    @cached_property
    def optimum(self) -> Solution:
        return optimum_of(self.entry, self.exact)

    @cached_property
    def steps(self) -> list[Run]:
        """A run for each value."""
        if self.plan["max_q"] is None:
            return self.runs
        [curve] = self.runs
        return [_step(curve, curve.steps.get(str(q))) for q in self.plan["values"]]

    @cached_property
    def best(self) -> Solution:
        return best_of(
            [restored(self.entry["reference"]), *(run.solution for run in (self.exact, *self.steps))]
        )

    @cached_property
    def alarms(self) -> list[str]:
        claims = {"the library": restored(self.entry["reference"]), "the exact method": self.exact.solution}
        found = {who: refutation(claim, self.best) for who, claim in claims.items()}
        return [f"{self.entry['instance']}: {who} is wrong: {why}." for who, why in found.items() if why]

    @cached_property
    def status(self) -> str:
        unproven = "feasible" if self.best.routes else "no_solution"
        return (
            "disputed" if self.alarms else self.optimum.status if self.optimum.status in PROVEN else unproven
        )

    def instance_row(self) -> dict[str, Any]:
        proven = self.status == "optimal"
        # While the number of users to admit is open, no gain says anything of the optimum's.
        brackets = (
            proven or not self.plan["rules"].get("admit") or len(self.best.routes) == self.entry["users"]
        )
        (q_feasible, feasible_note), (q_optimal, optimal_note) = map(self._least, ("q_feasible", "q_optimal"))
        return {
            **{name: self.entry[name] for name in ("instance", "family", "irs", "users")},
            "status": self.status,
            "optimum_db": self.optimum.min_gain_db if proven else None,
            "bound_db": self.optimum.bound_db if brackets and not self.alarms else None,
            "q_feasible": q_feasible,
            "q_optimal": q_optimal,
            "q_feasible_note": feasible_note,
            "q_optimal_note": optimal_note,
            "best_db": self.best.min_gain_db if brackets else None,
            "servable": len(self.optimum.routes) if proven else None,
            "proven_by": ("exact" if self.exact.solution.status in PROVEN else "library")
            * (self.status in PROVEN),
            "exact_seconds": round(self.exact.seconds, 6),
            "amplifying_hops": self.optimum.amplifying_hops if proven else None,
            "shared_beams": len(self.optimum.shared_beams) if proven else None,
            **{name: self.entry[name] for name in ("elements", "bits", "content_hash")},
        }

    @cached_property
    def gap_rows(self) -> list[dict[str, Any]]:
        return [self._gap_row(step, run) for step, run in enumerate(self.steps)]

    def _gap_row(self, step: int, run: Run) -> dict[str, Any]:
        found, proven = run.solution, self.status == "optimal"
        relaxed, lost = found.status == "relaxed", len(self.optimum.routes) - len(found.routes)
        distance_db = None
        if not proven:
            outcome = "infeasible" if self.status == "infeasible" else "unproven"
        elif run.failure:
            outcome = "failed"
        elif found.min_gain_db is None or self.optimum.min_gain_db is None:
            outcome = "no_solution"
        elif lost:
            outcome = "fewer_users"
        else:
            distance_db = abs(self.optimum.min_gain_db - found.min_gain_db)
            distance_db = distance_db if distance_db > TOLERANCE_DB else 0.0
            outcome = (("optimal", "suboptimal"), ("tight", "loose"))[relaxed][distance_db > 0]
        # A heuristic's own claim to a proof stands only where the exact answer bears it out.
        unconfirmed = found.status in PROVEN and found.status != outcome
        return {
            **{name: self.entry[name] for name in ("instance", *SETTING)},
            "step": step,
            "q": self.plan["values"][step],
            "status": run.failure
            or (("feasible" if found.routes else "no_solution") if unconfirmed else found.status),
            "outcome": outcome,
            "heuristic_db": None if relaxed else found.min_gain_db,
            "optimum_db": self.optimum.min_gain_db if proven else None,
            "gap_db": None if relaxed else distance_db,
            "bound_db": found.min_gain_db if relaxed else None,
            "slack_db": distance_db if relaxed else None,
            "seconds": round(run.seconds, 6),
            "served": len(found.routes),
            "servable": len(self.optimum.routes) if proven else None,
            "users_lost": (len(self.optimum.routes) if run.failure else lost) if proven else None,
            "detail": run.detail,
        }

    def _least(self, name: str) -> tuple[Any, str]:
        """The least value that gives a solution or the optimum, or else why there is none."""
        if self.status == "infeasible":
            return None, "infeasible"
        if name == "q_optimal" and self.status != "optimal":
            return None, "optimum not proven"
        if self.plan["max_q"] is None:
            if self.plan["parameter"] is None:
                return None, "nothing was swept"
            for row in self.gap_rows:
                if row["outcome"] == "optimal" or (name == "q_feasible" and row["status"] == "feasible"):
                    return row["q"], "the first of the values tried"
            return None, "none of those tried"
        [curve] = self.runs
        if name in curve.solution.stats:
            return int(curve.solution.stats[name]), ""
        if curve.failure or curve.solution.stats["timed_out"]:
            return None, "unknown (timeout)" if curve.failure in (None, "timeout") else "unknown (failed)"
        return None, f"more than {self.plan['max_q']}"


def _step(curve: Run, solution: Solution | None) -> Run:
    if solution is None:
        return replace(curve, solution=Solution())
    if was_cut_short(solution):
        return Run(solution, "timeout", "it did not finish within the time limit", seconds=solution.seconds)
    return Run(solution, seconds=solution.seconds)


def tabulate(
    plan: dict[str, Any], runs: Mapping[str, Run], where: Path
) -> tuple[GapResults, dict[str, Scored]]:
    scored = {
        entry["instance"]: Scored(plan, entry, runs[entry["exact"]], [runs[key] for key in entry["runs"]])
        for entry in plan["instances"]
        if "runs" in entry and all(key in runs for key in (entry["exact"], *entry["runs"]))
    }
    if not scored:
        raise InputError(f"{where}: no instance is finished yet; run the study's command again to resume it")
    warnings = []
    if missing := len(plan["instances"]) - len(scored):
        warnings.append(
            f"The study is unfinished: {counted(missing, 'instance')} missing. Its command resumes it."
        )
    named = [(plan["heuristic"], name, run) for name, one in scored.items() for run in one.runs]
    named += [("exact", name, one.exact) for name, one in scored.items() if one.exact.failure != "timeout"]
    results = GapResults(
        **{name: plan[name] for name in ("heuristic", "parameter", "values", "max_q", "is_bound")},
        rules=Rules(**plan["rules"]),
        instances=_frame([one.instance_row() for one in scored.values()]),
        gaps=_frame([row for one in scored.values() for row in one.gap_rows]),
        facts=plan["facts"] | {"machines": machines(run for *_, run in named)},
        alarms=[alarm for one in scored.values() for alarm in one.alarms],
        warnings=warnings,
        outputs=first_outputs(named),
    )
    return results, scored


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Swept values keep their own type, and counts stay whole numbers beside empty cells."""
    frame = pd.DataFrame(rows, dtype=object)
    kinds: dict[str, Any] = {name: float for name in frame if name.endswith(("_db", "seconds"))}
    kinds |= {
        name: "Int64" if name in _COUNTS else int for name in {*_COUNTS, "irs", "users", "step"} & set(frame)
    }
    return frame.astype(kinds)
