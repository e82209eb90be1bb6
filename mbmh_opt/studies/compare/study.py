"""`compare`: run solvers in turn under equal limits, and have their claims checked."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from mbmh_opt.formats.files import PathLike
from mbmh_opt.milp.engines import ENGINES
from mbmh_opt.model.errors import InputError, check_count, notice
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import PROVEN
from mbmh_opt.runner.folder import Store
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.schemes.built_in import EXACT
from mbmh_opt.runner.schemes.specs import Schemes, schemes_of
from mbmh_opt.runner.task import Limits, Task
from mbmh_opt.runner.versions import usable_cores
from mbmh_opt.solving.methods import MILP
from mbmh_opt.studies.common.curves import axis_files
from mbmh_opt.studies.common.plan import Plan
from mbmh_opt.studies.common.problems import Instances, Problems
from mbmh_opt.studies.common.running import running
from mbmh_opt.studies.common.steps import Sweeps, able, grid_of, settle
from mbmh_opt.studies.common.study import Study, begin, concluded, store_at
from mbmh_opt.studies.compare.page import OUTPUTS, findings
from mbmh_opt.studies.compare.schemes import LpBound

MAX_REPEATS = 1000


def compare(
    instances: Instances | None = None,
    solvers: Schemes | None = None,
    out: PathLike | None = None,
    *,
    commands: str | Sequence[str] = (),
    q: int | Sequence[int] | None = None,
    sweep: Mapping[str, Any] | None = None,
    repeats: int = 1,
    lp_bounds: bool = True,
    family: str | Sequence[str] | None = None,
    seeds: int | None = None,
    site: Mapping[str, Any] | None = None,
    map: PathLike | None = None,
    depends: PathLike | Sequence[PathLike] = (),
    time_limit: float = 60,
    threads: int = 1,
    memory_limit: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    rules: Rules | None = None,
    labels: Sequence[str] = (),
    **settings: Any,
) -> Study:
    """Rank solvers by their proofs and by the quality of their answers. This is `mbmh compare`.

    Each run takes place in a worker process, under the limits, and its answer is verified.

    Args:
        instances: `Instance`s, files, folders and library names; "quick" unless there is a `family`.
        solvers: functions, and names such as "exact", "highs:textbook" or "yen-clique:q=20". A dictionary
            gives them their labels. By default the exact search and the four engines.
        out: a folder for the report, which also lets a stopped study resume. Without it nothing is written.
        commands: programs as further solvers, such as "./mine {instance} {solution}".
        q: values of Q. A solver that takes one enters once for each.
        sweep: the same for other parameters, such as {"depth": [1, 2, 3]}.
        repeats: run each solver with the seeds 0 to this less one.
        lp_bounds: also solve the LP relaxation of each formulation.
        threads: for each run.
        jobs: runs at a time; by default one, for clean timings.
        family, seeds, site, map, depends, time_limit, memory_limit: as for `gap`.
        scheduler, progress, rules, labels: likewise.
        **settings: sizes, radio settings and rules, each a value or a list, as for `gap`.

    Returns:
        A study, with the data frames `runs`, `instances` and `tables`, and with `figures` by name.

    Raises:
        InputError: for a bad option or instance, a missing solver, or a plug-in that does not load. A wrong
            answer or a crash raises nothing: it is a result.
        SolverError: if our own code cannot start in a worker.

    >>> study = compare("trap-j13-k2-s0", ["yen-clique"], progress=False)
    >>> study.runs[["solver", "status", "gap_db"]].round(1)
           solver    status  gap_db
    0  yen-clique  feasible    11.1
    """
    default = [EXACT.code, *(() if commands else ENGINES)]
    schemes = schemes_of(default if solvers is None else solvers, commands, depends, labels)
    if not schemes:
        raise InputError("there are no solvers to compare")
    repeats = check_count("--repeats", repeats, 1, MAX_REPEATS)
    grid, limits, store = grid_of(q, sweep), Limits(time_limit, threads, memory_limit), store_at(out)
    if "seed" in grid:
        raise InputError("the seed cannot be swept here; --repeats runs each solver with several")
    problems = Problems(instances, family, seeds, {"map": map, **(site or {})}, rules, settings)
    with running(1 if jobs is None and scheduler is None else jobs, scheduler, progress) as runner:
        if scheduler is None and (busy := runner.jobs * threads) > usable_cores():
            notice(f"{busy} threads will share {usable_cores()} cores, which distorts the times")
        schemes = able(schemes, problems.rules, by_default=solvers is None)
        sweeps = settle(schemes, grid, problems, limits, runner)
        facts = vars(limits) | {"repeats": repeats, "values_given": bool(grid)}
        plan = Plan.of(sweeps, problems, runner, **facts)
        proofs = [one.task(EXACT, limits, timed=True) for one in problems.found]
        with store:
            _run(plan, proofs, sweeps, lp_bounds, runner, store)
            runner.progress("Writing the report", 0, 1)
            return concluded(findings(store), store, runner.reused)


def _run(
    plan: Plan, proofs: Sequence[Task], sweeps: Sweeps, lp_bounds: bool, runner: Runner, store: Store
) -> None:
    def heat(base: Task) -> list[Task]:
        return [task for swept, scheme in sweeps.items() for task in swept.tasks(scheme, base)]

    schemes = [task.scheme for task in heat(proofs[0])]
    formulations = [one.options["formulation"] if one.method is MILP else "" for one in schemes]
    lps = {name: LpBound("LP", {"formulation": name}, MILP.name) for name in sorted(formulations) if name}
    heats, referees, relaxations = [], [], list[Task]()
    for entry, proof in zip(plan.entries, proofs, strict=True):
        own = [heat(replace(proof, seed=seed)) for seed in range(plan.facts["repeats"])]
        # The relaxed model serves every user, and knows no interference.
        bounded = lp_bounds and not proof.rules.admit and not plan.objective.interference
        relaxed = {name: replace(proof, scheme=one, timed=False) for name, one in lps.items() if bounded}
        entry["runs"] = [task.key for by_seed in zip(*own, strict=True) for task in by_seed]
        entry |= {"lp": {name: task.key for name, task in relaxed.items()}, "referee": proof.key}
        heats += own
        relaxations += relaxed.values()
        # A claim can be refuted, and a gap measured, only by a better solution.
        if entry["reference"].get("status") not in PROVEN and entry["referee"] not in entry["runs"]:
            referees.append(proof)
    solvers = [{"solver": step.spec, "formulation": formulations[step.number]} for step in plan.steps]
    further = {"solvers": solvers, "schemes": [asdict(one) for one in plan.schemes]}
    begin(store, plan.stored("compare", axis_files(plan, "time")) | further, OUTPUTS)
    runner.run(_in_turn(heats), store, "Running the solvers")
    runner.run(referees, store, "Proving optima to check them by")
    runner.run(relaxations, store, "LP relaxations")


def _in_turn(heats: Sequence[Sequence[Task]]) -> list[Task]:
    """All solvers on one instance and seed before the next, each going first in turn.

    A machine that slows down then slows them all alike.
    """
    return [heat[(at + number) % len(heat)] for number, heat in enumerate(heats) for at in range(len(heat))]
