"""mbmh verify."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    instance: Annotated[str, typer.Argument(help="An instance file or a library name.")],
    solution: Annotated[Path, typer.Argument(help="A solution file; it needs only `routes`.")],
) -> None:
    """Check a solution against every rule, independently of the solvers."""
    from mbmh_opt import load, load_solution, verify

    verdict = verify(load(instance), load_solution(solution))
    for violation in verdict.violations:
        typer.echo(str(violation))
    raise typer.Exit(0 if verdict else 1)
