"""The instances on which the heuristics do worst, drawn beside the optimum."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from mbmh_opt.formats.json_files import read_instance, save
from mbmh_opt.model.aims import GAIN, counts_under, objective_of
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.solution import Solution
from mbmh_opt.report.charts import Chart
from mbmh_opt.report.style import COLUMN_IN
from mbmh_opt.studies.common.answers import Shown, side_by_side
from mbmh_opt.studies.common.steps import Step
from mbmh_opt.studies.gap import text
from mbmh_opt.studies.gap.results import GapResults
from mbmh_opt.studies.gap.scoring import Scored

MOST_CASES = 9


def worst_charts(results: GapResults, instances: Sequence[Instance], folder: Path | None) -> dict[str, Chart]:
    """Drawn from `instances`, which are saved beside them, or from an earlier report's copies."""
    by_hash = {instance.content_hash: instance for instance in instances}
    most = 1 if results.several else 3
    chosen = [(step, case) for step in results.headlines for case in _worst(results, step, most)]
    charts = {}
    for number, (step, at) in enumerate(chosen[:MOST_CASES], 1):
        case, path = results.cases[at], folder and folder / f"worst-{number}.json"
        instance = by_hash.get(case.entry["content_hash"])
        if path and instance and instance.codebook is None:
            save(instance, path)
        elif path and not instance and path.exists():
            instance = read_instance(path)
        if instance and instance.content_hash == case.entry["content_hash"]:
            charts[f"worst-{number}"] = _chart(
                results, step, case, replace(instance, name=case.entry["title"])
            )
    return charts


def _worst(results: GapResults, step: Step, most: int) -> list[int]:
    """The cases with the largest losses, and with room for more than one, some with no solution."""
    if results.traps:
        return _worst(results.ordinary, step, max(1, most - 1)) + _worst(results.traps, step, 1)[: most - 1]
    runs = results.scored[results.scored["step"] == step.number]
    cases: list[int] = []
    for aim in results.plan.counts:
        cases += list(runs[runs["outcome"] == aim.loss].nlargest(2, aim.lost)["case"])
    cases += list(runs[runs["outcome"].isin(["suboptimal", "loose"])].nlargest(3, "miss")["case"])
    # With no solution, the worst stay so for the most steps; the smaller are easier to read.
    own = [one.number for one in results.steps if one.scheme is step.scheme]
    lost = results.scored[(results.scored["outcome"] == "no_solution") & results.scored["step"].isin(own)]
    lost = lost.assign(steps=lost.groupby("case")["step"].transform("size"))
    lost = lost[lost["step"] == step.number].sort_values(["steps", "irs"], ascending=[False, True])
    cases = cases[:most]
    return cases + list(lost["case"][: max(most - len(cases), 1 if most > 1 else 0)])


def _chart(results: GapResults, step: Step, case: Scored, instance: Instance) -> Chart:
    answers = {step.label(): case.runs[step.number].solution, "the optimum": case.optimum}
    rows = [
        (name, user, solution.slots.get(user, 0), " > ".join(route), solution.gains_db[user])
        for name, solution in answers.items()
        for user, route in solution.routes.items()
    ]
    data = pd.DataFrame(rows, columns=["scheme", "user", "slot", "route", "gain_db"])
    shown = [Shown(name, _result(one), one.routes, one.slots) for name, one in answers.items()]
    caption = f"{instance.name}: {_what(results, step, case)}."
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
