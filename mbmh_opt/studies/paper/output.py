"""The study's CSV files, figures and page."""

from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryFile

import pandas as pd
from matplotlib.figure import Figure

from mbmh_opt.evaluation.scattering import HEADINGS
from mbmh_opt.formats.json_files import save
from mbmh_opt.graph.turns import build_arcs
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.solution import Solution
from mbmh_opt.report.page import publish, write_page
from mbmh_opt.report.tables import Table, number, write_csv
from mbmh_opt.studies.paper import example, layouts
from mbmh_opt.studies.paper.channel_claims import PAPER_MARGINS_DB
from mbmh_opt.studies.paper.channel_figures import example_figure, margins_figure, scattering_figure
from mbmh_opt.studies.paper.curve_figures import bits_figure, size_figure
from mbmh_opt.studies.paper.evidence import Claim
from mbmh_opt.studies.paper.layout_figures import layout_figure, routes_figure
from mbmh_opt.studies.paper.layouts import BASE, HEURISTIC, METHODS, PICTURED, SIDE_SWEEP_BITS, Setting
from mbmh_opt.studies.paper.study import ENOUGH_SEEDS, Study, curves


def prepare_folder(folder: Path) -> None:
    """Refuse a folder that cannot be written to, before the work."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror}") from None


def write_study(study: Study, folder: Path) -> None:
    instance = layouts.layout(study.pictured_seed)
    save(instance, folder / "layout.json")
    for name, table in _tables(study).items():
        write_csv(table, folder / f"{name}.csv")
    pictures = {name: publish(figure, folder, name) for name, figure in _figures(study).items()}
    users = study.scattering[study.scattering.seed == study.pictured_seed]
    users = users[users.exponent.isin(PAPER_MARGINS_DB)]
    rows = [[row["user"], *(number(row[name], 1) for name in HEADINGS)] for _, row in users.iterrows()]
    write_page(
        folder / "report.html",
        Path(__file__).with_name("page.html"),
        claims=study.claims,
        figure_text=figure_text,
        pictures=pictures,
        instance=instance,
        seed=study.pictured_seed,
        seeds=study.gains.seed.nunique(),
        feasible=study.effort.seed.nunique(),
        routed=study.scattering.seed.nunique(),
        enough_seeds=ENOUGH_SEEDS,
        draws=study.draws,
        users=Table(["user", *HEADINGS.values()], rows),
        layouts=layouts,
        example=example,
        rayleigh_m=example.at_chosen_geometry(study.example).rayleigh_m.iloc[0],
    )


def figure_text(claim: Claim) -> str:
    """'20.4 dB (12.0 to 32.5)'."""
    figure = claim.figure
    if not figure.samples:
        return "no data"
    decimals = 0 if figure.unit == "cliques" else 2 if figure.unit == "dB" and abs(figure.ours) < 10 else 1
    ours, low, high = (f"{value:z.{decimals}f}" for value in (figure.ours, figure.low, figure.high))
    return f"{ours}{'' if figure.unit == '%' else ' '}{figure.unit} ({low} to {high})"


def _tables(study: Study) -> dict[str, pd.DataFrame]:
    claims = [
        {"id": one.id, "claim": one.claim, "paper": one.paper, **asdict(one.figure)}
        | {"test": one.test, "verdict": one.verdict, "detail": one.detail}
        for one in study.claims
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


def _figures(study: Study) -> dict[str, Figure]:
    seed, instance = study.pictured_seed, layouts.layout(study.pictured_seed)

    def panel(method: str, name: str, setting: Setting) -> tuple[str, Solution]:
        solution = layouts.run(layouts.with_setting(instance, setting), method)
        return f"{name}: M0 = {setting[0]}, b0 = {setting[1]}", solution

    heuristic = [panel(HEURISTIC, "Heuristic", setting) for setting in PICTURED]
    arcs, ids = build_arcs(instance), instance.layout.ids
    one, many = curves(study.gains[study.gains.seed == seed]), curves(study.gains)
    return {
        "layout": layout_figure(
            instance, [(ids[a], ids[b]) for a, b in zip(arcs.tail, arcs.head, strict=True)]
        ),
        "routes": routes_figure(instance, [panel("unseparated", "No separation", BASE), *heuristic], 2),
        "routes-optimum": routes_figure(instance, [panel("exact", "Optimum", one) for one in PICTURED], 3),
        "size-layout": size_figure(one, SIDE_SWEEP_BITS),
        "size-seeds": size_figure(many, SIDE_SWEEP_BITS),
        "bits-layout": bits_figure(one, BASE[0]),
        "bits-seeds": bits_figure(many, BASE[0]),
        "scattering-layout": scattering_figure(study.scattering[study.scattering.seed == seed]),
        "scattering-seeds": margins_figure(study.scattering, PAPER_MARGINS_DB),
        "example": example_figure(study.example, example.HOP_M, example.APEX_DEG),
    }
