"""mbmh report."""

from pathlib import Path
from typing import Annotated

import typer

from mbmh_opt.cli import study_options as shared


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a gap, compare or paper study.")
    ],
) -> None:
    """Rebuild a study's report, tables and figures from its stored runs."""
    with shared.interruptible():
        from mbmh_opt.studies.common.study import rebuild

        study = rebuild(folder)
    shared.conclude(study)
