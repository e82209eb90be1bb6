"""mbmh paper."""

from pathlib import Path
from typing import Annotated

from mbmh_opt.cli import study_options as shared
from mbmh_opt.cli.study_options import option


def command(
    out: shared.Out = Path("mbmh-paper"),
    seeds: Annotated[int, option("N", "How many layouts the statements are judged on.")] = 100,
    draws: Annotated[int, option("N", "Rayleigh draws for each average.")] = 100,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Rerun the paper's experiments beside the optimum, and judge its statements."""
    with shared.interruptible(resumable=True):
        from mbmh_opt.studies.paper.study import paper

        study = paper(out, seeds, draws, jobs, scheduler)
    shared.conclude(study)
