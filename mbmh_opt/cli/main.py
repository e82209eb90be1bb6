"""The mbmh command. Exit status: 0 answered, 1 a check or a solver failed, 2 bad input or usage.

Every module of this package that has a function `command` is the command of its name, less a final
underscore. Such a module imports what is heavy inside that function.
"""

import gc
import io
import logging
import os
import signal
import sys
from collections import Counter
from collections.abc import Callable
from importlib import import_module
from pkgutil import iter_modules
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from mbmh_opt import __version__, cli
from mbmh_opt.model.errors import InputError, SolverError, notice

# The help lists these first, in the order of a user's work, and then any others by name.
HELP_ORDER = (
    *("solve", "plot", "verify", "evaluate", "tradeoff"),
    *("gap", "compare", "regress", "shrink", "report", "paper"),
    *("list", "generate", "import", "export"),
)
TERMINATED = 128 + signal.SIGTERM


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """The last of a repeated option wins, which is easy to miss in a long line."""
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for option, times in Counter(given).items():
            if times > 1 and not option.multiple and not option.is_eager:
                name = "/".join([max(option.opts, key=len), *option.secondary_opts])
                notice(f"{name} was given {'twice' if times == 2 else f'{times} times'}; the last one counts")
        return super().parse_args(ctx, args)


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


def _commands(only: str | None) -> dict[str, Callable[..., None]]:
    modules = {module.name.removesuffix("_"): module.name for module in iter_modules(cli.__path__)}
    names = [name for name in dict.fromkeys([*HELP_ORDER, *sorted(modules)]) if name in modules]
    loaded = {
        name: import_module(f"{cli.__name__}.{modules[name]}") for name in names if only in (None, name)
    }
    return {name: module.command for name, module in loaded.items() if hasattr(module, "command")}


def build_app(wanted: str | None = None) -> typer.Typer:
    """With every command, unless `wanted` names one: then no other is imported."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_top)
    for name, command in (_commands(wanted) or _commands(None)).items():
        summary = (command.__doc__ or "").partition("\n")[0]  # given in full, or it is cut off
        app.command(name, cls=_Command, short_help=summary)(command)
    return app


def run(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a file or a pipe a code page, which lacks users' ids and is no valid JSON.
            unicode = sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if unicode else None, errors="backslashreplace")
    logger, handler = logging.getLogger("mbmh_opt"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("note: %(message)s"))
    logger.addHandler(handler)
    words = sys.argv[1:] if arguments is None else arguments
    try:
        build_app(words[0] if words else None)(arguments, prog_name="mbmh")
    except (InputError, SolverError) as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        typer.echo("error: out of memory; try a smaller instance, or a machine with more", err=True)
        sys.exit(1)
    finally:
        logger.removeHandler(handler)


def main() -> None:
    """`run` as a whole process, which ends on SIGTERM or Ctrl-Break as tidily as on Ctrl-C."""
    terminated = False

    def terminate(number: int, _: object) -> None:
        nonlocal terminated
        terminated = True
        signal.signal(number, signal.SIG_DFL)  # a second one does not wait
        raise KeyboardInterrupt

    signal.signal(getattr(signal, "SIGBREAK", signal.SIGTERM), terminate)
    # The imports leave a million lasting objects, and scanning them takes a third of a short command.
    gc.set_threshold(200_000)
    try:
        run()
    finally:
        gc.freeze()
        if terminated:
            sys.exit(TERMINATED)
