"""mbmh list."""

from typing import Annotated, Any

import typer

_COLUMNS = {  # the heading, and the side that it is flush with
    "name": ("instance", "<"),
    "irs": ("IRSs", ">"),
    "users": ("users", ">"),
    "suites": ("suites", "<"),
    "status": ("status", "<"),
    "value": ("best", ">"),
    "bound": ("bound", ">"),
    "unit": ("unit", "<"),
    "proven_by": ("proven by", "<"),
    "difficulty": ("difficulty", "<"),
    "rules": ("own rules", "<"),
}


def command(
    names: Annotated[
        list[str] | None, typer.Argument(help="Suites, families or instances; by default, the whole library.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON for a program.")] = False,
) -> None:
    """Show the library's instances with their reference values."""
    import json
    from collections import Counter

    from mbmh_opt.formats import library
    from mbmh_opt.model.aims import objective_of
    from mbmh_opt.model.rules import Rules

    rows = library.listing(names or [library.WHOLE])
    if as_json:
        typer.echo(json.dumps(rows, indent=1))
        return
    rows = [row | {"unit": objective_of(Rules(**row["rules"])).unit} for row in rows]
    shown = {key: one for key, one in _COLUMNS.items() if key != "rules" or any(row[key] for row in rows)}
    if len(units := {row["unit"] for row in rows}) == 1:  # then the headings can say it
        del shown["unit"]
        shown |= {key: (" ".join([shown[key][0], *units]), ">") for key in ("value", "bound")}
    header, sides = zip(*shown.values(), strict=True)
    lines = [header, *([_cell(row[key]) for key in shown] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (f"{cell:{side}{width}}" for cell, side, width in zip(line, sides, widths, strict=True))
        typer.echo("  ".join(cells).rstrip())
    statuses, marks = (
        ", ".join(f"{count} {word}" for word, count in Counter(row[key] for row in rows).items())
        for key in ("status", "difficulty")
    )
    groups = ", ".join(f"{name} ({len(members)})" for name, members in library.groups().items())
    typer.echo(f"\n{len(rows)} listed: {statuses}.")
    typer.echo(f"Difficulty: {marks}. Hard means that our search needs {library.HARD_FROM_S} s or more.")
    typer.echo(f"Suites and families: {groups}.")


def _cell(value: Any) -> str:
    from mbmh_opt.model.rules import Rules

    if isinstance(value, dict):
        return Rules(**value).flags
    if isinstance(value, float):
        return f"{value:.5f}"
    return ",".join(value) if isinstance(value, list) else "" if value is None else str(value)
