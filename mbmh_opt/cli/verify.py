"""mbmh verify."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mbmh_opt.cli.option_groups import Given, with_radio, with_rules

if TYPE_CHECKING:
    from mbmh_opt import Instance, Solution


def read_claim(instance: str, path: Path, rules: Given, radio: Given) -> tuple["Instance", "Solution"]:
    """A solution file and its instance, with the rules and radio options that are given over its own."""
    from mbmh_opt import load, load_solution
    from mbmh_opt.formats.hardware import options_over, retuned
    from mbmh_opt.formats.json_text import read_json
    from mbmh_opt.formats.library import own_rules
    from mbmh_opt.solving.verification import under

    claimed = load_solution(path)
    held = claimed.rules if "rules" in read_json(path) else own_rules(instance)
    claimed = replace(under(claimed, held.overridden(rules)), radio=options_over(claimed.radio, radio))
    return retuned(load(instance), **claimed.radio), claimed


@with_radio()
@with_rules()
def command(
    *,
    instance: Annotated[str, typer.Argument(help="An instance file or a library name.")],
    solution: Annotated[Path, typer.Argument(help="A solution file; it needs only `routes`.")],
    certificate: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also replay this proof of optimality or infeasibility."),
    ] = None,
    rules: Given,
    radio: Given,
) -> None:
    """Check a solution against every rule, independently of the solvers."""
    from mbmh_opt import verify
    from mbmh_opt.check.verdict import as_verified
    from mbmh_opt.formats.library import reference
    from mbmh_opt.model.aims import objective_of
    from mbmh_opt.model.solution import PROVEN
    from mbmh_opt.report.terminal import against_library, cautions, options_text, variant

    loaded, claimed = read_claim(instance, solution, rules, radio)
    named = [f"radio: {options_text(claimed.radio)}"] if claimed.radio else []
    verdict = verify(loaded, claimed, certificate=certificate)
    if not verdict:
        typer.echo("\n".join([f"invalid: {solution}", *(f"  {one}" for one in verdict.violations), *named]))
        if claimed.instance not in ("", loaded.name):
            typer.echo(f"the file says that it solves {claimed.instance!r}, not {loaded.name!r}")
        raise typer.Exit(1)
    true, aim = as_verified(claimed, verdict), objective_of(claimed.rules)
    if true.value is None:
        typer.echo("no routes to check")
    else:
        served = f"{true.served} of {len(loaded.users)} users served"
        typer.echo(f"valid: {served}, {aim.label} {aim.text(true.value, 6)}")
    for line in (*variant(claimed.rules), *named, *cautions(verdict)):
        typer.echo(line)
    if true.routes and (stored := reference(loaded, claimed.rules)):
        typer.echo(against_library(true, stored))
    if certificate:
        typer.echo(f"the certificate proves: {'optimal' if claimed.routes else 'infeasible'}")
    elif claimed.status in PROVEN:
        remedy = "; --certificate does that" if claimed.rules.is_certifiable else ""
        typer.echo(f"that it is {claimed.status} was not checked{remedy}")
