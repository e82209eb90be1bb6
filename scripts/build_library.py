"""Build instances/ and results/solutions/: `python -m scripts.build_library [NAME...] [--time-limit S]`.

Each value is proven by `exact` and again by `milp`. A stored solution whose instance has not changed is
kept, so a stopped run carries on where it was; --retry goes back to those that lack a proof or two.
"""

import argparse
import math
from dataclasses import asdict, replace

import mbmh_opt
from mbmh_opt import Instance, Solution
from mbmh_opt.formats import library
from mbmh_opt.formats.json_text import write_json
from mbmh_opt.model.solution import PROVEN
from mbmh_opt.model.units import TOLERANCE_DB
from mbmh_opt.report.layout import plot_solution
from mbmh_opt.solving.solve import warm_up
from scripts.library_plan import PICTURED, PLAN

METHODS = ("exact", "milp")


def write_instances() -> None:
    """Draw every instance, and remove the files of those that left the plan."""
    entries: dict[str, library.Entry] = {}
    for suite, batches in PLAN.items():
        for instance in (instance for batch in batches for instance in batch.instances()):
            name, sizes = instance.name, (len(instance.irs), len(instance.users))
            suites = [*(entries[name].suites if name in entries else ()), *([suite] if suite else ())]
            entries[name] = library.Entry(name, instance.family, *sizes, suites, instance.content_hash)
            mbmh_opt.save(instance, entries[name].path)
    wanted = {path for entry in entries.values() for path in (entry.path, entry.solution_path)}
    for pattern in ("instances/*/*.json*", "results/solutions/*.json"):
        for path in set(library.ROOT.glob(pattern)) - wanted:
            path.unlink()
    families = list(PICTURED)
    ordered = sorted(entries.values(), key=lambda one: (families.index(one.family), one.irs, one.users))
    header = {"format": library.INDEX_FORMAT, "version": library.INDEX_VERSION}
    write_json(library.INDEX, {**header, "instances": [asdict(entry) for entry in ordered]})


def check_agreement(instance: Instance, answers: list[Solution]) -> None:
    """Stop the build if one answer's routes beat another's bound, or its proof that there are none."""
    gains = [one.min_gain_db for one in answers if one.min_gain_db is not None]
    bounds = [-math.inf if one.status == "infeasible" else one.bound_db for one in answers]
    if any(gain > bound + TOLERANCE_DB for gain in gains for bound in bounds if bound is not None):
        raise SystemExit(f"{instance.name}: the methods contradict each other: {answers}")


def merged(instance: Instance, answers: list[Solution], time_limit: float) -> Solution:
    """One record from the methods' answers."""
    check_agreement(instance, answers)
    bounds = [one.bound_db for one in answers if one.bound_db is not None]
    proofs = [one for one in answers if one.status in PROVEN]
    best = proofs[0] if proofs else max(answers, key=lambda one: (bool(one.routes), one.min_gain_db or 0))
    notes = [best.reason] if proofs and best.reason else []
    if len(proofs) < len(answers):
        finished = f"only {best.method}" if proofs else "no method"
        notes.append(f"{finished} finished within {time_limit:g} s")
    return replace(
        best,
        method="+".join(one.method for one in proofs) or best.method,
        bound_db=best.bound_db if proofs else min(bounds, default=None),
        reason="; ".join(notes) or None,
        seconds=round(best.seconds, 3),
        stats={f"{one.method}_seconds": round(one.seconds, 3) for one in answers},
        instance_hash=instance.content_hash,
    )


def prove(entry: library.Entry, time_limit: float, retry: bool) -> None:
    instance = mbmh_opt.load(entry.path)
    stored = library.reference(instance)
    if stored and (stored.method == "+".join(METHODS) or not retry):
        return
    answers = [mbmh_opt.solve(instance, method, time_limit=time_limit, explain=False) for method in METHODS]
    record = merged(instance, answers, time_limit)
    if stored:
        check_agreement(instance, [stored, record])
        if stored.status in PROVEN and record.status not in PROVEN:
            return
    mbmh_opt.save(record, entry.solution_path)
    print(entry.name, record.status, record.method, record.min_gain_db, record.stats, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="suites or instances to solve; without any, all is built")
    parser.add_argument("--time-limit", type=float, default=20, help="seconds for each method")
    parser.add_argument("--retry", action="store_true")
    arguments = parser.parse_args()
    if not arguments.names:
        write_instances()
        site = mbmh_opt.generate("site", map=library.INDEX.parent / "site" / "floor.map", scale=1, irs=40)
        plot_solution(site, mbmh_opt.solve(site), library.INDEX.parent / "site" / "example.png")
    for method in METHODS:
        warm_up(method)
    for name in arguments.names or ["all"]:
        for entry in library.named(name):
            prove(entry, arguments.time_limit, arguments.retry)
            if entry.name in PICTURED.values():
                instance = mbmh_opt.load(entry.path)
                plot_solution(instance, library.reference(instance), entry.path.with_name("example.png"))


if __name__ == "__main__":
    main()
