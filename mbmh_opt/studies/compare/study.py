"""Runs a comparison of solvers, and reports on one from its folder."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from mbmh_opt.model.errors import InputError, check_count
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.solution import PROVEN
from mbmh_opt.runner.folder import Folder
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.schemes.built_in import EXACT, BuiltIn, LpBound
from mbmh_opt.runner.task import Limits, Scheme, Task
from mbmh_opt.studies.compare.page import OUTPUTS, write_compare_report
from mbmh_opt.studies.compare.results import CompareResults
from mbmh_opt.studies.compare.scoring import tabulate
from mbmh_opt.studies.plan import circumstances, describe

KIND = "compare"
MAX_REPEATS = 1000


@dataclass(frozen=True)
class Contest:
    methods: Sequence[Scheme]
    limits: Limits
    repeats: int = 1  # with the seeds 0, 1, ...
    lp_bounds: bool = True

    def __post_init__(self) -> None:
        check_count("--repeats", self.repeats, 1, MAX_REPEATS)
        if not self.methods:
            raise InputError("there are no solvers to compare")

    def check(self, instance: Instance, runner: Runner) -> None:
        runner.check([Task(instance, method, self.limits) for method in self.methods])

    def tasks(self, instance: Instance) -> list[Task]:
        return [
            Task(instance, method, self.limits, seed)
            for method in self.methods
            for seed in range(self.repeats)
        ]

    def relaxations(self, instance: Instance) -> dict[str, Task]:
        names = set(map(_formulation, self.methods)) - {""} if self.lp_bounds else set()
        return {
            name: Task(instance, LpBound("LP", {"formulation": name}, "milp"), self.limits)
            for name in sorted(names)
        }

    def solvers(self) -> list[dict[str, str]]:
        seen: Counter[str] = Counter()
        described = []
        for method in self.methods:
            seen[method.label] += 1
            label = method.label + (f" ({seen[method.label]})" if seen[method.label] > 1 else "")
            described.append({"solver": label, "formulation": _formulation(method)})
        return described


def _formulation(scheme: Scheme) -> str:
    return str(scheme.options.get("formulation", "")) if isinstance(scheme, BuiltIn) else ""


def study_compare(
    instances: Sequence[Instance], contest: Contest, runner: Runner, folder: Folder
) -> CompareResults:
    entries = describe(instances)
    heats = [contest.tasks(instance) for instance in instances]
    relaxations = [contest.relaxations(instance) for instance in instances]
    referees = [Task(instance, EXACT, contest.limits) for instance in instances]
    for entry, heat, relaxed, referee in zip(entries, heats, relaxations, referees, strict=True):
        lp = {name: task.key for name, task in relaxed.items()}
        entry |= {"runs": [task.key for task in heat], "lp": lp, "referee": referee.key}
    facts = circumstances(instances, runner) | asdict(contest.limits) | {"repeats": contest.repeats}
    folder.begin(KIND, {"solvers": contest.solvers(), "facts": facts, "instances": entries}, OUTPUTS)

    runner.run([task for heat in heats for task in heat], folder, "Running the solvers")
    # A claim can be refuted only by a better solution. Where the library has no proof, `exact` looks for one.
    needed = [
        referee
        for referee, entry in zip(referees, entries, strict=True)
        if entry["reference"].get("status") not in PROVEN
        and referee.key not in entry["runs"]
        and any(_claims_something(folder.runs[key]) for key in entry["runs"])
    ]
    runner.run(needed, folder, "Checking their claims")
    runner.run([task for relaxed in relaxations for task in relaxed.values()], folder, "LP relaxations")
    runner.progress("Writing the report", 0, 1)
    return report_compare(folder)


def _claims_something(run: Run) -> bool:
    return run.solution.status in PROVEN or run.solution.bound_db is not None


def report_compare(folder: Folder) -> CompareResults:
    results = tabulate(folder.plan(), folder.runs)
    write_compare_report(results, folder.path)
    return results
