"""mbmh solve."""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mbmh_opt.cli.option_groups import DrawnMap, Given, Scale, Up, with_radio, with_rules
from mbmh_opt.cli.study_options import INTERRUPTED
from mbmh_opt.model.errors import InputError
from mbmh_opt.solving.methods import EXACT, METHODS

if TYPE_CHECKING:
    from mbmh_opt.model.solution import Solution

QUIET_SECONDS = 0.5  # a quicker solve shows no progress


@with_radio()
@with_rules()
def command(
    *,
    instance: Annotated[str, typer.Argument(help="An instance file, or a name from `mbmh list`.")],
    method: Annotated[str, typer.Option(metavar="NAME", help=f"{', '.join(METHODS)}.")] = EXACT.name,
    q: Annotated[
        int | None, typer.Option("--q", metavar="N", help="Candidates per user.  [default: 5]")
    ] = None,
    solver: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="For milp: cbc, highs, scip, cp-sat or a PuLP solver.  [default: cp-sat]"
        ),
    ] = None,
    formulation: Annotated[
        str | None, typer.Option(metavar="NAME", help="For milp: capped or textbook.  [default: capped]")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Then return the best routes and a bound.")
    ] = None,
    threads: Annotated[int, typer.Option(metavar="N", help="Threads. They never change exact's answer.")] = 1,
    seed: Annotated[int, typer.Option(metavar="N", help="The MILP engine's random seed.")] = 0,
    aim: Annotated[
        str | None,
        typer.Option(metavar="gain", help="Route for the gain, and then be scored by the objective."),
    ] = None,
    rules: Given,
    radio: Given,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a proof that `mbmh verify` can replay.")
    ] = None,
    beams: Annotated[
        bool,
        typer.Option(
            "--beams", help="Also give the BS's and each IRS's codeword, and in the file the precoder."
        ),
    ] = False,
    json: Annotated[bool, typer.Option("--json", help="Print the solution file instead of text.")] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the solution file.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the routes: .png, .pdf, .svg, or .html to explore."),
    ] = None,
    map_: DrawnMap = None,
    scale: Scale = None,
    up: Up = None,
) -> None:
    """Find the best routes for one instance."""
    from mbmh_opt.formats.hardware import retuned
    from mbmh_opt.formats.json_files import solution_to_dict
    from mbmh_opt.formats.json_text import json_text, write_json
    from mbmh_opt.formats.library import load, own_rules
    from mbmh_opt.report.terminal import describe
    from mbmh_opt.solving import solve as solving
    from mbmh_opt.solving.one_run import SolveInterrupted

    solving.is_only_solve = True
    _check_outputs(instance, output, certificate, plot)
    _check_map(plot, map_, scale, up)
    plain, status = load(instance), 0
    loaded = retuned(plain, **radio)
    try:
        solution = solving.solve(
            loaded,
            method,
            q=q,
            solver=solver,
            formulation=formulation,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
            aim=aim,
            rules=own_rules(instance).overridden(rules),
            certificate=certificate,
            progress=_progress(),
        )
    except SolveInterrupted as stop:
        solution, status = stop.solution, INTERRUPTED
    solution = replace(solution, radio={} if loaded is plain else radio)
    content = solution_to_dict(solution, loaded if beams else None)
    if json:
        sys.stdout.buffer.write(json_text(content).encode())
        sys.stdout.flush()
    else:
        typer.echo("\n".join(describe(loaded, solution, beams)))
    if output:
        write_json(output, content)
    if plot:
        from mbmh_opt.report.layout import plot_solution

        plot_solution(loaded, solution, plot, map_, scale, up)
    if not json and (written := [str(path) for path in (output, plot) if path]):
        typer.echo(f"wrote {' and '.join(written)}", err=True)
    raise typer.Exit(status)


def _check_outputs(instance: str, output: Path | None, certificate: Path | None, plot: Path | None) -> None:
    """Before the solve, which may be long."""
    from mbmh_opt.formats.files import writable_folder

    taken = {Path(instance).resolve()} if Path(instance).exists() else set()
    for path in filter(None, (output, certificate, plot)):
        if path.resolve() in taken or path.is_dir():
            raise InputError(f"{path}: cannot write it: it is a folder, the instance, or another output")
        writable_folder(path.resolve().parent)
        taken.add(path.resolve())
    if plot:
        from mbmh_opt.report.layout import check_plot_path

        check_plot_path(plot)


def _check_map(plot: Path | None, map_: Path | None, scale: float | None, up: str | None) -> None:
    if map_ and not plot:
        raise InputError("--map is drawn under --plot, which is not given; `mbmh import --map` decides LoS")
    if not map_ and (scale is not None or up is not None):
        raise InputError("--scale and --up describe a --map, and none is given")
    if map_:
        from mbmh_opt.formats.maps.read import read_map

        read_map(map_, scale, up=up)


def _progress() -> Callable[["Solution"], None]:
    from mbmh_opt.report.terminal import standing

    shown = 0.0

    def show(solution: "Solution") -> None:
        nonlocal shown
        if solution.seconds > shown + QUIET_SECONDS / 5 and solution.seconds > QUIET_SECONDS:
            shown = solution.seconds
            typer.echo(f"{solution.seconds:7.1f} s  {standing(solution)}", err=True)

    return show
