"""The methods side by side, warm, from the loaded instance to the answer. A cut run counts as its limit."""

import math
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import mbmh_opt
from benchmarks.cases import CUT_OFF_S, Kinds, command_line, hard_challenges, row, seconds, times
from mbmh_opt import Instance, Rules, Solution
from mbmh_opt.formats import library
from mbmh_opt.model.ranking import beats
from mbmh_opt.model.solution import PROVEN
from mbmh_opt.report.terminal import standing
from mbmh_opt.solving.solve import warm_up

ENGINES = ("cp-sat", "highs", "scip", "cbc")
FAR_BEHIND = 100  # an engine is stopped at this many times the search's time
FLOOR_MARGIN_DB = 6


def solving(
    instance: Instance, method: str = "exact", limit: float = CUT_OFF_S, **options: Any
) -> tuple[float, Solution]:
    warm_up(method, **options)
    answers: list[Solution] = []

    def once() -> None:
        answers.append(mbmh_opt.solve(instance, method, time_limit=limit, explain=False, **options))

    seconds(once, 0.2)
    taken = median(one.seconds for one in answers)  # which leaves out the check on an engine's word
    print(f"  {instance.name} {method} {options}: {answers[0].status}, {taken:.4f} s", file=sys.stderr)
    return min(taken, limit) if answers[0].status in PROVEN else limit, answers[0]


def lead(instance: Instance, formulation: str, most: float = math.inf, **rules: Any) -> float:
    """The fastest engine's time over the search's. Their proven answers must be the same."""
    ours, exact = solving(instance, **rules)
    fastest = min(CUT_OFF_S, most * ours)
    for engine in ENGINES:  # an engine need not run past the best time so far
        fastest, found = solving(instance, "milp", fastest, solver=engine, formulation=formulation, **rules)
        if found.status in PROVEN and exact.status in PROVEN:
            assert not beats(found, exact) and not beats(exact, found)
    return fastest / ours


def under_a_floor(instance: Instance) -> dict[str, Any]:
    weakest_db = mbmh_opt.solve(instance, "unseparated").bound_db
    return {"slots": "fewest", "floor_db": math.floor(weakest_db - FLOOR_MARGIN_DB)}


def engines(kinds: Kinds) -> None:
    for kind, formulation in (("medium", "textbook"), ("medium", "capped"), ("large", "capped")):
        ratios = [lead(one, formulation) for one in kinds(kind)]
        row(f"`exact` against the fastest engine on `{formulation}`, {kind}", times(ratios))


def any_direction(kinds: Kinds) -> None:
    pairs = [(solving(one, direction="any")[0], solving(one)[0]) for one in kinds("aperture")]
    row("any direction, the longest", f"{max(pair[0] for pair in pairs):.3f} s")
    row("any direction over outward, median", f"{median(one / other for one, other in pairs):.1f} times")
    ratios = [lead(one, "capped", 10 * FAR_BEHIND, direction="any") for one in kinds("aperture")]
    row("any direction against the fastest engine", times(ratios))


def slots(kinds: Kinds) -> None:
    for one in kinds("slots"):
        rules = under_a_floor(one)
        ratio = lead(one, "capped", FAR_BEHIND, **rules)
        row(
            f"fewest slots, {one.name}",
            f"{solving(one, **rules)[0]:.3f} s, {ratio:.0f} times the fastest engine",
        )
    for one in kinds("crowded"):
        row(f"fewest slots with no floor, {one.name}", f"{solving(one, slots='fewest')[0]:.3f} s")


def many_users(kinds: Kinds) -> None:
    for family in ("hall", "factory", "office", "streets"):
        proven = 0
        for seed in range(
            first := 10 * (kinds.seed or 0), first + (draws := 1 if kinds.seed is None else 10)
        ):
            one = mbmh_opt.generate(family, irs=1000, users=64, seed=seed)
            taken, found = solving(one, threads=2, **under_a_floor(one))
            proven += found.status in PROVEN
            row(f"fewest slots, {one.name}, two threads", f"{taken:.1f} s, {found.status}: {standing(found)}")
        row(f"**fewest slots, {family}**", f"{proven} of {draws} proven")


def threads(kinds: Kinds) -> None:
    for kind, instances in (("hard", kinds("hard")), ("challenge", hard_challenges(every=4))):
        pairs = [[solving(one, limit=2 * CUT_OFF_S, threads=n)[0] for n in (1, 2)] for one in instances]
        for one, (alone, together) in zip(instances, pairs, strict=True):
            row(f"one thread and two, {one.name}", f"{alone:.2f} s", f"{together:.2f} s")
        row(f"**two threads against one, {kind}**", times([alone / together for alone, together in pairs]))


def first_routes(_: Kinds) -> None:
    firsts, proofs = [], []
    warm_up("exact")
    for seed in range(12):
        seen: list[Solution] = []
        one = mbmh_opt.generate("office", irs=1000, users=30, seed=seed)
        found = mbmh_opt.solve(one, time_limit=CUT_OFF_S, explain=False, progress=seen.append)
        firsts += [step.seconds for step in [*seen, found] if step.routes][:1]
        proofs += [found.seconds] if found.status in PROVEN else []
    row(
        "`office`, 1,000 IRSs, 30 users, 12 seeds",
        f"{len(proofs)} proven, in {max(proofs):.1f} s at most",
        f"routes on {len(firsts)}, after {max(firsts):.2f} s at most",
    )


def checking(instance: Instance, rules: Rules) -> tuple[float, float, str]:
    """The time of the solve that writes a certificate, and of its check."""
    with tempfile.TemporaryDirectory() as folder:
        path, held = Path(folder, "proof.json"), []
        writing = seconds(
            lambda: held.append(mbmh_opt.solve(instance, rules=rules, explain=False, certificate=path)), 1e-9
        )
        taken = seconds(lambda: held.append(mbmh_opt.verify(instance, held[0], certificate=path)), 1e-9)
    assert held[1].ok, held[1]
    return writing, taken, instance.name


def certificates(kinds: Kinds) -> None:
    warm_up("exact")
    for writing, taken, name in (checking(one, Rules()) for one in kinds("hard")):
        row(f"certificate, {name}", f"written in {writing:.2f} s, checked in {taken:.2f} s")
    easy = [one["name"] for one in library.listing([library.WHOLE]) if one["difficulty"] == "easy"]
    runs = [checking(*one) for one in library.posed(easy) if one[1].is_certifiable]
    for writing, taken, name in sorted(runs, key=lambda run: -run[1])[:5]:
        row(f"certificate, {name}", f"written in {writing:.2f} s, checked in {taken:.2f} s")
    late = [name for writing, taken, name in runs if taken > max(2, 10 * writing)]
    row(
        "easy library instances whose check takes over 2 s and 10 times the solve",
        f"{len(late)} of {len(runs)} {late}",
    )


if __name__ == "__main__":
    command_line(__doc__, [engines, any_direction, slots, many_users, threads, first_routes, certificates])
