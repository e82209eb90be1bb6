"""Does the search agree with enumeration or the MILP, under every rule and channel and each technique?"""

import argparse
import itertools
import logging
import sys
from collections import Counter

from mbmh_opt.cli.option_groups import parse_value
from tests.agreement import SETTINGS, disagreements, draw, reference

STRIDE = 5  # an instance is solved as `solve` does it, and under every fifth setting of the techniques


def main(count: int, first: int, fixed: dict[str, object], milp_limit: float) -> int:
    counts: Counter[str] = Counter(disagreements=0)
    for seed in itertools.count(first):
        if counts["instances"] == count:
            break
        instance, rules = draw(seed, **fixed)
        judge, expected = reference(instance, rules, milp_limit)
        if not judge:
            counts["passed over for want of a judge"] += 1
            continue
        counts.update(["instances", f"by {judge}", "feasible" if expected[0] else "infeasible"])
        counts.update([instance.radio.channel, *rules.changed])
        for switches, found in disagreements(instance, rules, expected, SETTINGS[seed % STRIDE :: STRIDE]):
            counts["disagreements"] += 1
            print(f"seed {seed}, {rules}, {switches}: {found}, but {judge} gives {expected}", flush=True)
        if counts["instances"] % 500 == 0:
            print(f"{counts['instances']} so far", file=sys.stderr, flush=True)
    print(", ".join(f"{number} {what}" for what, number in counts.items()))
    return 1 if counts["disagreements"] else 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=5000)
    parser.add_argument("--first", type=int, default=0, help="seed")
    parser.add_argument("--rule", action="append", default=[], help="NAME=VALUE, to hold for every instance")
    parser.add_argument(
        "--milp-limit", type=float, default=2, help="seconds; with 0, enumeration alone judges"
    )
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    held = {name: parse_value(value) for name, _, value in (one.partition("=") for one in given.rule)}
    sys.exit(main(given.count, given.first, held, given.milp_limit))
