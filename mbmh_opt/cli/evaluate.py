"""mbmh evaluate."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from mbmh_opt.cli.option_groups import Given, with_radio, with_rules
from mbmh_opt.model.errors import InputError


@with_radio()
@with_rules()
def command(
    *,
    instance: Annotated[str, typer.Argument(help="An instance file or a library name.")],
    solution: Annotated[Path, typer.Argument(help="A solution file; it needs only `routes`.")],
    exponents: Annotated[str, typer.Option(help="Path-loss exponents where there is no LoS.")] = (
        "2.5,3,3.5,4,4.5,5"
    ),
    draws: Annotated[int, typer.Option(help="Rayleigh draws to average over.")] = 100,
    seed: Annotated[int, typer.Option(help="The same seed gives the same draws.")] = 0,
    power_dbm: Annotated[float | None, typer.Option(help="The BS's total power, split equally.")] = None,
    noise_dbm: Annotated[float | None, typer.Option(help="With --power-dbm, adds SINR and rate.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the rows as JSON.")] = False,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Also write them as CSV.")] = None,
    rules: Given,
    radio: Given,
) -> None:
    """Put a solution through explicit channels with scattering: gain, interference, SINR and rate.

    Routes in sight of each other are evaluated too, but the exit status is then 1. The radio options may
    differ from those of the solve, to see what the same routes give with other hardware.
    """
    from mbmh_opt import Solution, load, load_solution, verify
    from mbmh_opt.evaluation.scattering import describe, evaluate, obstacles
    from mbmh_opt.formats.hardware import retuned
    from mbmh_opt.report.tables import write_csv

    try:
        levels = [float(part) for part in exponents.split(",")]
    except ValueError:
        raise InputError(f"--exponents: expected numbers with commas, not {exponents!r}") from None
    problem, answer = retuned(load(instance), **radio), load_solution(solution)
    if not answer.routes:
        raise InputError(f"{solution}: it has no routes to evaluate")
    if radio:  # the file's gains may be those of another radio
        answer = Solution(status="feasible", routes=answer.routes, slots=answer.slots, rules=answer.rules)
    answer = replace(answer, rules=answer.rules.overridden(rules))
    violations = verify(problem, answer).violations
    for violation in violations:
        typer.echo(f"{solution}: {violation}", err=True)
    if obstacles(violations):
        raise typer.Exit(1)
    table = evaluate(
        problem, answer, exponents=levels, draws=draws, seed=seed, power_dbm=power_dbm, noise_dbm=noise_dbm
    )
    if output is not None:
        write_csv(table, output)
    typer.echo(table.to_json(orient="records") if as_json else describe(table))
    raise typer.Exit(1 if violations else 0)
