"""Build instances/ and results/solutions/: `python -m scripts.build_library [NAME...] [--draw]`.

A stored solution whose instance has not changed is kept, so a stopped run carries on where it was.
"""

import argparse
from dataclasses import asdict
from pathlib import Path

import mbmh_opt
from mbmh_opt import Rules
from mbmh_opt.formats import library
from mbmh_opt.formats.json_text import write_json
from mbmh_opt.model.solution import PROVEN
from mbmh_opt.report.layout import plot_solution
from scripts import library_plan as plan
from scripts.library_proofs import check_agreement, proven_twice


def draw(group: str, scenes: Path | None) -> None:
    """Draw `all` or one later suite afresh, and remove the files of those that left the plan."""
    if group in plan.SYNTHETIC:
        drawn = plan.SYNTHETIC[group]()
    elif group not in plan.ON_SCENES:
        raise SystemExit(f"{group}: --draw takes {', '.join([*plan.SYNTHETIC, *plan.ON_SCENES])}")
    elif scenes is None:
        raise SystemExit(f"{group}: --scenes must name the folder sionna/rt/scenes of the sionna-rt wheel")
    else:
        drawn = plan.ON_SCENES[group](scenes)
    before = library.entries()
    entries = {name: one for name, one in before.items() if one not in library.groups()[group]}
    for instance, suites, rules in drawn:
        if instance.name in entries:
            raise SystemExit(f"{instance.name}: another suite has this name already")
        sizes = len(instance.irs), len(instance.users)
        entry = library.Entry(instance.name, instance.family, *sizes, suites, instance.content_hash, rules)
        entries[entry.name] = entry
        entry.path.parent.mkdir(exist_ok=True)
        mbmh_opt.save(instance, entry.path)
    for name in before.keys() - entries.keys():
        before[name].path.unlink()
        before[name].solution_path.unlink(missing_ok=True)
    write_index(list(entries.values()))


def write_index(entries: list[library.Entry]) -> None:
    folders = [*plan.PICTURED, *library.LATER_SUITES]
    ordered = sorted(entries, key=lambda one: (folders.index(one.folder), one.irs, one.users))
    rows = [{key: value for key, value in asdict(one).items() if key != "rules" or value} for one in ordered]
    write_json(
        library.INDEX, {"format": library.INDEX_FORMAT, "version": library.INDEX_VERSION, "instances": rows}
    )
    library.entries.cache_clear()
    library.groups.cache_clear()


def prove(entry: library.Entry, time_limit: float, retry: bool) -> None:
    instance, rules = mbmh_opt.load(entry.path), Rules(**entry.rules)
    stored = library.reference(instance, rules)
    if stored and (stored.status in PROVEN or not retry):
        return
    record = proven_twice(instance, rules, time_limit)
    if stored:
        check_agreement(instance, [stored, record])
        worth = [(one.rank, one.value or 0) for one in (record, stored)]
        if record.status not in PROVEN and worth[0] < worth[1]:  # a record that was sent in stays
            return
    mbmh_opt.save(record, entry.solution_path)
    print(entry.name, record.status, record.method, record.value, record.stats, flush=True)


def draw_pictures() -> None:
    site = mbmh_opt.generate("site", map=library.INDEX.parent / "site" / "floor.map", scale=1, irs=40)
    plot_solution(site, mbmh_opt.solve(site), library.INDEX.parent / "site" / "example.png")
    for name in plan.PICTURED.values():
        instance, path = mbmh_opt.load(name), library.entries()[name].path
        plot_solution(instance, library.reference(instance), path.with_name("example.png"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[library.WHOLE], help="suites or instances")
    parser.add_argument("--draw", action="store_true", help="first draw them as scripts/library_plan.py says")
    parser.add_argument("--scenes", type=Path, help="Sionna RT's scenes, to draw the cities")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for the search")
    parser.add_argument("--retry", action="store_true", help="go back to the open ones")
    arguments = parser.parse_args()
    for name in arguments.names:
        if arguments.draw:
            draw(name, arguments.scenes)
        for entry in library.named(name):
            prove(entry, arguments.time_limit, arguments.retry)
        if arguments.draw and name == "all":
            draw_pictures()


if __name__ == "__main__":
    main()
