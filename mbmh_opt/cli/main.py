"""The mbmh command. Exit status: 0 answered, 1 a check failed, 2 bad input or usage."""

import gc
import io
import logging
import sys
from importlib import import_module
from typing import Annotated

import typer

from mbmh_opt import __version__
from mbmh_opt.model.errors import InputError, SolverError

# Command name: module. Each module has a function `command`, and imports what is heavy inside it.
COMMANDS = {
    "solve": "solve",
    "verify": "verify",
    "gap": "gap",
    "compare": "compare",
    "report": "report",
    "generate": "generate",
    "evaluate": "evaluate",
    "paper": "paper",
    "regress": "regress",
    "shrink": "shrink",
    "import": "import_",
    "export": "export",
    "list": "list_",
}


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"mbmh-opt {__version__}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Proven optima and benchmarks for multi-beam multi-hop routing."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_top)
    for name, module in COMMANDS.items():
        command = import_module(f"mbmh_opt.cli.{module}").command
        app.command(name, short_help=command.__doc__.partition("\n")[0])(command)  # or it is cut off
    return app


def run(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console lacks → and users' ids
    logger, handler = logging.getLogger("mbmh_opt"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("note: %(message)s"))
    logger.addHandler(handler)
    try:
        build_app()(arguments, prog_name="mbmh")
    except (InputError, SolverError) as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        logger.removeHandler(handler)


def main() -> None:
    """The imports leave a million lasting objects, and scanning them takes a third of a short command."""
    gc.set_threshold(200_000)
    try:
        run()
    finally:
        gc.freeze()
