"""mbmh gap."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mbmh_opt.cli import study_options as shared
from mbmh_opt.cli.option_groups import Given, with_rules
from mbmh_opt.model.errors import InputError

if TYPE_CHECKING:
    from mbmh_opt.studies.gap.results import GapResults

DEFAULT_SEEDS = 20
MOST_INSTANCES_SHOWN = 12


def _listing(meaning: str) -> Any:
    return typer.Option(metavar="LIST", help=meaning)


@with_rules()
def command(
    *,
    instances: shared.Instances = None,
    q: Annotated[str | None, _listing("The values of Q.  [default: 1,5,20,100]")] = None,
    max_q: Annotated[
        int | None,
        typer.Option(metavar="N", help="Search Q_feasible and Q_optimal up to here.  [default: 1000]"),
    ] = None,
    heuristic: Annotated[
        str | None,
        typer.Option(
            metavar="SPEC", help="A built-in name, FILE.py:FUNC or MODULE:FUNC.  [default: yen-clique]"
        ),
    ] = None,
    program: Annotated[
        str | None, typer.Option("--command", metavar="CMD", help="A program: 'CMD {instance} {solution}'.")
    ] = None,
    sweep: Annotated[
        str | None, typer.Option(metavar="NAME=LIST", help="A plug-in's parameter to sweep in place of Q.")
    ] = None,
    depends: shared.Depends = None,
    family: Annotated[str | None, _listing("Draw instances of these families.")] = None,
    irs: Annotated[str | None, _listing("With --family: numbers of IRSs.")] = None,
    users: Annotated[str | None, _listing("With --family: numbers of users.")] = None,
    elements: Annotated[str | None, _listing("With --family: panels, such as 16,24,32x16.")] = None,
    bits: Annotated[str | None, _listing("With --family: codebook bits, such as 3,5,continuous.")] = None,
    seeds: Annotated[
        int | None,
        typer.Option(
            metavar="N", help=f"With --family: draws of each combination.  [default: {DEFAULT_SEEDS}]"
        ),
    ] = None,
    map_file: Annotated[
        Path | None, typer.Option("--map", metavar="FILE", help="With --family site.")
    ] = None,
    rules: Given,
    time_limit: shared.TimeLimit = 60,
    memory_limit: shared.MemoryLimit = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    out: shared.Out = Path("mbmh-gap"),
) -> None:
    """Prove optima, and report a heuristic's gap to them against Q."""
    from mbmh_opt.formats.library import collect
    from mbmh_opt.model.rules import Rules
    from mbmh_opt.runner.folder import Folder
    from mbmh_opt.runner.schemes.specs import parse_command, parse_scheme
    from mbmh_opt.runner.task import Limits, Task
    from mbmh_opt.studies.draws import draw
    from mbmh_opt.studies.gap.study import study_gap
    from mbmh_opt.studies.gap.sweep import Sweep, settle
    from mbmh_opt.studies.plan import distinct

    if heuristic is not None and program is not None:
        raise InputError("give --heuristic or --command, not both")
    if program is None:
        method = parse_scheme("yen-clique" if heuristic is None else heuristic, depends or ())
    else:
        method = parse_command(program, depends or ())
    asked = Sweep(method, *_swept(q, sweep), max_q)
    held = Rules(**rules)
    limits = Limits(time_limit, memory_mb=memory_limit)
    given = {"irs": irs, "users": users, "elements": elements, "bits": bits}
    for name, value in (given | {"seeds": seeds, "map": map_file}).items():
        if value is not None and family is None:
            raise InputError(f"--{name} is for drawing instances, so it needs --family")
    settings = {
        name: shared.listed(f"--{name}", text, whole=name in ("irs", "users"))
        for name, text in given.items()
        if text is not None
    }

    with shared.running(jobs, scheduler, resumable=True) as runner:
        found = collect(instances or ([] if family is not None else ["quick"]))

        def drawn(count: int, progress: Any) -> list[Any]:
            return (
                []
                if family is None
                else draw(shared.listed("--family", family), settings, count, map_file, progress)
            )

        # Whatever is wrong with the heuristic should be said before thousands of instances are drawn.
        sample = (found or drawn(1, lambda *_: None))[0]
        settled = settle(asked, Task(sample, method, limits, rules=held), runner)
        found = distinct([*found, *drawn(DEFAULT_SEEDS if seeds is None else seeds, runner.progress)])
        with Folder(out) as folder:
            results = study_gap(found, settled, limits, held, runner, folder)
    show(results, out)


def _swept(q: str | None, sweep: str | None) -> tuple[str | None, tuple[Any, ...]]:
    if q is not None and sweep is not None:
        raise InputError("give --q or --sweep, not both; fix the other parameter as SPEC:NAME=VALUE")
    if q is not None:
        return "q", tuple(shared.listed("--q", q, whole=True))
    if sweep is None:
        return None, (None,)
    name, _, values = sweep.partition("=")
    if not name.strip().isidentifier() or not values:
        raise InputError(f"--sweep: expected NAME=VALUE,VALUE,..., not {sweep!r}")
    return name.strip(), tuple(shared.listed("--sweep", values))


def show(results: "GapResults", folder: Path) -> None:
    from mbmh_opt.studies.gap import tables, text

    notes = [text.key(results), text.terms(results), "" if results.scored.empty else text.census(results)]
    paragraphs = filter(None, [*notes, text.finding(results), text.finding_on_traps(results)])
    shown = [tables.per_instance(results)] if len(results.instances) <= MOST_INSTANCES_SHOWN else []
    shown += [tables.overview(results, brief=True)] if results.ordinary.has_shares else []
    shared.conclude(results, shown, "\n\n".join(paragraphs).split("\n"), folder)
