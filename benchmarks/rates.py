"""SINR, rate and the fewest surfaces, each beside its peer: the gain on the same instance, or the engines."""

import psutil

import mbmh_opt
from benchmarks.cases import CUT_OFF_S, ROOT, Kinds, command_line, geometric_mean, row, times
from benchmarks.speed import lead, solving
from mbmh_opt import Instance, Solution
from mbmh_opt.report.terminal import standing
from mbmh_opt.sinr.weights import PRECODERS
from mbmh_opt.solving.solve import warm_up


def _direction(instance: Instance) -> str:
    return "any" if instance.radio.channel == "aperture" else "outward"


def medium(kinds: Kinds) -> None:
    instances = kinds("sinr")
    for rules in ({}, *({"objective": "sinr", "precoder": one} for one in PRECODERS)):
        taken = geometric_mean(solving(one, direction=_direction(one), **rules)[0] for one in instances)
        row(f"medium, {rules.get('precoder', 'the gain')}", f"{1000 * taken:.1f} ms")
    paper = {"objective": "sinr", "precoder": "paper"}
    ratios = [lead(one, "capped", 1000, direction=_direction(one), **paper) for one in instances]
    row("medium, `paper`, against the fastest engine", times(ratios))


def large(kinds: Kinds) -> None:
    for one in kinds("large"):
        asked = ({}, *({"objective": "sinr", "precoder": precoder} for precoder in ("optimal", "paper")))
        runs = [solving(one, threads=2, **rules) for rules in asked]
        row(
            f"{one.name}: gain, `optimal`, `paper`",
            *(f"{taken:.2f} s, {found.status}" for taken, found in runs),
        )


def best_slots(kinds: Kinds) -> None:
    warm_up("exact", objective="rate")
    for one in kinds("slots"):
        seen: list[Solution] = []
        found = mbmh_opt.solve(
            one, objective="rate", slots="best", time_limit=CUT_OFF_S, threads=2, progress=seen.append
        )
        first = next((step.seconds for step in seen if step.routes), found.seconds)
        left = f"{1 - found.value / found.bound:.1%} from its bound" if found.routes else ""
        peer = f"the gain in as many slots {solving(one, slots=max(found.slots_used, 1), threads=2)[0]:.2f} s"
        row(
            f"best slots, {one.name}",
            f"{found.seconds:.2f} s, {standing(found)}",
            left,
            f"first {first:.2f} s",
            peer,
        )


def surfaces(kinds: Kinds) -> None:
    if kinds.scene:
        hardware = {"channel": "aperture", "elements": 80}
        city = mbmh_opt.generate(
            "site", map=kinds.scene, irs=1000, users=64, seed=kinds.seed or 0, **hardware
        )
    else:
        city = mbmh_opt.load(ROOT / "benchmarks/instances/city-florence-1000.json.gz")
    rules = {"direction": "any", "slots": len(city.users)}
    rules["floor_db"] = mbmh_opt.solve(city, "unseparated", direction="any").value - 3
    (taken, found), (plain, free) = solving(city, surfaces="fewest", **rules), solving(city, **rules)
    row(
        f"fewest surfaces, {city.name}",
        f"{taken:.1f} s, {standing(found)}",
        f"with no limit {plain:.1f} s, on {free.surfaces_used}",
    )


def memory(_: Kinds) -> None:
    process = psutil.Process()
    held = sum(one.memory_info().rss for one in (process, *process.children(recursive=True)))
    row("memory at the end, with the engines", f"{held / 1e6:.0f} MB")


if __name__ == "__main__":
    command_line(__doc__, [medium, large, best_slots, surfaces, memory])
