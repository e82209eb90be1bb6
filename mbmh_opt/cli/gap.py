"""mbmh gap."""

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
    heuristic: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SPEC",
            help="A built-in name, FILE.py:FUNC or MODULE:FUNC. Repeatable.  [default: yen-clique]",
        ),
    ] = None,
    programs: shared.Programs = None,
    q: Annotated[
        str | None, typer.Option(metavar="LIST", help="The values of Q.  [default: 1,5,20,100]")
    ] = None,
    max_q: Annotated[
        int | None,
        typer.Option(metavar="N", help="Search Q_feasible and Q_optimal up to here.  [default: 1000]"),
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
    memory_limit: shared.MemoryLimit = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    out: shared.Out = Path("mbmh-gap"),
) -> None:
    """Prove optima, and report how far heuristics are from them.

    Any setting given as a list, such as --elements 16,24,32, becomes an axis with its own figures.
    """
    with shared.interruptible(resumable=True):
        from mbmh_opt.studies.gap.study import gap

        listed: dict[str, Any] = shared.lists(q=q, family=family, irs=irs, users=users) | radio | rules
        study = gap(
            instances or None,
            heuristic or None,
            out=out,
            commands=programs or (),
            sweep=shared.swept(sweep),
            max_q=max_q,
            seeds=seeds,
            map=map_file,
            site=shared.site(crop, scale=scale, up=up, setting=setting, reach=reach),
            depends=depends or (),
            time_limit=time_limit,
            memory_limit=memory_limit,
            jobs=jobs,
            scheduler=scheduler,
            **listed,
        )
    shared.conclude(study)
