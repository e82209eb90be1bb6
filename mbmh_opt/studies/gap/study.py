"""Runs a gap study, and reports on one from its folder."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from mbmh_opt.formats.json_files import read_instance, save
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import Rules
from mbmh_opt.runner.folder import Folder
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.schemes.built_in import EXACT
from mbmh_opt.runner.task import Limits, Task
from mbmh_opt.studies.gap.page import OUTPUTS, write_gap_report
from mbmh_opt.studies.gap.results import Case, GapResults
from mbmh_opt.studies.gap.scoring import Scored, optimum_of, tabulate
from mbmh_opt.studies.gap.sweep import Sweep
from mbmh_opt.studies.plan import circumstances, describe

KIND = "gap"


def study_gap(
    instances: Sequence[Instance], sweep: Sweep, limits: Limits, rules: Rules, runner: Runner, folder: Folder
) -> GapResults:
    """`sweep` must be settled."""
    proofs = [Task(instance, EXACT, limits, rules=rules) for instance in instances]
    entries = describe(instances, rules)
    layouts = {instance.layout.positions.tobytes() for instance in instances}
    hardware = {(instance.layout.positions.tobytes(), instance.radio) for instance in instances}
    facts = {"time_limit": limits.time_limit, "shared_layouts": len(hardware) > len(layouts)}
    plan = {
        "heuristic": sweep.scheme.label,
        "is_bound": sweep.scheme.built_in and sweep.scheme.label.startswith("unseparated"),
        "parameter": sweep.parameter,
        "values": sweep.values,
        "max_q": sweep.max_q,
        "rules": asdict(rules),
        "facts": circumstances(instances, runner) | facts,
        "instances": entries,
    }
    folder.begin(KIND, plan, [*OUTPUTS, "worst-[1-4].json"])

    attempts = []
    for entry, proof, run in zip(entries, proofs, runner.run(proofs, folder, "Proving optima"), strict=True):
        tasks = sweep.tasks(proof, optimum_of(entry, run))
        entry |= {"exact": proof.key, "runs": [task.key for task in tasks]}
        attempts += tasks
    folder.write_plan(KIND, plan)
    runner.run(attempts, folder, "Running the heuristic")
    runner.progress("Writing the report", 0, 1)
    return report_gap(folder, instances)


def report_gap(folder: Folder, instances: Sequence[Instance] = ()) -> GapResults:
    """The worst cases are drawn from `instances`, or from the copies that an earlier report saved."""
    results, scored = tabulate(folder.plan(), folder.runs, folder.path)
    by_hash = {instance.content_hash: instance for instance in instances}
    cases = []
    for number, name in enumerate(results.worst(), 1):
        one, path = scored[name], folder.path / f"worst-{number}.json"
        if instance := by_hash.get(one.entry["content_hash"]):
            save(instance, path)
        cases += _case(one, path, results.headline)
    write_gap_report(results, cases, folder.path)
    return results


def _case(scored: Scored, path: Path, step: int) -> list[Case]:
    if not path.exists() or (instance := read_instance(path)).content_hash != scored.entry["content_hash"]:
        return []
    return [
        Case(replace(instance, name=scored.entry["instance"]), scored.steps[step].solution, scored.optimum)
    ]
