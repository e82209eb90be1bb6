"""Does every MILP engine give the right answer, under every rule and on both channels?

Usage: python -m benchmarks.engines [COUNT [FIRST_SEED]]

The right answer is from trying every split of the users, or from the method exact where they are too many.
"""

import logging
import random
import sys
from collections import Counter

import mbmh_opt
from mbmh_opt import Instance, Rules
from mbmh_opt.milp.engines import ENGINES, FORMULATIONS
from mbmh_opt.model.solution import PROVEN
from tests.awkward import awkward
from tests.enumeration import TooMany, best_answer
from tests.milp.splits import agrees, varied

FAMILIES = ("paper", "hall", "office", "factory", "streets")
TEXTBOOK_UP_TO_IRS = 20
TIME_LIMIT_S = 10


def draw(seed: int) -> tuple[Instance, Rules]:
    rng = random.Random(seed)
    users = rng.randint(2, 4)
    if seed % 3 == 0:
        instance = awkward(seed, users=users + rng.randint(0, 1))
    elif seed % 3 == 1:  # ties are where engines have slipped
        hardware = {"elements": rng.choice([16, 24, 32, 40]), "bits": None}
        instance = mbmh_opt.generate("lattice", irs=rng.choice([13, 30, 45]), users=3, seed=seed, **hardware)
    else:
        instance = mbmh_opt.generate(
            rng.choice(FAMILIES), irs=rng.choice([13, 20, 30]), users=users, seed=seed
        )
    return varied(instance, seed)


def right_answer(instance: Instance, rules: Rules) -> tuple[str, tuple[int, list[float]] | None]:
    try:
        return "enumeration", best_answer(instance, rules, most=20_000)[::-1]
    except TooMany:
        exact = mbmh_opt.solve(instance, rules=rules, explain=False, time_limit=TIME_LIMIT_S)
        if exact.status not in PROVEN:
            return "nothing in time", None
        return "exact", (exact.slots_used, sorted(exact.gains_db.values()))


def main(count: int, first_seed: int) -> int:
    logging.getLogger("mbmh_opt").setLevel(logging.ERROR)  # the radios are odd on purpose
    counts: Counter[str] = Counter(disagreements=0)
    for seed in range(first_seed, first_seed + count):
        instance, rules = draw(seed)
        source, answer = right_answer(instance, rules)
        counts[f"instances settled by {source}"] += 1
        if answer is None:
            continue
        counts.update(
            [f"on the {instance.radio.channel} channel", *(f"with {name}" for name in rules.changed)]
        )
        counts.update(["with a solution"] if answer[1] else [])
        for formulation in FORMULATIONS if len(instance.irs) <= TEXTBOOK_UP_TO_IRS else ["capped"]:
            for solver in ENGINES:
                options = {"solver": solver, "formulation": formulation, "rules": rules, "seed": seed}
                found = mbmh_opt.solve(instance, "milp", explain=False, time_limit=TIME_LIMIT_S, **options)
                counts["MILP solves out of time" if found.timed_out else "MILP solves"] += 1
                if not found.timed_out and not agrees(found, *answer):
                    counts["disagreements"] += 1
                    print(
                        f"seed {seed}, {options}: {found.status} {found.gains_db}, not {answer}", flush=True
                    )
    print("\n".join(f"{number:7,} {what}" for what, number in sorted(counts.items())))
    return 1 if counts["disagreements"] else 0


if __name__ == "__main__":
    given = [int(word) for word in sys.argv[1:]]
    sys.exit(main(given[0] if given else 2000, given[1] if len(given) > 1 else 0))
