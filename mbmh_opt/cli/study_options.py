"""What the commands that run studies share: options, the progress bar and the terminal's output."""

import logging
import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mbmh_opt.model.errors import InputError

if TYPE_CHECKING:
    from mbmh_opt.report.tables import Table
    from mbmh_opt.runner.runner import Runner

MOST_DEFAULT_JOBS = 8
INTERRUPTED = 130
WIDEST_COLUMN = 40

Instances = Annotated[
    list[str] | None,
    typer.Argument(
        help="Files, folders, and library suites or instances.  [default: quick]", show_default=False
    ),
]
Out = Annotated[
    Path, typer.Option("--out", "-o", metavar="DIR", help="The study's folder. Runs in it are reused.")
]
TimeLimit = Annotated[float, typer.Option(metavar="S", help="Seconds for each run.")]
MemoryLimit = Annotated[int | None, typer.Option(metavar="MB", help="Stop a run whose processes use more.")]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs", "-j", metavar="N", help=f"Runs at a time.  [default: the cores, up to {MOST_DEFAULT_JOBS}]"
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Depends = Annotated[
    list[Path] | None,
    typer.Option(metavar="PATH", help="A further file or folder that a plug-in reads. Repeatable."),
]


def listed(option: str, text: str, whole: bool = False) -> list[Any]:
    """The values of a comma-separated option, each once."""
    from mbmh_opt.runner.schemes.specs import parse_value

    values = [parse_value(item) for item in text.split(",")]
    for value in values:
        if value == "" or (whole and type(value) is not int):
            raise InputError(
                f"{option}: expected {'whole numbers' if whole else 'values'} between commas, not {text!r}"
            )
    return list(dict.fromkeys(values))


@contextmanager
def running(jobs: int | None, scheduler: str | None, resumable: bool = False) -> Iterator["Runner"]:
    """A runner whose progress shows on standard error: bars in a terminal, else a line for each stage."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TimeElapsedColumn

    from mbmh_opt.runner.runner import Runner
    from mbmh_opt.runner.versions import usable_cores

    if jobs is not None and scheduler is not None:
        raise InputError("--jobs is for this machine; with --scheduler, the workers' threads set the number")
    console = Console(stderr=True)
    columns = "{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    bars = Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False
    )
    stages: dict[str, TaskID] = {}

    def progress(title: str, done: int, total: int) -> None:
        if title not in stages:
            stages[title] = bars.add_task(title)
            if bars.disable:
                typer.echo(f"{title} ({total:,})" if total > 1 else title, err=True)
        bars.update(stages[title], completed=done, total=total)

    jobs = min(usable_cores(), MOST_DEFAULT_JOBS) if jobs is None else jobs
    handlers = {
        one: one.stream
        for one in logging.getLogger("mbmh_opt").handlers
        if type(one) is logging.StreamHandler
    }
    try:
        if not bars.disable:
            bars.start()
            for handler in handlers:  # rich's stand-in for the stream prints a notice above the bars
                handler.setStream(sys.stderr)
        with Runner(jobs, scheduler, progress) as runner:
            yield runner
    except KeyboardInterrupt:
        typer.echo(
            "Interrupted." + " Finished runs are kept; the same command resumes." * resumable, err=True
        )
        raise typer.Exit(INTERRUPTED) from None
    finally:
        if not bars.disable:
            bars.stop()
            for handler, stream in handlers.items():
                handler.setStream(stream)
    if runner.reused:
        typer.echo(f"Runs reused from the folder: {runner.reused:,}", err=True)


def conclude(results: Any, tables: Sequence["Table"], lines: Sequence[str], folder: Path) -> None:
    """Show a study's results. The last line names the report; an alarm makes the exit status 1."""
    for title, output in results.outputs:
        typer.echo(f"{title}\n{output}".rstrip() + "\n", err=True)
    for table in tables:
        if table.rows:
            _print_table(table)
    for line in lines:
        typer.echo(
            textwrap.fill(line, min(shutil.get_terminal_size().columns, 100)) if sys.stdout.isatty() else line
        )
    for label, messages in (("warning", results.warnings), ("ALARM", results.alarms)):
        for message in messages:
            typer.echo(f"{label}: {message}", err=True)
    typer.echo(f"\nReport: {folder / 'report.html'}")
    raise typer.Exit(1 if results.alarms else 0)


def _print_table(table: "Table") -> None:
    """Headings wrap to the width of their cells. No cell is cut to fit the terminal."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    rows = [[Text(cell.text) for cell in row] for row in table.cells()]
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for at, (name, numeric) in enumerate(zip(table.columns, table.numeric(), strict=True)):
        words = name.replace(" = ", "=").split()
        width = min(max([*(row[at].cell_len for row in rows), *map(len, words)]), WIDEST_COLUMN)
        shown.add_column(
            Text(" ".join(words)), justify="right" if numeric else "left", overflow="fold", width=width
        )
    for row in rows:
        shown.add_row(*row)
    Console(highlight=False, width=(WIDEST_COLUMN + 2) * len(table.columns)).print(shown, "", sep="\n")
