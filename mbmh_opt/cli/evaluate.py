"""mbmh evaluate."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from mbmh_opt.cli.option_groups import Given, listed, with_radio, with_rules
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
    power_dbm: Annotated[str | None, typer.Option(metavar="DBM,...", help="The BS's total power.")] = None,
    noise_dbm: Annotated[float | None, typer.Option(help="With --power-dbm, adds SINR and rate.")] = None,
    precoder: Annotated[str | None, typer.Option(metavar="optimal|power-control|paper")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the rows as JSON.")] = False,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Also write them as CSV.")] = None,
    rules: Given,
    radio: Given,
) -> None:
    """Put a solution through explicit channels with scattering: gain, interference, SINR and rate.

    Routes in sight of each other are evaluated too, but the exit status is then 1. The precoder, the power,
    the noise and the radio options are the solution's, unless others are given.
    """
    from mbmh_opt import Solution, load, load_solution, verify
    from mbmh_opt.evaluation.channels import obstacles
    from mbmh_opt.evaluation.scattering import describe, evaluate
    from mbmh_opt.formats.hardware import options_over, retuned
    from mbmh_opt.report.tables import write_csv
    from mbmh_opt.report.terminal import options_text
    from mbmh_opt.solving.verification import under

    levels, powers = listed("--exponents", exponents), power_dbm and listed("--power-dbm", power_dbm)
    answer = load_solution(solution)
    problem = retuned(load(instance), **(tuned := options_over(answer.radio, radio)))
    if not answer.routes:
        raise InputError(f"{solution}: it has no routes to evaluate")
    if radio:  # the file's gains may be those of another radio
        answer = Solution(status="feasible", routes=answer.routes, slots=answer.slots, rules=answer.rules)
    if tuned:
        typer.echo(f"radio: {options_text(tuned)}", err=True)
    answer = under(replace(answer, radio={}), answer.rules.overridden(rules))
    violations = verify(problem, answer).violations
    for violation in violations:
        typer.echo(f"{solution}: {violation}", err=True)
    if obstacles(violations):
        raise typer.Exit(1)
    link: Given = {"power_dbm": powers[0] if powers and not powers[1:] else powers, "noise_dbm": noise_dbm}
    table = evaluate(problem, answer, exponents=levels, draws=draws, seed=seed, precoder=precoder, **link)
    if output is not None:
        write_csv(table, output)
    typer.echo(table.to_json(orient="records") if as_json else describe(table))
    raise typer.Exit(1 if violations else 0)
