"""Does every MILP engine agree with the search? Usage: python -m benchmarks.engines [COUNT]"""

import sys
from collections import Counter

import mbmh_opt
from mbmh_opt.milp.engines import ENGINES
from tests.agreement import agrees, draw

TEXTBOOK_UP_TO_IRS = 30


def main(count: int) -> int:
    tally: Counter[str] = Counter(disagreements=0)
    for seed in range(count):
        instance, rules = draw(seed)
        if seed % 2:  # ties are where engines have slipped
            hardware = {"elements": 24 + 8 * (seed // 2 % 4), "bits": None}
            instance = mbmh_opt.generate("lattice", irs=30 + 15 * (seed % 3), users=3, seed=seed, **hardware)
        exact = mbmh_opt.solve(instance, explain=False, **vars(rules))
        tally["instances"] += 1
        for formulation in ("capped", "textbook")[: 1 + (len(instance.irs) <= TEXTBOOK_UP_TO_IRS)]:
            for solver in ENGINES:
                options = {"solver": solver, "formulation": formulation, "explain": False, **vars(rules)}
                found = mbmh_opt.solve(instance, "milp", **options)
                tally["MILP solves"] += 1
                if not agrees(found, len(exact.routes), exact.min_gain_db):
                    tally["disagreements"] += 1
                    print(f"seed {seed}, {options}: {found.min_gain_db}, not {exact.min_gain_db}", flush=True)
    print(", ".join(f"{number} {what}" for what, number in tally.items()))
    return 1 if tally["disagreements"] else 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000))
