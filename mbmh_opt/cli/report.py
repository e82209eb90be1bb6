"""mbmh report."""

from pathlib import Path
from typing import Annotated

import typer

from mbmh_opt.model.errors import InputError, check_choice, located


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a gap or compare study.")],
) -> None:
    """Rebuild a study's report, tables and figures from its stored runs."""
    from mbmh_opt.cli import compare, gap
    from mbmh_opt.runner.folder import PLAN, Folder
    from mbmh_opt.studies.compare.study import report_compare
    from mbmh_opt.studies.gap.study import report_gap

    if not (folder / PLAN).is_file():
        raise InputError(f"{folder}: there is no {PLAN} in it, so it is no folder of a gap or compare study")
    with Folder(folder) as study:
        with located(folder / PLAN):
            check_choice("kind", kind := study.plan().get("kind"), ("gap", "compare"))
        try:
            if kind == "gap":
                gap.show(report_gap(study), folder)
            else:
                compare.show(report_compare(study), folder)
        except KeyError as error:
            raise InputError(f"{folder / PLAN}: it lacks {error}; run the study's command again") from None
