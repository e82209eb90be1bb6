"""mbmh tradeoff."""

from pathlib import Path
from typing import Annotated

import typer

from mbmh_opt.cli.option_groups import Given, with_radio, with_rules
from mbmh_opt.cli.study_options import INTERRUPTED
from mbmh_opt.model.errors import InputError


@with_radio()
@with_rules()
def command(
    *,
    instance: Annotated[str, typer.Argument(help="An instance file or a library name.")],
    out: Annotated[
        Path,
        typer.Option("--out", "-o", metavar="DIR", help="For the figure, its data and the schedules."),
    ] = Path("mbmh-tradeoff"),
    time_limit: Annotated[float, typer.Option(metavar="S", help="For each solve, one for each T.")] = 60,
    power_dbm: Annotated[float, typer.Option(metavar="DBM", help="The BS's total power.")] = 30,
    noise_dbm: Annotated[
        float, typer.Option(metavar="DBM", help="The default is that of 20 MHz and a noise figure of 7 dB.")
    ] = -94,
    exponent: Annotated[float, typer.Option(metavar="X", help="Of the path loss where there is no LoS.")] = 3,
    draws: Annotated[int, typer.Option(metavar="N", help="Of the scattering; fewer are quicker.")] = 100,
    rules: Given,
    radio: Given,
) -> None:
    """Draw the least gain and the least rate against the number of time slots.

    The curve runs from the fewest slots that will do to where more gain nothing. Here --slots T ends it at T.
    """
    from mbmh_opt.formats.files import writable_folder
    from mbmh_opt.formats.hardware import retuned
    from mbmh_opt.formats.library import load, own_rules
    from mbmh_opt.model.rules import P2
    from mbmh_opt.report.terminal import describe, variant
    from mbmh_opt.studies.tradeoff import report
    from mbmh_opt.studies.tradeoff.study import Budget, find_ends, points

    loaded, budget = retuned(load(instance), **radio), Budget(power_dbm, noise_dbm, exponent, draws)
    held = own_rules(instance).overridden(rules)
    last = held.slots if "slots" in rules and isinstance(held.slots, int) else None
    held = held.overridden({"slots": P2.slots})
    if out.suffix.lower() in (".png", ".pdf", ".svg", ".csv"):
        raise InputError(f"{out}: --out names a folder, which gets tradeoff.pdf, .png and .csv")
    writable_folder(out)

    ends = find_ends(loaded, held, time_limit)
    if not ends.fewest.routes:
        typer.echo(
            "\n".join([*describe(loaded, ends.fewest, False), "without a schedule there is no figure"])
        )
        return
    if last is not None and last < ends.fewest.slots_used:
        raise InputError(f"--slots {last} ends the curve before its start, at {ends.fewest.slots_used} slots")
    typer.echo("\n".join([loaded.name, *variant(held), report.assumptions(budget), "", report.HEADER]))
    curve, status = [], 0
    try:
        for point in points(loaded, ends, budget, time_limit, last):
            curve.append(point)
            typer.echo(report.row(point))
    except KeyboardInterrupt:
        status = INTERRUPTED
    if curve:
        typer.echo("\n".join(["", *report.remarks(ends, curve)]))
        report.write_results(curve, budget, out)
        typer.echo(f"wrote {out / 'tradeoff.pdf'}, with its PNG, CSV and schedules", err=True)
    raise typer.Exit(status)
