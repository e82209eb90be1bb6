"""mbmh compare."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mbmh_opt.cli import study_options as shared
from mbmh_opt.cli.option_groups import Given, with_radio, with_rules


@with_radio(lists=True)
@with_rules(lists=True)
def command(
    *,
    instances: shared.Instances = None,
    solvers: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Methods, engines and plug-ins, such as highs:textbook,yen-clique:q=20,FILE.py:FUNC."
            "  [default: exact,cbc,highs,scip,cp-sat; with --command, exact]",
        ),
    ] = None,
    programs: shared.Programs = None,
    q: Annotated[
        str | None, typer.Option(metavar="LIST", help="Values of Q, for the solvers that take one.")
    ] = None,
    sweep: shared.Sweeps = None,
    depends: shared.Depends = None,
    family: shared.Families = None,
    irs: shared.Irs = None,
    users: shared.Users = None,
    seeds: shared.Seeds = None,
    map_file: shared.Map = None,
    scale: shared.Scale = None,
    up: shared.Up = None,
    setting: shared.Setting = None,
    crop: shared.Crop = None,
    reach: shared.Reach = None,
    radio: Given,
    rules: Given,
    time_limit: shared.TimeLimit = 60,
    threads: Annotated[int, typer.Option(metavar="N", help="Threads for each run.")] = 1,
    memory_limit: shared.MemoryLimit = None,
    repeats: Annotated[int, typer.Option(metavar="N", help="Repeat each run with the seeds 0 to N-1.")] = 1,
    lp_bounds: Annotated[bool, typer.Option(help="Also solve each formulation's LP relaxation.")] = True,
    jobs: Annotated[
        int | None,
        typer.Option("--jobs", "-j", metavar="N", help="Runs at a time.  [default: 1, for clean timings]"),
    ] = None,
    scheduler: shared.Scheduler = None,
    out: shared.Out = Path("mbmh-compare"),
) -> None:
    """Compare solvers under equal limits, by their proofs and by their answers.

    Any setting given as a list, such as --users 2,4,8, becomes an axis with its own figures.
    """
    with shared.interruptible(resumable=True):
        from mbmh_opt.studies.compare.study import compare

        listed: dict[str, Any] = shared.lists(q=q, family=family, irs=irs, users=users) | radio | rules
        study = compare(
            instances or None,
            solvers,
            out,
            commands=programs or (),
            sweep=shared.swept(sweep),
            repeats=repeats,
            lp_bounds=lp_bounds,
            seeds=seeds,
            map=map_file,
            site=shared.site(crop, scale=scale, up=up, setting=setting, reach=reach),
            depends=depends or (),
            time_limit=time_limit,
            threads=threads,
            memory_limit=memory_limit,
            jobs=jobs,
            scheduler=scheduler,
            **listed,
        )
    shared.conclude(study)
