"""mbmh gap."""

from pathlib import Path
from typing import Annotated

from mbmh_opt.cli import study_options as shared
from mbmh_opt.cli.option_groups import Given
from mbmh_opt.cli.study_options import option


@shared.with_common
def command(
    *,
    instances: shared.Instances = None,
    heuristic: Annotated[
        list[str] | None,
        option("SPEC", "A built-in name, FILE.py:FUNC or MODULE:FUNC. Repeatable.  [default: yen-clique]"),
    ] = None,
    q: Annotated[str | None, option("LIST", "The values of Q.  [default: 1,5,20,100]")] = None,
    max_q: Annotated[
        int | None, option("N", "Search Q_feasible and Q_optimal up to here.  [default: 1000]")
    ] = None,
    common: Given,
    jobs: shared.Jobs = None,
    out: shared.Out = Path("mbmh-gap"),
) -> None:
    """Prove optima, and report how far heuristics are from them.

    Any setting given as a list, such as --elements 16,24,32, becomes an axis with its own figures.
    """
    with shared.interruptible(resumable=True):
        from mbmh_opt.studies.gap.study import gap

        qs = shared.counts("--q", q)
        study = gap(instances or None, heuristic or None, qs, out, max_q=max_q, jobs=jobs, **common)
    shared.conclude(study)
