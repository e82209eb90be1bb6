"""mbmh tradeoff."""

from pathlib import Path
from typing import Annotated

import typer

from mbmh_opt.cli.option_groups import Given, with_radio, with_rules
from mbmh_opt.cli.study_options import INTERRUPTED, option
from mbmh_opt.model.errors import InputError


@with_radio()
@with_rules()
def command(
    *,
    instance: Annotated[str, typer.Argument(help="An instance file or a library name.")],
    out: Annotated[Path, option("DIR", "For the figure, its data and the schedules.", "--out", "-o")] = Path(
        "mbmh-tradeoff"
    ),
    time_limit: Annotated[float, option("S", "For each T, and for either end.")] = 60,
    exponent: Annotated[float, option("X", "Of the path loss where there is no LoS.")] = 3,
    draws: Annotated[int, option("N", "Of the scattering; fewer are quicker.")] = 100,
    rules: Given,
    radio: Given,
) -> None:
    """Draw the least gain and the least rate against the number of time slots.

    The curve runs from the fewest slots that will do to where more gain nothing, or under --objective rate to
    a slot for each user. Here --slots T ends it at T. Under the objective gain the default precoder is paper.
    """
    from mbmh_opt.evaluation.channels import check_scattering
    from mbmh_opt.formats.files import writable_folder
    from mbmh_opt.formats.hardware import retuned
    from mbmh_opt.formats.library import load, own_rules
    from mbmh_opt.model.rules import LINK_RULES
    from mbmh_opt.report.terminal import describe, variant
    from mbmh_opt.studies.tradeoff import report
    from mbmh_opt.studies.tradeoff.study import Tradeoff

    check_scattering(exponent, draws, 0)
    loaded = retuned(plain := load(instance), **radio)
    given = {name: rules.pop(name) for name in LINK_RULES if name in rules}
    held = own_rules(instance).overridden(rules)
    last = held.slots if "slots" in rules and isinstance(held.slots, int) else None
    held, by_gain = held.overridden({"slots": 1}), held.objective == "gain"
    link = held.overridden({"objective": "rate", "precoder": "paper" if by_gain else None} | given)
    if out.suffix.lower() in (".png", ".pdf", ".svg", ".csv"):
        raise InputError(f"{out}: --out names a folder, which gets tradeoff.pdf, .png and .csv")
    writable_folder(out)

    # At any one T, the best SINR is the best rate.
    study = Tradeoff(loaded, held if by_gain else link, link, exponent, draws, time_limit)
    if not (fewest := study.fewest).routes:
        typer.echo("\n".join([*describe(loaded, fewest, False), "without a schedule there is no figure"]))
        return
    if last is not None and last < fewest.slots_used:
        raise InputError(f"--slots {last} ends the curve before its start, at {fewest.slots_used} slots")
    typer.echo("\n".join([loaded.name, *variant(held), report.heading(study)]))
    curve, status = [], 0
    try:
        for point in study.points(last):
            curve.append(point)
            typer.echo(report.row(study, point))
    except KeyboardInterrupt:
        status = INTERRUPTED
    if curve:
        typer.echo("\n".join(["", *report.remarks(study, curve)]))
        report.write_results(study, curve, out, {} if loaded is plain else radio)
        typer.echo(f"wrote {out / 'tradeoff.pdf'}, with its PNG, CSV and schedules", err=True)
    raise typer.Exit(status)
