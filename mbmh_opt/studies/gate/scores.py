"""A heuristic's runs, each beside its instance's optimum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mbmh_opt.model.errors import InputError, SolverError
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.solution import Solution
from mbmh_opt.model.units import TOLERANCE_DB
from mbmh_opt.runner.claims import refutation
from mbmh_opt.runner.run import Run, restored
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.schemes.built_in import EXACT
from mbmh_opt.runner.schemes.specs import parse_command, parse_scheme
from mbmh_opt.runner.task import Limits, Scheme, Task
from mbmh_opt.solving.verification import verify
from mbmh_opt.studies.gate.baseline import HASH_DIGITS, Entry
from mbmh_opt.studies.plan import describe

PROOF_LIMIT_S = 60.0  # at least: a tight limit on the heuristic must not cost the optimum its proof


@dataclass(frozen=True)
class Score:
    instance: Instance
    seed: int
    run: Run
    optimum: Solution

    @property
    def gain_db(self) -> float | None:
        return None if self.run.failure else self.run.solution.min_gain_db

    @property
    def gap_db(self) -> float | None:
        """None without routes, or without a proven optimum."""
        return self.worst_gap_db if self.optimum.status == "optimal" else None

    @property
    def worst_gap_db(self) -> float | None:
        """The gap to the optimum if that is proven, and otherwise to its bound."""
        best_db = self.optimum.min_gain_db if self.optimum.status == "optimal" else self.optimum.bound_db
        if self.gain_db is None or best_db is None:
            return None
        return best_db - self.gain_db if best_db - self.gain_db > TOLERANCE_DB else 0.0

    @property
    def solvable(self) -> bool:
        """Unless it is proven not to be."""
        return self.optimum.status != "infeasible"

    @property
    def entry(self) -> Entry:
        gap_db, gain_db = (None if one is None else round(one, 6) for one in (self.gap_db, self.gain_db))
        return Entry(self.instance.name, self.seed, gap_db, gain_db, self.instance.content_hash[:HASH_DIGITS])


def chosen_scheme(heuristic: str | None, command: str | None, depends: Sequence[Path] = ()) -> Scheme:
    if heuristic is not None and command is None:
        return parse_scheme(heuristic, depends)
    if command is not None and heuristic is None:
        return parse_command(command, depends)
    raise InputError("give either --heuristic (such as yen-clique or FILE.py:FUNC) or --command")


def judged(instance: Instance, seed: int, run: Run, optimum: Solution) -> Score:
    """The run's score. Conflicts and false claims of proof are invalid, whichever method made them."""
    if run.status == "relaxed":
        if violations := verify(instance, run.solution.routes).violations:
            fault = str(violations[0])
            run = Run(failure="invalid", detail=fault, seconds=run.seconds, rejected=run.solution.routes)
    elif not run.failure and (reason := refutation(run.solution, optimum)):
        run = replace(run, failure="invalid", detail=f"false-claim: {reason}")
    if reason := refutation(optimum, run.solution):
        raise SolverError(f"{instance.name}: our optimum is wrong, please report this: {reason}")
    return Score(instance, seed, run, optimum)


def score(
    runner: Runner,
    scheme: Scheme,
    instances: Sequence[Instance],
    seeds: int,
    limits: Limits,
    prover: Runner | None = None,
) -> list[Score]:
    """A score for each instance and seed, in order. `prover` runs the exact method, if not `runner`."""
    tasks = [Task(instance, scheme, limits, seed) for instance in instances for seed in range(seeds)]
    runs = runner.run(tasks, title="Runs of the heuristic")
    optima = _optima(prover or runner, instances, Limits(max(limits.time_limit, PROOF_LIMIT_S)))
    return [
        judged(task.instance, task.seed, run, optima[task.instance.name])
        for task, run in zip(tasks, runs, strict=True)
    ]


def _optima(runner: Runner, instances: Sequence[Instance], limits: Limits) -> dict[str, Solution]:
    """The library's verified answers where it has them, which need no solver to start; else new proofs."""
    known = {entry["instance"]: restored(entry["reference"]) for entry in describe(instances)}
    unknown = [one for one in instances if known[one.name] == Solution()]
    runs = runner.run([Task(instance, EXACT, limits) for instance in unknown], title="Optima to prove")
    for instance, run in zip(unknown, runs, strict=True):
        if run.failure not in (None, "timeout"):
            raise SolverError(f"{instance.name}: the exact method failed: {run.detail}")
        known[instance.name] = run.solution
    return known
