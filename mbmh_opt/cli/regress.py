"""mbmh regress."""

from pathlib import Path
from typing import Annotated

import typer

from mbmh_opt.cli import study_options as shared
from mbmh_opt.cli.option_groups import Given, with_rules
from mbmh_opt.cli.study_options import option
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.units import TOLERANCE_DB

Heuristic = Annotated[
    str | None, option("SPEC", "A built-in (yen-clique:q=20), FILE.py:FUNC or MODULE:FUNC.")
]
Program = Annotated[str | None, option("CMD", "Or a program: 'CMD {instance} {solution}'.", "--command")]


@with_rules()
def command(
    *,
    instances: shared.Instances = None,
    heuristic: Heuristic = None,
    program: Program = None,
    baseline: Annotated[
        Path | None, option("FILE", "What to compare with.  [default: mbmh-baseline.json]")
    ] = None,
    update: Annotated[bool, typer.Option("--update", help="Record the baseline from this run.")] = False,
    subset: Annotated[
        bool, typer.Option("--subset", help="Let the baseline's other instances go unrun.")
    ] = False,
    tolerance: Annotated[
        float, option("GAP", "How much a gap may grow, in the objective's unit.")
    ] = TOLERANCE_DB,
    max_gap: Annotated[float | None, option("GAP", "Fail any larger gap. Needs no baseline.")] = None,
    min_solved: Annotated[
        float | None, option("SHARE", "The least share of runs with routes, 0 to 1. Needs no baseline.")
    ] = None,
    seeds: Annotated[
        int | None, option("N", "Run seeds 0 to N-1.  [default: the baseline's; 3 if it takes a seed]")
    ] = None,
    rules: Given,
    time_limit: shared.TimeLimit = 10,
    memory_limit: shared.MemoryLimit = None,
    depends: shared.Depends = None,
    junit: Annotated[Path | None, option("FILE", "Also write JUnit XML.")] = None,
    markdown: Annotated[Path | None, option("FILE", "Also write a job summary.")] = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Score a heuristic against proven optima, and exit 1 if it is invalid or has got worse."""
    from mbmh_opt.formats.files import write_text
    from mbmh_opt.runner.task import Limits
    from mbmh_opt.studies.common.problems import DEFAULT_SUITE, named_problems
    from mbmh_opt.studies.common.running import running
    from mbmh_opt.studies.gate import outcome as report
    from mbmh_opt.studies.gate.baseline import DEFAULT_PATH, read_baseline
    from mbmh_opt.studies.gate.checks import Gate
    from mbmh_opt.studies.gate.regress import Regression
    from mbmh_opt.studies.gate.scores import chosen_scheme

    scheme = chosen_scheme(heuristic, program, depends or ())
    path = baseline or DEFAULT_PATH
    files = [one.resolve() for one in (path, junit, markdown) if one is not None]
    if len(set(files)) < len(files):
        raise InputError("--baseline, --junit and --markdown must name different files")
    if subset and update:
        raise InputError("--update records the whole baseline, so it does not go with --subset")
    optional = update or (baseline is None and (max_gap is not None or min_solved is not None))
    recorded = None if optional and not path.exists() else read_baseline(path)
    gate = Gate(recorded, tolerance, max_gap, min_solved, subset)
    limits = Limits(time_limit, memory_mb=memory_limit)
    with shared.interruptible(), running(jobs, scheduler) as runner:
        found = named_problems(instances or DEFAULT_SUITE, None, rules)
        outcome = Regression(runner, scheme, found, gate, limits, seeds).outcome(path if update else None)

    for title, output in outcome.outputs():
        typer.echo(f"{report.visible(title)}\n{report.quoted(output)}\n", err=True)
    if recorded is not None or not update:
        typer.echo(f"Baseline: {path}" if recorded else "No baseline: only the absolute gates apply.")
    typer.echo(report.terminal_text(outcome))
    for file, render in ((junit, report.junit_xml), (markdown, report.markdown)):
        if file is not None:
            write_text(file, render(outcome))
    raise typer.Exit(1 if outcome.failed else 0)
