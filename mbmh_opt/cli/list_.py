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

    chosen = {entry.name: entry for name in names or ["all"] for entry in library.named(name)}
    rows = [_row(entry) for entry in chosen.values()]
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


def _row(entry: Any) -> dict[str, Any]:
    from dataclasses import asdict

    from mbmh_opt import Solution, load_solution
    from mbmh_opt.model.solution import PROVEN

    stored = load_solution(entry.solution_path) if entry.solution_path.is_file() else Solution()
    if stored.instance_hash != entry.hash:
        stored = Solution()
    proven = stored.status in PROVEN
    return asdict(entry) | {
        "status": stored.status if proven else "open",
        "min_gain_db": stored.min_gain_db,
        "bound_db": stored.bound_db,
        "proven_by": stored.method.split("+") if proven else [],
    }


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.5f}"
    return ",".join(value) if isinstance(value, list) else "" if value is None else str(value)
