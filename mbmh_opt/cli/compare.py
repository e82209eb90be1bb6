"""mbmh compare."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mbmh_opt.cli import study_options as shared
from mbmh_opt.model.errors import notice

if TYPE_CHECKING:
    from mbmh_opt.studies.compare.results import CompareResults

DEFAULT_SOLVERS = "exact,cbc,highs,scip,cp-sat"


def command(
    instances: shared.Instances = None,
    solvers: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Methods, engines and plug-ins, such as highs:textbook,yen-clique:q=20,FILE.py:FUNC."
            f"  [default: {DEFAULT_SOLVERS}; with --command, exact]",
        ),
    ] = None,
    programs: Annotated[
        list[str] | None,
        typer.Option(
            "--command", metavar="CMD", help="A program too: 'CMD {instance} {solution}'. Repeatable."
        ),
    ] = None,
    depends: shared.Depends = None,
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
    """Compare solvers under equal limits, and check every answer."""
    from mbmh_opt.formats.library import collect
    from mbmh_opt.runner.folder import Folder
    from mbmh_opt.runner.schemes.specs import parse_command, parse_schemes
    from mbmh_opt.runner.task import Limits
    from mbmh_opt.runner.versions import usable_cores
    from mbmh_opt.studies.compare.study import Contest, study_compare

    default = "exact" if programs else DEFAULT_SOLVERS
    methods = parse_schemes(default if solvers is None else solvers, depends or ())
    methods += [parse_command(program, depends or ()) for program in programs or ()]
    contest = Contest(methods, Limits(time_limit, threads, memory_limit), repeats, lp_bounds)
    with shared.running(
        1 if jobs is None and scheduler is None else jobs, scheduler, resumable=True
    ) as runner:
        if scheduler is None and runner.jobs * threads > usable_cores():
            notice(
                f"{runner.jobs * threads} threads will share {usable_cores()} cores, which distorts the times"
            )
        found = collect(instances or ["quick"])
        contest.check(found[0], runner)
        with Folder(out) as folder:
            results = study_compare(found, contest, runner, folder)
    show(results, out)


def show(results: "CompareResults", folder: Path) -> None:
    from mbmh_opt.studies.compare import tables, text

    lines = [text.conditions(results), "", text.finding(results)]
    shared.conclude(results, [tables.overview(results, brief=True)], lines, folder)
