"""The findings of the paper's experiments, from their stored runs."""

from dataclasses import asdict
from pathlib import Path

import pandas as pd

from mbmh_opt.evaluation.scattering import HEADINGS
from mbmh_opt.formats.json_files import instance_to_dict
from mbmh_opt.formats.json_text import json_text
from mbmh_opt.report.tables import TextTable, number
from mbmh_opt.runner.folder import Store
from mbmh_opt.studies.common.study import Findings
from mbmh_opt.studies.paper import example, layouts
from mbmh_opt.studies.paper.channel_statements import PAPER_MARGINS_DB, channel_statements
from mbmh_opt.studies.paper.evidence import Statement
from mbmh_opt.studies.paper.figures import plots
from mbmh_opt.studies.paper.layout_figures import layout_figures
from mbmh_opt.studies.paper.layouts import METHODS, PaperResults, curves
from mbmh_opt.studies.paper.routing_statements import routing_statements

ENOUGH_SEEDS = 100
_KEY = (
    "An IRS has M = M0 × M0 elements, and b0 codebook bits along each side. Q is the number of routes that "
    "the heuristic tries for each of the K users."
)


def findings(store: Store) -> Findings:
    study = PaperResults(store.plan["runs"], store.runs, store.plan["draws"])
    statements = list(routing_statements(study.gains, study.effort, len(study.instance.users)))
    statements += channel_statements(study.scattering, study.example)
    scattering, seeds = study.scattering, len(study.runs)
    users = scattering[(scattering.seed == study.seed) & scattering.exponent.isin(PAPER_MARGINS_DB)]
    columns = {heading: [number(value, 1) for value in users[name]] for name, heading in HEADINGS.items()}
    context = {"study": study, "statements": statements, "seeds": seeds, "enough_seeds": ENOUGH_SEEDS}
    context |= {"users": TextTable({"user": users.user, **columns}), "layouts": layouts, "example": example}
    paragraphs = [f"The paper's layout is lost: these are seeds 0 to {seeds - 1} of the `paper` family."]
    paragraphs += [f"Quote no verdict from fewer than {ENOUGH_SEEDS} seeds."] if seeds < ENOUGH_SEEDS else []
    verdicts = [(one.verdict, str(one.estimate), one.text) for one in statements]
    return Findings(
        Path(__file__).with_name("page.html"),
        context,
        _tables(study, statements),
        paragraphs,
        [TextTable(pd.DataFrame(verdicts, columns=["Verdict", "Ours", "Statement"]))],
        "gains",
        plates=layout_figures(study.instance, study.runs[study.seed]) | plots(study),
        notes=[_KEY],
        texts={"layout.json": json_text(instance_to_dict(study.instance))},
    )


def _tables(study: PaperResults, statements: list[Statement]) -> dict[str, pd.DataFrame]:
    claims = [
        {"id": one.id, "claim": one.text, "paper": one.paper, **asdict(one.estimate)}
        | {"test": one.test, "verdict": one.verdict, "detail": one.detail}
        for one in statements
    ]
    gains = study.gains.rename(columns={method: f"{method}_db" for method in METHODS})
    return {
        "claims": pd.DataFrame(claims).round(3),
        "curves": curves(study.gains).round(3),
        "example": study.example.round(3),
        "gains": gains.rename(columns=lambda name: name.replace("-", "_")).round(6),
        "effort": study.effort.round(6),
        "scattering": study.scattering.round(3),
    }
