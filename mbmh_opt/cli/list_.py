"""mbmh list."""

from typing import Annotated, Any

import typer


def command(
    names: Annotated[
        list[str] | None, typer.Argument(help="Suites, families or instances; by default, all.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON for a program.")] = False,
) -> None:
    """Show the library's instances with their reference values."""
    import json
    from collections import Counter

    from mbmh_opt.formats import library

    rows = library.listing(names or ["all"])
    if as_json:
        typer.echo(json.dumps(rows, indent=1))
        return
    keys = ("name", "irs", "users", "suites", "status", "min_gain_db", "bound_db", "proven_by")
    header = ["instance", "IRSs", "users", "suites", "status", "best dB", "bound dB", "proven by"]
    lines = [header, *([_cell(row[key]) for key in keys] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (f"{cell:{side}{width}}" for cell, side, width in zip(line, "<>><<>><", widths, strict=True))
        typer.echo("  ".join(cells).rstrip())
    statuses = ", ".join(f"{count} {status}" for status, count in Counter(r["status"] for r in rows).items())
    groups = ", ".join(f"{name} ({len(members)})" for name, members in library.groups().items())
    typer.echo(f"\n{len(rows)} listed: {statuses}.\nSuites and families: {groups}.")


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.5f}"
    return ",".join(value) if isinstance(value, list) else "" if value is None else str(value)
