"""`gap`: prove each instance's optimum, and run the heuristics on it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from mbmh_opt.formats.files import PathLike
from mbmh_opt.model.errors import InputError, check_count
from mbmh_opt.model.limits import MAX_Q
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.folder import Store
from mbmh_opt.runner.run import brief
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.schemes.built_in import EXACT
from mbmh_opt.runner.schemes.specs import Schemes, schemes_of
from mbmh_opt.runner.task import MAX_TIME_LIMIT_S, Limits, Scheme, Task
from mbmh_opt.solving.methods import YEN_CLIQUE
from mbmh_opt.studies.common.curves import axis_files
from mbmh_opt.studies.common.plan import Plan
from mbmh_opt.studies.common.problems import Instances, Problems
from mbmh_opt.studies.common.running import running
from mbmh_opt.studies.common.steps import Sweeps, Swept, able, grid_of, settle
from mbmh_opt.studies.common.study import Study, begin, concluded, store_at
from mbmh_opt.studies.gap.page import OUTPUTS, findings
from mbmh_opt.studies.gap.schemes import GapCurve
from mbmh_opt.studies.gap.scoring import optimum_of

DEFAULT_QS = (1, 5, 20, 100)
DEFAULT_MAX_Q = 1000


def gap(
    instances: Instances | None = None,
    heuristics: Schemes | None = None,
    q: int | Sequence[int] | None = None,
    out: PathLike | None = None,
    *,
    commands: str | Sequence[str] = (),
    sweep: Mapping[str, Any] | None = None,
    max_q: int | None = None,
    family: str | Sequence[str] | None = None,
    seeds: int | None = None,
    site: Mapping[str, Any] | None = None,
    map: PathLike | None = None,
    depends: PathLike | Sequence[PathLike] = (),
    time_limit: float = 60,
    memory_limit: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    rules: Rules | None = None,
    labels: Sequence[str] = (),
    **settings: Any,
) -> Study:
    """Prove optima, and measure how far heuristics are from them. This is `mbmh gap`.

    Each run takes place in a worker process, under the limits, and its answer is verified.

    Args:
        instances: `Instance`s, files, folders and library names; "quick" unless there is a `family`.
        heuristics: functions, and names such as "sequential" or "mine.py:route"; by default "yen-clique".
            A dictionary gives them their labels.
        q: the values of Q, for the heuristics that take one; by default 1, 5, 20 and 100.
        out: a folder for the report, which also lets a stopped study resume. Without it nothing is written.
        commands: programs as further heuristics, such as "./mine {instance} {solution}".
        sweep: the values of other parameters of the heuristics, such as {"depth": [1, 2, 3]}.
        max_q: how far to search for the least Q that yen-clique needs; by default 1,000.
        family: draw instances of this family, or of several.
        seeds: how many to draw for each combination of settings; by default 20.
        site: further options of the family "site", such as {"reach": 80}.
        map: the map or 3-D scene of that family.
        depends: further files or folders that the heuristics read.
        time_limit: seconds for each run.
        memory_limit: MB for each run.
        jobs: runs at a time; by default the cores, up to 8.
        scheduler: the address of a Dask scheduler to run on.
        progress: whether to show how far the study is.
        rules: the variant of the problem, in place of a library instance's own.
        labels: names for the legend, for the heuristics and then the commands, in their order.
        **settings: `irs` and `users` of a family; the radio's `elements`, `bits`, `channel`, `frequency`,
            `wavelength` and `antennas`; and any field of `Rules`. A list of values becomes an axis with its
            own figures. Write a panel that is not square as "32x16".

    Returns:
        A study, with the data frames `runs`, `instances` and `tables`, and with `figures` by name.

    Raises:
        InputError: for a bad option or instance, or a heuristic that does not load. One that fails on an
            instance raises nothing: that run counts as a failure.
        SolverError: if our own code cannot start in a worker.

    >>> study = gap("trap-j13-k2-s0", q=[5, 20], progress=False)
    >>> study.runs[["q", "outcome", "gap_db"]].round(1)
        q     outcome  gap_db
    0   5  suboptimal    11.1
    1  20     optimal     0.0
    """
    default = [] if commands else [YEN_CLIQUE.name]
    schemes = schemes_of(default if heuristics is None else heuristics, commands, depends, labels)
    if not schemes:
        raise InputError("there are no heuristics to study")
    for scheme in schemes:
        if scheme.proves:
            raise InputError(f"{scheme.label} is an exact method, and has no gap; `mbmh compare` times it")
    grid, limits, store = grid_of(q, sweep), Limits(time_limit, memory_mb=memory_limit), store_at(out)
    problems = Problems(instances, family, seeds, {"map": map, **(site or {})}, rules, settings)
    with running(jobs, scheduler, progress) as runner:
        sweeps = settle(able(schemes, problems.rules), grid, problems, limits, runner, DEFAULT_QS)
        sweeps = _with_searches(sweeps, max_q, problems.rules)
        plan = Plan.of(sweeps, problems, runner, time_limit=limits.time_limit, values_given=bool(grid))
        proofs = [one.task(EXACT, limits) for one in problems.found]
        with store:
            _run(plan, proofs, sweeps, runner, store)
            runner.progress("Writing the report", 0, 1)
            return concluded(findings(store, [one.instance for one in proofs]), store, runner.reused)


def _with_searches(sweeps: Sweeps, max_q: int | None, rules: Sequence[Rules]) -> Sweeps:
    """Where a method can, one run gives its answers at every Q, and the least Q that it needs."""
    # With another aim, more candidates can give a worse answer, so no bisection finds the least Q.
    own = [one for one in sweeps.values() if "aim" not in one.options and not any(its.admit for its in rules)]
    searched = [one.label for one in own if one.method and one.method.finds_least_q]
    most = DEFAULT_MAX_Q if max_q is None else check_count("--max-q", max_q, 1, MAX_Q)
    if max_q is not None and not searched:
        raise InputError(
            f"--max-q is for {YEN_CLIQUE.name} without --admit or aim=; others try the listed values"
        )
    return {replace(one, max_q=most) if one.label in searched else one: its for one, its in sweeps.items()}


def _run(plan: Plan, proofs: Sequence[Task], sweeps: Sweeps, runner: Runner, store: Store) -> None:
    begin(store, stored(plan), OUTPUTS)
    runs, attempts = runner.run(proofs, store, "Proving optima"), []
    for entry, proof, run in zip(plan.entries, proofs, runs, strict=True):
        tasks = [
            task for sweep in sweeps.items() for task in _attempts(*sweep, proof, optimum_of(entry, run))
        ]
        entry |= {"exact": proof.key, "runs": [task.key for task in tasks]}
        attempts += tasks
    store.record(stored(plan))
    runner.run(attempts, store, "Running the heuristics" if len(sweeps) > 1 else "Running the heuristic")


def _attempts(swept: Swept, scheme: Scheme, proof: Task, optimum: Solution) -> list[Task]:
    if swept.max_q is None or scheme.method is None:
        return swept.tasks(scheme, proof)
    limit, qs, proven = proof.limits.time_limit, swept.grid["q"], optimum.status == "optimal"
    options = {
        "qs": qs,
        "optimum": brief(replace(optimum, seconds=0.0, stats={})) if proven else {},
        "max_q": 1 if optimum.status == "infeasible" else swept.max_q,
        "time_limit": limit,  # for each Q, and once more for the searches
    }
    limits = replace(proof.limits, time_limit=min(limit * (len(qs) + 1), MAX_TIME_LIMIT_S))
    curve = GapCurve(scheme.label, options, scheme.method.name)
    return [replace(proof, scheme=curve, limits=limits)]


def stored(plan: Plan) -> dict[str, Any]:
    """An entry's `runs` has a key for each step, or one for a heuristic with a `max_q`.

    Where version 1 can hold the plan, it has that one's keys too. Its reader passes over the others.
    """
    content = plan.stored("gap", axis_files(plan)) | {"heuristics": [asdict(one) for one in plan.schemes]}
    if not _fits_version_1(plan):
        return content
    [heuristic] = plan.schemes
    [(parameter, values)] = heuristic.grid.items() if heuristic.grid else [(None, [None])]
    shared = len({entry["layout"] for entry in plan.entries}) < len(plan.entries)
    return content | {
        "version": 1,
        "facts": plan.facts | {"shared_layouts": shared},
        "heuristic": heuristic.label,
        "is_bound": heuristic.is_bound,
        "parameter": parameter,
        "values": values,
        "max_q": heuristic.max_q,
        "rules": plan.rules[0].stored(),
    }


def _fits_version_1(plan: Plan) -> bool:
    """Its report takes the paper's channel and outward routes for granted."""
    [first, *others], [rules, *variants] = plan.schemes, plan.rules
    named_apart = len({entry["instance"] for entry in plan.entries}) == len(plan.entries)
    is_papers = rules.direction == "outward" and all(entry["channel"] == "paper" for entry in plan.entries)
    return (
        not (others or variants) and len(first.grid) <= 1 and rules.version == 1 and named_apart and is_papers
    )
