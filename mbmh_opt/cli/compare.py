"""mbmh compare."""

from pathlib import Path
from typing import Annotated

import typer

from mbmh_opt.cli import study_options as shared
from mbmh_opt.cli.option_groups import Given
from mbmh_opt.cli.study_options import option


@shared.with_common
def command(
    *,
    instances: shared.Instances = None,
    solvers: Annotated[
        str | None,
        option(
            "LIST",
            "Methods, engines and plug-ins, such as highs:textbook,yen-clique:q=20,FILE.py:FUNC."
            "  [default: exact,cbc,highs,scip,cp-sat; with --command, exact]",
        ),
    ] = None,
    q: Annotated[str | None, option("LIST", "Values of Q, for the solvers that take one.")] = None,
    common: Given,
    threads: Annotated[int, option("N", "Threads for each run.")] = 1,
    repeats: Annotated[int, option("N", "Repeat each run with the seeds 0 to N-1.")] = 1,
    lp_bounds: Annotated[bool, typer.Option(help="Also solve each formulation's LP relaxation.")] = True,
    jobs: Annotated[
        int | None, option("N", "Runs at a time.  [default: 1, for clean timings]", "--jobs", "-j")
    ] = None,
    out: shared.Out = Path("mbmh-compare"),
) -> None:
    """Compare solvers under equal limits, by their proofs and by their answers.

    Any setting given as a list, such as --users 2,4,8, becomes an axis with its own figures.
    """
    with shared.interruptible(resumable=True):
        from mbmh_opt.studies.compare.study import compare

        qs = shared.counts("--q", q)
        common |= {"repeats": repeats, "lp_bounds": lp_bounds, "threads": threads, "jobs": jobs}
        study = compare(instances or None, solvers, out, q=qs, **common)
    shared.conclude(study)
