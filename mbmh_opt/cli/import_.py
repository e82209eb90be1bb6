"""mbmh import."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mbmh_opt.model.errors import InputError, notice


def command(
    nodes: Annotated[Path, typer.Argument(help="A node table (CSV, TSV, xlsx), a .mat or a .npz.")],
    output: Annotated[Path, typer.Option("-o", "--output", help="The instance file to write.")],
    los: Annotated[Path | None, typer.Option(help="LoS as pairs of ids or a 0/1 matrix.")] = None,
    reach: Annotated[float | None, typer.Option(help="Or: LoS for all facing pairs this near, m.")] = None,
    elements: Annotated[str | None, typer.Option(help="Elements of each IRS. [default: 24x24]")] = None,
    bits: Annotated[str | None, typer.Option(help="Codebook bits: 7x5, continuous. [default: 7]")] = None,
    wavelength: Annotated[float | None, typer.Option(help="In metres. [default: 0.06]")] = None,
    antennas: Annotated[int | None, typer.Option(help="At the BS. [default: 32]")] = None,
    name: Annotated[str | None, typer.Option(help="The instance's name; by default the file's.")] = None,
    nodes_in: Annotated[str | None, typer.Option(help="For a 3 x 3 array: rows or columns.")] = None,
    decimal: Annotated[
        str | None, typer.Option(help="Where the file leaves it open: point or comma.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="A code page, such as cp1251 or gbk.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet with the nodes.")] = None,
    los_sheet: Annotated[str | None, typer.Option(help="The workbook's sheet with the LoS.")] = None,
) -> None:
    """Make an instance file from your own layout.

    A node table has the columns id, type (bs, irs or user), x, y, z and facing_deg. A .mat or .npz has the
    arrays bs, irs, users, facing_deg and, unless you give --los or --reach, los.
    """
    from mbmh_opt import from_file, save
    from mbmh_opt.cli.generate import summary

    if output.exists() and any(one and one.exists() and output.samefile(one) for one in (nodes, los)):
        raise InputError(f"{output}: this would overwrite the file being imported")
    if wavelength is not None and wavelength >= 1:
        notice(f"--wavelength is in metres, and {wavelength:g} m is {300 / wavelength:.0f} MHz")
    radio = {"elements": elements, "bits": bits, "wavelength_m": wavelength, "bs_antennas": antennas}
    given: dict[str, Any] = {key: value for key, value in radio.items() if value is not None}
    instance = from_file(
        nodes,
        los=los,
        reach=reach,
        name=name,
        nodes_in=nodes_in,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        los_sheet=los_sheet,
        **given,
    )
    save(instance, output)
    typer.echo(summary(instance, output))
