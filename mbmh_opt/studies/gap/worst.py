"""The instances on which the heuristics do worst, drawn beside the optimum."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from mbmh_opt.formats.json_files import read_instance, save
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.solution import Solution
from mbmh_opt.report.charts import Chart
from mbmh_opt.report.style import COLUMN_IN, column_figure
from mbmh_opt.report.tables import counted
from mbmh_opt.studies.common.answers import aspect_of, draw_answer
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
    for outcomes, loss, count in (
        (["fewer_users"], "users_lost", 2),
        (["more_slots"], "slots_lost", 2),
        (["suboptimal", "loose"], "loss_db", 3),
    ):
        cases += list(runs[runs["outcome"].isin(outcomes)].nlargest(count, loss)["case"])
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
    return Chart(data, partial(_draw, instance, answers), f"{instance.name}: {_what(results, step, case)}.")


def _what(results: GapResults, step: Step, case: Scored) -> str:
    row, who = case.gap_rows[step.number], f"{step.label()} has"
    if row["outcome"] == "no_solution":
        q, _, note = case.least(step.scheme, results.parameter, "q_feasible")
        return f"{who} no solution, although there is one" + (
            f"; Q_feasible is {q or note}" if step.scheme.max_q else ""
        )
    if row["outcome"] == "fewer_users":
        return f"{row['users_lost']} more could be served than {step.label()} serves"
    if row["outcome"] == "more_slots":
        return f"{who} {counted(row['slots_lost'], 'slot')} too many"
    if row["outcome"] == "loose":
        return f"the bound is {text.decibels(row['slack_db'])} above the optimum"
    return (
        f"{who} a gap of {text.decibels(row['gap_db'])}"
        if row["gap_db"]
        else f"{who} a stronger user too weak"
    )


def _draw(instance: Instance, answers: dict[str, Solution], _: pd.DataFrame) -> Figure:
    heights = [(COLUMN_IN - 0.5) * min(aspect_of(instance, one.slots_used), 1.25) for one in answers.values()]
    figure = column_figure(sum(heights) + 0.75 * len(heights))
    for ax, (name, solution) in zip(figure.subplots(2, height_ratios=heights), answers.items(), strict=True):
        outcome = "no solution"
        if solution.routes:
            weakest = min(solution.gains_db, key=solution.gains_db.__getitem__)
            outcome = f"{solution.min_gain_db:.2f} dB at {weakest[:16]}"
            outcome += f", {counted(len(solution.routes), 'user')}" if solution.rules.admit else ""
            outcome += f", {counted(solution.slots_used, 'slot')}" if solution.slots else ""
        title = (
            f"{name}: {outcome}"
            if len(name + outcome) < 44
            else f"{textwrap.shorten(name, 44)[:44]}:\n{outcome}"
        )
        draw_answer(ax, instance, solution.routes, solution.slots, title)
        ax.title.set_fontsize(8)
    return figure
