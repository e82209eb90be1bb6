"""The instances on which the heuristics do worst, drawn beside the optimum."""

import math
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from mbmh_opt.formats.json_files import read_instance, save
from mbmh_opt.model.aims import GAIN, counts_under, objective_of
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.solution import Solution
from mbmh_opt.report.charts import Chart
from mbmh_opt.report.style import COLUMN_IN
from mbmh_opt.studies.common.answers import Shown, side_by_side
from mbmh_opt.studies.common.steps import Step, Swept
from mbmh_opt.studies.gap import text
from mbmh_opt.studies.gap.least_q import needs
from mbmh_opt.studies.gap.results import GapResults
from mbmh_opt.studies.gap.scoring import Scored

MOST_CASES = 9
_NOT_DRAWN = ("optimal", "tight", "refused", "failed")


def worst_charts(results: GapResults, instances: Sequence[Instance], folder: Path | None) -> dict[str, Chart]:
    """Drawn from `instances`, which are saved beside them, or from an earlier report's copies."""
    copies = sorted(folder.glob(f"worst-[1-{MOST_CASES}].json")) if folder and not instances else []
    by_hash = {one.content_hash: one for one in (*instances, *map(read_instance, copies))}
    chosen = [one for scheme in results.heuristics for one in _worst(results, scheme)]
    charts: dict[str, Chart] = {}
    for at, number, remark in chosen[:MOST_CASES]:
        case, name = results.cases[at], f"worst-{len(charts) + 1}"
        if instance := by_hash.get(case.entry["content_hash"]):
            if folder and instance.codebook is None:
                save(instance, folder / f"{name}.json")
            charts[name] = _chart(results, results.steps[number], case, instance, remark)
    return charts


def _worst(results: GapResults, scheme: Swept) -> list[tuple[int, int, str]]:
    """A case, a step and a remark for each way to do badly, at any of the scheme's steps."""
    if results.traps:
        return _worst(results.ordinary, scheme) + (
            [] if results.several else _worst(results.traps, scheme)[:1]
        )
    own = [step.number for step in results.steps if step.scheme is scheme]
    runs = results.scored[results.scored["step"].isin(own) & ~results.scored["outcome"].isin(_NOT_DRAWN)]
    runs = runs.sort_values(
        "step", ascending=False, kind="stable"
    )  # of equal misses, the last step's is shown
    misses = [runs[runs["outcome"] == aim.loss].nlargest(1, aim.lost) for aim in results.plan.counts]
    gaps = runs[runs["outcome"].isin(["suboptimal", "loose"])].sort_values(
        "miss", ascending=False, kind="stable"
    )
    misses.append(gaps.drop_duplicates("case").head(1 if results.several else 2))
    # With no solution, the worst stay so for the most steps; the smaller are easier to read.
    lost = runs[runs["outcome"] == "no_solution"].sort_values(["step", "irs"], ascending=[False, True])
    worst = pd.concat([*misses, lost.head(1)]).drop_duplicates("case").head(1 if results.several else None)
    found = {at: (at, step, "") for at, step in zip(worst["case"], worst["step"], strict=True)}
    if scheme.max_q and not runs.empty:
        neediest = needs(results, scheme).query("q_optimal_kind != 'unknown'").nlargest(1, "q_optimal")
        for row in runs.merge(neediest[["case", "q_optimal"]]).head(1).to_dict("records"):
            q = f"{row['q_optimal']:,.0f}" if row["q_optimal"] < math.inf else f"more than {scheme.max_q:,}"
            step = found.get(row["case"], (0, row["step"]))[1]
            found[row["case"]] = row["case"], step, f" It needs the largest Q: Q_optimal is {q}."
    return list(found.values())


def _chart(results: GapResults, step: Step, case: Scored, instance: Instance, remark: str) -> Chart:
    answers = {step.label(): case.runs[step.number].solution, "the optimum": case.optimum}
    rows = [
        (name, user, solution.slots.get(user, 0), " > ".join(route), solution.gains_db[user])
        for name, solution in answers.items()
        for user, route in solution.routes.items()
    ]
    data = pd.DataFrame(rows, columns=["scheme", "user", "slot", "route", "gain_db"])
    shown = [Shown(name, _result(one), one.routes, one.slots) for name, one in answers.items()]
    caption = f"{case.entry['title']}: {_what(results, step, case)}.{remark}"
    return Chart(data, lambda _: side_by_side(instance, shown, 1, COLUMN_IN), caption)


def _what(results: GapResults, step: Step, case: Scored) -> str:
    score, who = case.scores[step.number], step.label()
    if score.outcome == "no_solution":
        q, _, note = case.least(step.scheme, results.parameter, "q_feasible")
        needed = f"; Q_feasible is {q or note}" if step.scheme.max_q else ""
        return f"{who} has no solution, although there is one{needed}"
    if score.loss:
        return f"{who} loses {score.loss[0].text(score.loss[1])}"
    if score.slack:
        return f"the bound is {text.roughly(score.slack, score.objective)} above the optimum"
    if score.gap:
        return f"{who} has a gap of {text.roughly(score.gap, score.objective)}"
    return f"{who} has a stronger user too weak"


def _result(solution: Solution) -> str:
    if solution.value is None:
        return "no solution"
    objective, gains_db = objective_of(solution.rules), solution.gains_db
    weakest = f" at {min(gains_db, key=gains_db.__getitem__)[:16]}" if objective is GAIN else ""
    counts = (aim.text(aim.value(solution)) for aim in counts_under(solution.rules))
    return ", ".join([objective.text(solution.value, 2) + weakest, *counts])
