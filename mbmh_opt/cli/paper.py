"""mbmh paper."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    out: Annotated[Path, typer.Option(help="The folder for the report, figures and CSV files.")] = Path(
        "mbmh-paper"
    ),
    seeds: Annotated[int, typer.Option(help="How many layouts the claims are judged on.")] = 100,
    draws: Annotated[int, typer.Option(help="Rayleigh draws for each average.")] = 100,
) -> None:
    """Rerun the paper's experiments beside the optimum, and judge its claims."""
    from rich.console import Console
    from rich.progress import track

    from mbmh_opt.studies.paper.output import figure_text, prepare_folder, write_study
    from mbmh_opt.studies.paper.study import ENOUGH_SEEDS, run_study

    prepare_folder(out)
    console = Console(stderr=True)
    study = run_study(
        seeds,
        draws,
        lambda all_: track(all_, "Layouts", console=console, transient=True, disable=not console.is_terminal),
    )
    write_study(study, out)
    typer.echo(f"The paper's layout is lost: these are seeds 0 to {seeds - 1} of the `paper` family.")
    if seeds < ENOUGH_SEEDS:
        typer.echo(f"Quote no verdict from fewer than {ENOUGH_SEEDS} seeds.")
    for claim in study.claims:
        typer.echo(f"  {claim.verdict:<12}  {figure_text(claim):<26}  {claim.claim}")
    typer.echo(f"Tests, evidence and figures: {out / 'report.html'}")
