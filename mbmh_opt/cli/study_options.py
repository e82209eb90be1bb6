"""What the commands that run studies share: their options, and the terminal's output."""

import inspect
import shutil
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mbmh_opt.cli.option_groups import Command, Given, listed, parse_value, with_radio, with_rules
from mbmh_opt.model.errors import InputError

if TYPE_CHECKING:
    from mbmh_opt.report.tables import TextTable
    from mbmh_opt.studies.common.study import Study

INTERRUPTED = 130
WIDEST_COLUMN = 40


def option(metavar: str, meaning: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=meaning)


Instances = Annotated[
    list[str] | None,
    typer.Argument(
        help="Files, folders, and library suites or instances.  [default: quick]", show_default=False
    ),
]
Out = Annotated[Path, option("DIR", "The study's folder. Runs in it are reused.", "--out", "-o")]
TimeLimit = Annotated[float, option("S", "Seconds for each run.")]
MemoryLimit = Annotated[int | None, option("MB", "Stop a run whose processes use more.")]
Jobs = Annotated[int | None, option("N", "Runs at a time.  [default: the cores, up to 8]", "--jobs", "-j")]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on this Dask scheduler's workers.")]
Depends = Annotated[
    list[Path] | None, option("PATH", "A further file or folder that a plug-in reads. Repeatable.")
]


def _common(
    *,
    programs: Annotated[
        list[str] | None, option("CMD", "A program: 'CMD {instance} {solution}'. Repeatable.", "--command")
    ] = None,
    label: Annotated[
        list[str] | None,
        option("TEXT", "A name for the legend, for each in turn; programs come last. Repeatable."),
    ] = None,
    sweep: Annotated[
        list[str] | None, option("NAME=LIST", "Values of a plug-in's parameter. Repeatable.")
    ] = None,
    depends: Depends = None,
    family: Annotated[str | None, option("LIST", "Draw instances of these families.")] = None,
    irs: Annotated[str | None, option("LIST", "With --family: numbers of IRSs.")] = None,
    users: Annotated[str | None, option("LIST", "With --family: numbers of users.")] = None,
    seeds: Annotated[
        int | None, option("N", "With --family: draws of each combination.  [default: 20]")
    ] = None,
    map_file: Annotated[
        Path | None, option("FILE", "With --family site: a map or a 3-D scene.", "--map")
    ] = None,
    scale: Annotated[float | None, option("METRES", "With --map: the length of its unit or cell.")] = None,
    up: Annotated[str | None, option("x|y|z", "With --map: a mesh's upward axis.")] = None,
    setting: Annotated[str | None, option("indoor|outdoor", "With --map: by default, as it looks.")] = None,
    crop: Annotated[str | None, option("X0,Y0,X1,Y1", "With --map: the part to use.")] = None,
    reach: Annotated[float | None, option("METRES", "With --map: the longest line of sight.")] = None,
    radio: Given,
    rules: Given,
    time_limit: TimeLimit = 60,
    memory_limit: MemoryLimit = None,
    scheduler: Scheduler = None,
) -> Given:
    """The options of both `gap` and `compare`, as the keywords of those functions."""
    part = None if crop is None else tuple(map(parse_value, crop.split(",")))
    site = {"map": map_file, "crop": part, "scale": scale, "up": up, "setting": setting, "reach": reach}
    families = None if family is None else listed("--family", family)
    drawing = {"family": families, "irs": counts("--irs", irs), "users": counts("--users", users)}
    plug_ins = {"commands": programs or (), "labels": label or (), "depends": depends or ()}
    running = {"time_limit": time_limit, "memory_limit": memory_limit, "scheduler": scheduler}
    return dict(drawing | plug_ins | running | radio | rules, seeds=seeds, site=site, sweep=swept(sweep))


def with_common(command: Command) -> Command:
    """The command's parameter `common` becomes those options."""
    shared = inspect.signature(_common).parameters

    @wraps(command)
    def expanded(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in shared}
        command(**arguments, common=_common(**given))

    own = inspect.signature(command).parameters.values()
    parameters = [each for one in own for each in (shared.values() if one.name == "common" else [one])]
    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return with_radio(lists=True)(with_rules(lists=True)(expanded))


def counts(flag: str, text: str | None) -> list[int] | None:
    return None if text is None else listed(flag, text, whole=True)


def swept(sweeps: list[str] | None) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    for sweep in sweeps or ():
        name, _, values = (part.strip() for part in sweep.partition("="))
        if not name.isidentifier() or not values:
            raise InputError(f"--sweep: expected NAME=VALUE,VALUE,..., not {sweep!r}")
        if name in grid:
            raise InputError(f"--sweep: {name} is given twice; put all its values in one list")
        grid[name] = listed("--sweep", values)
    return grid


@contextmanager
def interruptible(resumable: bool = False) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        kept = " Finished runs are kept; the same command resumes." if resumable else ""
        typer.echo(f"Interrupted.{kept}", err=True)
        raise typer.Exit(INTERRUPTED) from None


def conclude(study: "Study") -> None:
    """Show a study's findings. The last line names the report; an alarm makes the exit status 1."""
    findings, reused = study._findings, study._reused  # no part of the public API
    if reused:
        typer.echo(f"Runs reused from the folder: {reused:,}", err=True)
    for title, output in findings.outputs:
        typer.echo(f"{title}\n{output}".rstrip() + "\n", err=True)
    for table in findings.tables:
        if table.rows:
            _print_table(table)
    width = min(shutil.get_terminal_size().columns, 100)
    paragraphs = (*findings.notes, *findings.paragraphs)
    typer.echo("\n\n".join(textwrap.fill(one, width) if sys.stdout.isatty() else one for one in paragraphs))
    for label, messages in (("warning", findings.warnings), ("ALARM", findings.alarms)):
        for message in messages:
            typer.echo(f"{label}: {message}", err=True)
    if figures := [f"{name}.pdf" for name in findings.highlights]:
        typer.echo(f"\nFigures for a paper, with others: {', '.join(figures)}")
    typer.echo(f"\nReport: {study.report}")
    raise typer.Exit(1 if findings.alarms else 0)


def _print_table(table: "TextTable") -> None:
    """Headings wrap to the width of their cells. No cell is cut to fit the terminal."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows = [[Text(cell.text) for cell in row] for row in table.rows]
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for at, (name, numeric) in enumerate(zip(table.headings, table.numeric(), strict=True)):
        words = name.replace(" = ", "=").split()
        width = min(max([*(row[at].cell_len for row in rows), *map(len, words)]), WIDEST_COLUMN)
        shown.add_column(
            Text(" ".join(words)), justify="right" if numeric else "left", overflow="fold", width=width
        )
    for row in rows:
        shown.add_row(*row)
    Console(highlight=False, width=(WIDEST_COLUMN + 2) * len(table.headings)).print(shown, "", sep="\n")
