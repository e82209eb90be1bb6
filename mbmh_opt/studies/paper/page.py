"""The findings of the paper's experiments, from their stored runs."""

from dataclasses import asdict
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from mbmh_opt.evaluation.scattering import HEADINGS
from mbmh_opt.formats.json_files import instance_to_dict
from mbmh_opt.formats.json_text import json_text
from mbmh_opt.graph.turns import build_arcs
from mbmh_opt.model.solution import Solution
from mbmh_opt.report.tables import Table, number
from mbmh_opt.runner.folder import Store
from mbmh_opt.studies.common.findings import Findings
from mbmh_opt.studies.paper import example, layouts
from mbmh_opt.studies.paper.channel_figures import example_figure, margins_figure, scattering_figure
from mbmh_opt.studies.paper.channel_statements import PAPER_MARGINS_DB
from mbmh_opt.studies.paper.curve_figures import bits_figure, size_figure
from mbmh_opt.studies.paper.evidence import Statement
from mbmh_opt.studies.paper.layout_figures import layout_figure, routes_figure
from mbmh_opt.studies.paper.layouts import BASE, HEURISTIC, METHODS, PICTURED, SIDE_SWEEP_BITS, Setting
from mbmh_opt.studies.paper.results import ENOUGH_SEEDS, PaperResults, curves, tabulate


def findings(store: Store) -> Findings:
    study = tabulate(store.plan["runs"], store.runs, store.plan["draws"])
    instance, seeds = layouts.layout(study.pictured_seed), len(study.layouts)
    users = study.scattering[study.scattering.seed == study.pictured_seed]
    users = users[users.exponent.isin(PAPER_MARGINS_DB)]
    rows = [[row["user"], *(number(row[name], 1) for name in HEADINGS)] for _, row in users.iterrows()]
    context = {
        "statements": study.statements,
        "estimate_text": estimate_text,
        "instance": instance,
        "seed": study.pictured_seed,
        "seeds": seeds,
        "feasible": study.effort.seed.nunique(),
        "routed": study.scattering.seed.nunique(),
        "enough_seeds": ENOUGH_SEEDS,
        "draws": study.draws,
        "users": Table(["user", *HEADINGS.values()], rows),
        "layouts": layouts,
        "example": example,
        "rayleigh_m": example.at_chosen_geometry(study.example).rayleigh_m.iloc[0],
    }
    paragraphs = [
        f"The paper's layout is lost: these are seeds 0 to {seeds - 1} of the `paper` family.",
        *([f"Quote no verdict from fewer than {ENOUGH_SEEDS} seeds."] if seeds < ENOUGH_SEEDS else []),
    ]
    verdicts = [
        [statement.verdict, estimate_text(statement), statement.text] for statement in study.statements
    ]
    return Findings(
        Path(__file__).with_name("page.html"),
        context,
        _tables(study),
        paragraphs,
        [Table(["Verdict", "Ours", "Statement"], verdicts)],
        "gains",
        notes=[
            "An IRS has M = M0 × M0 elements, and b0 codebook bits along each side. Q is the number of "
            "routes that the heuristic tries for each of the K users.",
        ],
        plates=_figures(study),
        texts={"layout.json": json_text(instance_to_dict(instance))},
    )


def estimate_text(statement: Statement) -> str:
    """'20.4 dB (12.0 to 32.5)'."""
    estimate = statement.estimate
    if not estimate.samples:
        return "no data"
    decimals = (
        0 if estimate.unit == "cliques" else 2 if estimate.unit == "dB" and abs(estimate.ours) < 10 else 1
    )
    ours, low, high = (f"{value:z.{decimals}f}" for value in (estimate.ours, estimate.low, estimate.high))
    return f"{ours}{'' if estimate.unit == '%' else ' '}{estimate.unit} ({low} to {high})"


def _tables(study: PaperResults) -> dict[str, pd.DataFrame]:
    statements = [
        {"id": one.id, "claim": one.text, "paper": one.paper, **asdict(one.estimate)}
        | {"test": one.test, "verdict": one.verdict, "detail": one.detail}
        for one in study.statements
    ]
    gains = study.gains.rename(columns={method: f"{method}_db" for method in METHODS})
    return {
        "claims": pd.DataFrame(statements).round(3),
        "curves": curves(study.gains).round(3),
        "example": study.example.round(3),
        "gains": gains.rename(columns=lambda name: name.replace("-", "_")).round(6),
        "effort": study.effort.round(6),
        "scattering": study.scattering.round(3),
    }


def _figures(study: PaperResults) -> dict[str, Figure]:
    seed, instance = study.pictured_seed, layouts.layout(study.pictured_seed)

    def panel(method: str, name: str, setting: Setting) -> tuple[str, Solution]:
        return f"{name}: M0 = {setting[0]}, b0 = {setting[1]}", study.layouts[seed].answer(method, setting)

    heuristic = [panel(HEURISTIC, "Heuristic", setting) for setting in PICTURED]
    arcs, ids = build_arcs(instance), instance.layout.ids
    one, many = curves(study.gains[study.gains.seed == seed]), curves(study.gains)
    return {
        "layout": layout_figure(
            instance, [(ids[a], ids[b]) for a, b in zip(arcs.tail, arcs.head, strict=True)]
        ),
        "routes": routes_figure(instance, [panel(layouts.BOUND, "No separation", BASE), *heuristic], 2),
        "routes-optimum": routes_figure(
            instance, [panel(layouts.EXACT, "Optimum", one) for one in PICTURED], 3
        ),
        "size-layout": size_figure(one, SIDE_SWEEP_BITS),
        "size-seeds": size_figure(many, SIDE_SWEEP_BITS),
        "bits-layout": bits_figure(one, BASE[0]),
        "bits-seeds": bits_figure(many, BASE[0]),
        "scattering-layout": scattering_figure(study.scattering[study.scattering.seed == seed]),
        "scattering-seeds": margins_figure(study.scattering, PAPER_MARGINS_DB),
        "example": example_figure(study.example, example.HOP_M, example.APEX_DEG),
    }
