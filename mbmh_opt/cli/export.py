"""mbmh export."""

from pathlib import Path
from typing import Annotated

import typer

from mbmh_opt.cli.option_groups import Given, with_radio, with_rules
from mbmh_opt.model.errors import InputError, notice


@with_radio()
@with_rules()
def command(
    *,
    instance: Annotated[str, typer.Argument(help="An instance file or a library name.")],
    output: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="FILE", help="A .lp, .mps, .graphml, .mat or .json file."),
    ],
    formulation: Annotated[
        str | None, typer.Option(metavar="NAME", help="For .lp and .mps: capped (default) or textbook.")
    ] = None,
    rules: Given,
    radio: Given,
) -> None:
    """Write an instance as a MILP, a graph, MATLAB arrays, or an instance file to edit."""
    from mbmh_opt import load, save
    from mbmh_opt.formats.hardware import retuned
    from mbmh_opt.formats.library import own_rules

    suffix = output.suffix.lower()
    if suffix not in (".lp", ".mps", ".graphml", ".mat", ".json"):
        raise InputError(f"{output}: the name must end in .lp, .mps, .graphml, .mat or .json")
    if formulation and suffix not in (".lp", ".mps"):
        raise InputError("--formulation applies to .lp and .mps files only")
    loaded, held = retuned(load(instance), **radio), own_rules(instance).overridden(rules)
    if suffix == ".json":
        if held.changed.keys() & rules.keys():
            raise InputError(
                f"{output}: an instance file holds no rules; give {held.flags} when you solve it"
            )
        if held.changed:
            notice(f"an instance file holds no rules, so solve {output} with {held.flags}")
        save(loaded, output)
    elif suffix == ".mat":
        from mbmh_opt.exports.mat import write_mat

        write_mat(loaded, output, held)
    elif suffix == ".graphml":
        from mbmh_opt.exports.graphml import write_graphml

        write_graphml(loaded, output, held)
    else:
        from mbmh_opt.exports.milp import write_model

        write_model(loaded, output, formulation or "capped", held)
    typer.echo(f"wrote {output}" + (f", with {held.label}" if held.changed and suffix != ".json" else ""))
