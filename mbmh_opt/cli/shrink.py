"""mbmh shrink."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mbmh_opt.cli import study_options as shared
from mbmh_opt.cli.option_groups import Given, with_rules
from mbmh_opt.cli.regress import Heuristic, Program
from mbmh_opt.model.errors import InputError, check_count
from mbmh_opt.model.units import TOLERANCE_DB

if TYPE_CHECKING:
    from mbmh_opt.model.instance import Instance
    from mbmh_opt.studies.gate.scores import Trial


@with_rules()
def command(
    *,
    instance: Annotated[str, typer.Argument(help="An instance file or a library name.")],
    heuristic: Heuristic = None,
    program: Program = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="By default NAME-small.json.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help=".png, .svg or .pdf; by default a PNG beside it.")
    ] = None,
    min_gap: Annotated[
        float, typer.Option(metavar="GAP", help="Keep a gap above this, in the objective's unit.")
    ] = TOLERANCE_DB,
    seed: Annotated[int, typer.Option(metavar="N", help="The heuristic's seed.")] = 0,
    rules: Given,
    time_limit: shared.TimeLimit = 10,
    depends: shared.Depends = None,
) -> None:
    """Cut an instance down to a small one on which a heuristic still fails, and draw both answers."""
    from dataclasses import replace

    from mbmh_opt import load, save
    from mbmh_opt.formats.library import own_rules
    from mbmh_opt.report.style import figure_format
    from mbmh_opt.runner.runner import Runner
    from mbmh_opt.runner.task import MAX_SEED, Limits, Task
    from mbmh_opt.studies.gate.scores import chosen_scheme
    from mbmh_opt.studies.gate.shrink import Shrinker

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
        typer.echo(f"Shrinking {_size(original)}. Ctrl-C keeps the smallest so far.", err=True)
        try:
            shrinker.shrink()
        except KeyboardInterrupt:
            status = shared.INTERRUPTED
    small = shrinker.smallest.instance
    source = f"shrunk from {original.name}" + (f": {original.source}" if original.source else "")
    save(replace(small, name=f"{original.name}-small", source=source), output)
    typer.echo(f"{_size(original)} → {_size(small)}, in {shrinker.trials:,} runs")
    _show(shrinker.smallest, scheme.label, plot)
    typer.echo(f"Wrote {output} and {plot}")
    if task.rules.changed:
        typer.echo(f"An instance file holds no rules, so use it with {task.rules.flags}")
    raise typer.Exit(status)


def _stem(path: Path) -> str:
    return path.name.removesuffix(".gz").removesuffix(".json")


def _size(instance: "Instance") -> str:
    from mbmh_opt.report.tables import counted

    counts = {"IRS": instance.irs, "user": instance.users, "link": instance.los}
    return ", ".join(counted(len(items), noun) for noun, items in counts.items())


def _show(trial: "Trial", label: str, plot: Path) -> None:
    from mbmh_opt.studies.common.answers import Shown
    from mbmh_opt.studies.gate.checks import outcome
    from mbmh_opt.studies.gate.outcome import quoted, visible
    from mbmh_opt.studies.gate.picture import plot_answers
    from mbmh_opt.studies.gate.shrink import favourites

    run, best = trial.run, trial.optimum
    theirs = f"{run.failure}: {run.detail}" if run.failure else outcome(trial)
    objective = trial.score.objective
    theirs, ours = (
        result if value is None else f"{objective.label} {objective.text(value, 3)}, {result}"
        for value, result in ((trial.score.value, theirs), (best.value, best.status))
    )
    given = (run.rejected, run.rejected_slots) if run.rejected else (run.solution.routes, run.solution.slots)
    answers = [Shown(label, visible(theirs), *given), Shown(best.method, ours, best.routes, best.slots)]
    for name, result, routes, slots in answers:
        typer.echo(f"{name}: {result}")
        for user, route in routes.items():
            slot = f"  (slot {slots[user]})" if user in slots else ""
            typer.echo(visible(f"  {' → '.join([trial.instance.bs.id, *route, user])}{slot}"))
    if run.output:
        typer.echo(quoted(run.output), err=True)
    plot_answers(trial.instance, answers, favourites(trial), plot)
