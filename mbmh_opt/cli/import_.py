"""mbmh import."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mbmh_opt.cli.generate import summary
from mbmh_opt.cli.option_groups import Given, Scale, Up, with_radio
from mbmh_opt.model.errors import InputError, notice

if TYPE_CHECKING:
    from mbmh_opt import Instance

NAMED_IN_NOTICE = 3  # of the dropped pairs, by `Instance`


def _as_understood(instance: "Instance") -> str:
    """What a slip of a unit or an option would show in."""
    from mbmh_opt.formats.hardware import LIGHT_M_PER_S, sides_text

    radio, positions = instance.radio, instance.layout.positions
    own = sum(irs.elements is not None for irs in instance.irs)
    parts = [
        f"{LIGHT_M_PER_S / radio.wavelength_m / 1e9:.3g} GHz (wavelength {radio.wavelength_m:.4g} m)",
        f"{radio.bs_antennas} antennas",
        f"{sides_text(radio.irs_elements)} elements" + (f" ({own:,} IRSs have their own)" if own else ""),
        f"{sides_text(radio.codebook_bits)} bits" if radio.codebook_bits else "continuous phases",
        f"{radio.channel} channel",
        *([f"losses on {len(instance.link_loss_db):,} link(s)"] if instance.link_loss_db else []),
    ]
    low, high = positions.min(axis=0), positions.max(axis=0)
    width, depth = (f"{side:,.0f}" if side >= 100 else f"{side:.3g}" for side in (high - low)[:2])
    return f"radio: {', '.join(parts)}\nextent: {width} x {depth} m, with z from {low[2]:g} to {high[2]:g} m"


@with_radio()
def command(
    nodes: Annotated[Path, typer.Argument(help="A node table (CSV, TSV, xlsx), a .mat or a .npz.")],
    output: Annotated[Path, typer.Option("-o", "--output", help="The instance file to write.")],
    los: Annotated[Path | None, typer.Option(help="LoS as pairs of ids or a 0/1 matrix.")] = None,
    reach: Annotated[float | None, typer.Option(help="Or: LoS for all facing pairs this near, m.")] = None,
    map_: Annotated[
        Path | None, typer.Option("--map", help="What blocks them: a wall table, GeoJSON, a grid or a mesh.")
    ] = None,
    scale: Scale = None,
    up: Up = None,
    *,
    radio: Given,
    name: Annotated[str | None, typer.Option(help="The instance's name; by default the file's.")] = None,
    coordinates: Annotated[
        str | None, typer.Option(metavar="metres|degrees", help="degrees: x, y are longitude, latitude.")
    ] = None,
    nodes_in: Annotated[str | None, typer.Option(help="For a 3 x 3 array: rows or columns.")] = None,
    decimal: Annotated[
        str | None, typer.Option(help="Where the file leaves it open: point or comma.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="A code page, such as cp1251 or gbk.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet with the nodes.")] = None,
    los_sheet: Annotated[str | None, typer.Option(help="The workbook's sheet with the LoS.")] = None,
    map_sheet: Annotated[str | None, typer.Option(help="The workbook's sheet with the walls.")] = None,
    list_dropped: Annotated[
        bool, typer.Option("--list-dropped", help="List every LoS pair that fails the facing test.")
    ] = False,
) -> None:
    """Make an instance file from your own layout.

    A node table has the columns id, type (bs, irs or user), x, y, z and facing_deg. A .mat or .npz has the
    arrays bs, irs, users, facing_deg and, unless you give --los, --reach or --map, los. A wall table has the
    columns x1, y1, x2, y2 and perhaps height.

    The radio is the paper's by default: 24x24 elements, 7 bits, 0.06 m and 32 antennas.
    """
    from mbmh_opt import from_file, save
    from mbmh_opt.model.layout import why_dropped

    if output.exists() and any(one and one.exists() and output.samefile(one) for one in (nodes, los, map_)):
        raise InputError(f"{output}: this would overwrite the file being imported")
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
        map=map_,
        map_sheet=map_sheet,
        scale=scale,
        up=up,
        coordinates=coordinates,
        **radio,
    )
    save(instance, output)
    layout = instance.layout
    if list_dropped:
        for pair in layout.dropped:
            typer.echo(f"dropped {layout.ids[pair[0]]}, {layout.ids[pair[1]]}: {why_dropped(layout, pair)}")
        if not len(layout.dropped):
            typer.echo("no LoS pair was dropped")
    elif len(layout.dropped) > NAMED_IN_NOTICE:
        notice("--list-dropped lists them all")
    typer.echo(summary(instance, output))
    typer.echo(_as_understood(instance))
