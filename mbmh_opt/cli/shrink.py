"""mbmh shrink."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from mbmh_opt.cli import study_options as shared
from mbmh_opt.cli.option_groups import Given, with_rules
from mbmh_opt.cli.regress import Heuristic, Program
from mbmh_opt.cli.study_options import option
from mbmh_opt.model.errors import InputError, check_count
from mbmh_opt.model.units import TOLERANCE_DB


@with_rules()
def command(
    *,
    instance: Annotated[str, typer.Argument(help="An instance file or a library name.")],
    heuristic: Heuristic = None,
    program: Program = None,
    output: Annotated[Path | None, option("FILE", "By default NAME-small.json.", "-o", "--output")] = None,
    plot: Annotated[Path | None, option("FILE", ".png, .svg or .pdf; by default a PNG beside it.")] = None,
    min_gap: Annotated[
        float, option("GAP", "Keep a gap above this, in the objective's unit.")
    ] = TOLERANCE_DB,
    seed: Annotated[int, option("N", "The heuristic's seed.")] = 0,
    rules: Given,
    time_limit: shared.TimeLimit = 10,
    depends: shared.Depends = None,
) -> None:
    """Cut an instance down to a small one on which a heuristic still fails, and draw both answers."""
    from mbmh_opt import load, save
    from mbmh_opt.formats.library import own_rules
    from mbmh_opt.report.style import figure_format
    from mbmh_opt.runner.runner import Runner
    from mbmh_opt.runner.task import MAX_SEED, Limits, Task
    from mbmh_opt.studies.gate.outcome import quoted
    from mbmh_opt.studies.gate.scores import chosen_scheme
    from mbmh_opt.studies.gate.shrink import Shrinker, described, plot_answers, size_of

    scheme, original = chosen_scheme(heuristic, program, depends or ()), load(instance)
    output = output or Path(f"{_stem(Path(instance))}-small.json")
    plot = plot or output.with_name(f"{_stem(output)}.png")
    figure_format(plot)
    check_count("--seed", seed, 0, MAX_SEED)
    if not 0 <= min_gap < math.inf:
        raise InputError(f"--min-gap must be 0 or more, not {min_gap}")
    if output.resolve() in (Path(instance).resolve(), plot.resolve()):
        raise InputError(f"{output}: the small instance needs a file of its own")

    status = 0
    with shared.interruptible(), Runner() as runner:
        task = Task(original, scheme, Limits(time_limit), seed, own_rules(instance).overridden(rules))
        shrinker = Shrinker(runner, task, min_gap)
        typer.echo(f"Shrinking {size_of(original)}. Ctrl-C keeps the smallest so far.", err=True)
        try:
            shrinker.shrink()
        except KeyboardInterrupt:
            status = shared.INTERRUPTED
    trial, small = shrinker.smallest, shrinker.smallest.task.instance
    source = f"shrunk from {original.name}" + (f": {original.source}" if original.source else "")
    save(replace(small, name=f"{original.name}-small", source=source), output)
    typer.echo(f"{size_of(original)} → {size_of(small)}, in {shrinker.trials:,} runs")
    typer.echo("\n".join(described(trial)))
    if trial.run.output:
        typer.echo(quoted(trial.run.output), err=True)
    plot_answers(trial, plot)
    typer.echo(f"Wrote {output} and {plot}")
    if task.rules.changed:
        typer.echo(f"An instance file holds no rules, so use it with {task.rules.flags}")
    raise typer.Exit(status)


def _stem(path: Path) -> str:
    return path.name.removesuffix(".gz").removesuffix(".json")
