"""mbmh plot."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mbmh_opt.cli.option_groups import DrawnMap, Given, Scale, Up, with_radio, with_rules
from mbmh_opt.cli.verify import read_claim
from mbmh_opt.model.errors import InputError, notice

if TYPE_CHECKING:
    from mbmh_opt import Instance, Solution


@with_radio()
@with_rules()
def command(
    *,
    instance: Annotated[str, typer.Argument(help="An instance file or a library name.")],
    solution: Annotated[
        Path | None, typer.Argument(help="A solution file; without one, the bare layout is drawn.")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help=".png, .svg, .pdf, or .html to explore.")
    ],
    width: Annotated[
        float | None, typer.Option(metavar="INCHES", help="For print: 3.5 fills one column of a paper.")
    ] = None,
    title: Annotated[
        str | None, typer.Option(metavar="TEXT", help='In place of the name and the result; "" for none.')
    ] = None,
    map_: DrawnMap = None,
    scale: Scale = None,
    up: Up = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="For finding the bottlenecks of an infeasible answer.")
    ] = 10,
    rules: Given,
    radio: Given,
) -> None:
    """Draw a layout and a solution, as a picture or a page to explore.

    The solution is verified first. One that breaks a rule is drawn as invalid, and the exit status is 1.
    """
    from mbmh_opt.check.verifier import check_solution
    from mbmh_opt.formats.hardware import retuned
    from mbmh_opt.formats.library import load
    from mbmh_opt.report.layout import check_plot_path, plot_solution
    from mbmh_opt.report.layout.subject import UNDRAWABLE, faults

    check_plot_path(output, width)
    if solution is None:
        loaded, answer, wrong = retuned(load(instance), **radio), None, []
        if rules:
            raise InputError("the rules are for checking a solution, and none is given")
    else:
        loaded, answer = read_claim(instance, solution, rules, radio)
        wrong = faults(answer, check_solution(loaded, answer))
        for fault in wrong:
            typer.echo(f"{solution}: {fault}", err=True)
        if wrong and answer.instance not in ("", loaded.name):
            typer.echo(f"the file says that it solves {answer.instance!r}, not {loaded.name!r}", err=True)
        if any(fault.rule in UNDRAWABLE for fault in wrong):
            raise typer.Exit(1)
        if answer.status == "infeasible" and not wrong:
            answer = _solved_again(loaded, answer, solution, time_limit)
    plot_solution(loaded, answer, output, map_, scale, up, title, width)
    typer.echo(f"wrote {output}", err=True)
    raise typer.Exit(1 if wrong else 0)


def _solved_again(instance: "Instance", stored: "Solution", path: Path, time_limit: float) -> "Solution":
    """A file does not hold the bottlenecks, and no verifier can check its `infeasible`."""
    from mbmh_opt.solving.solve import solve

    found = solve(instance, rules=stored.rules, time_limit=time_limit)
    if found.routes:
        typer.echo(f"{path}: false-status: the status is infeasible, but `mbmh solve` finds routes", err=True)
        raise typer.Exit(1)
    if found.status == "infeasible":
        return replace(found, radio=stored.radio)
    notice(f"{path}: its proof was not repeated in {time_limit:g} s, so no bottleneck is marked")
    return replace(stored, reason="as the file says; not checked")
