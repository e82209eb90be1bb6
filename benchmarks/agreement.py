"""Does the search agree with enumeration or the MILP? Usage: python -m benchmarks.agreement [COUNT]"""

import sys
from collections import Counter

from tests.agreement import SETTINGS, disagreements, draw, reference


def main(count: int) -> int:
    tally: Counter[str] = Counter(disagreements=0)
    for seed in range(count):
        instance, rules = draw(seed)
        judge, served, least_db = reference(instance, rules)
        tally.update(["instances", f"by {judge}", "feasible" if served else "infeasible"])
        for switches, found in disagreements(instance, rules, served, least_db):
            tally["disagreements"] += 1
            print(
                f"seed {seed}, {switches}: {found.status} {found.min_gain_db}, but {judge} gives {least_db}"
            )
    print(
        f"{len(SETTINGS) + 1} settings each;", ", ".join(f"{number} {what}" for what, number in tally.items())
    )
    return 1 if tally["disagreements"] else 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 5000))
