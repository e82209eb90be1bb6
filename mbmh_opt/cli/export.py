"""mbmh export."""

from pathlib import Path
from typing import Annotated

import typer

from mbmh_opt.model.errors import InputError


def command(
    instance: Annotated[str, typer.Argument(help="An instance file or a library name.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", help="A .lp, .mps, .graphml, .mat or .json file.")
    ],
    formulation: Annotated[
        str | None, typer.Option(help="For .lp and .mps: capped (default) or textbook.")
    ] = None,
) -> None:
    """Write an instance as a MILP, a graph, MATLAB arrays, or an instance file to edit."""
    from mbmh_opt import load, save

    suffix = output.suffix.lower()
    if suffix not in (".lp", ".mps", ".graphml", ".mat", ".json"):
        raise InputError(f"{output}: the name must end in .lp, .mps, .graphml, .mat or .json")
    if formulation and suffix not in (".lp", ".mps"):
        raise InputError("--formulation applies to .lp and .mps files only")
    loaded = load(instance)
    if suffix == ".json":
        save(loaded, output)
    elif suffix == ".mat":
        from mbmh_opt.exports.mat import write_mat

        write_mat(loaded, output)
    elif suffix == ".graphml":
        from mbmh_opt.exports.graphml import write_graphml

        write_graphml(loaded, output)
    else:
        from mbmh_opt.exports.milp import write_model

        write_model(loaded, output, formulation or "capped")
    typer.echo(f"wrote {output}")
