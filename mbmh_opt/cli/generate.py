"""mbmh generate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mbmh_opt.cli.option_groups import Given, Scale, Up, with_radio
from mbmh_opt.model.errors import InputError

if TYPE_CHECKING:
    from mbmh_opt import Instance


def summary(instance: "Instance", path: Path) -> str:
    counts = {"IRS": len(instance.irs), "user": len(instance.users), "LoS pair": len(instance.los)}
    return f"{path}: " + ", ".join(
        f"{count:,} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items()
    )


def _numbers(flag: str, text: str | None, *counts: int) -> tuple[float, ...] | None:
    if text is None:
        return None
    try:
        numbers = tuple(float(part) for part in text.split(","))
    except ValueError:
        numbers = ()
    if len(numbers) not in counts:
        raise InputError(
            f"{flag}: expected {' or '.join(map(str, counts))} numbers with commas, not {text!r}"
        )
    return numbers


@with_radio()
def command(
    family: Annotated[
        str, typer.Argument(help="paper, hall, office, factory, streets, lattice, trap or site.")
    ],
    irs: Annotated[int | None, typer.Option(help="Number of IRSs; each family has a default.")] = None,
    users: Annotated[int | None, typer.Option(help="Number of users; by default it suits --irs.")] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same layout.")] = 0,
    *,
    radio: Given,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="By default NAME.json.")] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Also draw the layout: .png, .svg, .pdf or .html.")
    ] = None,
    los: Annotated[str | None, typer.Option(help="hall: LoS by probability (default) or reach.")] = None,
    reach: Annotated[float | None, typer.Option(help="hall, lattice, streets, site: longest LoS, m.")] = None,
    decay: Annotated[float | None, typer.Option(help="hall: the 9 m of exp(-d/9).")] = None,
    plan: Annotated[str | None, typer.Option(help="office: mixed (default) or open.")] = None,
    clutter: Annotated[float | None, typer.Option(help="factory: share of the floor under clutter.")] = None,
    map_: Annotated[
        Path | None, typer.Option("--map", help="site: a wall table, GeoJSON, a grid or a mesh.")
    ] = None,
    scale: Scale = None,
    up: Up = None,
    setting: Annotated[
        str | None, typer.Option(metavar="indoor|outdoor", help="site: by default, as the map looks.")
    ] = None,
    crop: Annotated[str | None, typer.Option(metavar="X0,Y0,X1,Y1", help="site: the part to use.")] = None,
    bs_at: Annotated[str | None, typer.Option(metavar="X,Y[,Z]", help="site: where the BS is.")] = None,
    user_at: Annotated[
        list[str] | None, typer.Option(metavar="X,Y[,Z]", help="site: where a user is; repeat it for each.")
    ] = None,
) -> None:
    """Draw a seeded instance of a family, or put surfaces on your own map.

    The radio is the paper's by default: 24x24 elements (40x40 outdoors), 7 bits, 0.06 m and 32 antennas.
    Places on a map are longitude,latitude for GeoJSON, and metres otherwise.
    """
    from mbmh_opt import generate, save

    if plot is not None:
        from mbmh_opt.report.layout import check_plot_path, plot_solution

        check_plot_path(plot)
    options: dict[str, Any] = {
        "los": los,
        "reach": reach,
        "decay": decay,
        "plan": plan,
        "clutter": clutter,
        "map": map_,
        "scale": scale,
        "up": up,
        "setting": setting,
        "crop": _numbers("--crop", crop, 4),
        "bs_at": _numbers("--bs-at", bs_at, 2, 3),
        "user_at": [_numbers("--user-at", text, 2, 3) for text in user_at] if user_at else None,
    }
    given = {name: value for name, value in options.items() if value is not None}
    instance = generate(family, irs=irs, users=users, seed=seed, **radio, **given)
    if output and map_ and output.exists() and output.samefile(map_):
        raise InputError(f"{output}: this would overwrite the map")
    output = output or Path(f"{instance.name}.json")
    save(instance, output)
    if plot is not None:
        plot_solution(instance, None, plot, map_, scale, up)
    typer.echo(summary(instance, output))
