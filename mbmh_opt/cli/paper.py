"""mbmh paper."""

from pathlib import Path
from typing import Annotated

import typer

from mbmh_opt.cli import study_options as shared


def command(
    out: shared.Out = Path("mbmh-paper"),
    seeds: Annotated[
        int, typer.Option(metavar="N", help="How many layouts the statements are judged on.")
    ] = 100,
    draws: Annotated[int, typer.Option(metavar="N", help="Rayleigh draws for each average.")] = 100,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Rerun the paper's experiments beside the optimum, and judge its statements."""
    with shared.interruptible(resumable=True):
        from mbmh_opt.studies.paper.study import paper

        study = paper(out, seeds, draws, jobs, scheduler)
    shared.conclude(study)
