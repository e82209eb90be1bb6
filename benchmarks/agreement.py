"""Does the search agree with enumeration or the MILP, under every rule and channel and each technique?"""

import argparse
import logging
import sys
from collections import Counter

from mbmh_opt.cli.option_groups import parse_value
from tests.agreement import SETTINGS, disagreements, draw, reference


def main(seeds: range, fixed: dict[str, object]) -> int:
    tally: Counter[str] = Counter(disagreements=0)
    for seed in seeds:
        instance, rules = draw(seed, **fixed)
        judge, expected = reference(instance, rules)
        tally.update(["instances", f"by {judge}", "feasible" if expected[0] else "infeasible"])
        tally.update([instance.radio.channel, *rules.changed])
        for switches, found in disagreements(instance, rules, expected):
            tally["disagreements"] += 1
            print(f"seed {seed}, {rules}, {switches}: {found}, but {judge} gives {expected}", flush=True)
    print(
        f"{len(SETTINGS) + 1} settings each;", ", ".join(f"{number} {what}" for what, number in tally.items())
    )
    return 1 if tally["disagreements"] else 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=5000)
    parser.add_argument("--first", type=int, default=0, help="seed")
    parser.add_argument("--rule", action="append", default=[], help="NAME=VALUE, to hold for every instance")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    held = {name: parse_value(value) for name, _, value in (one.partition("=") for one in given.rule)}
    sys.exit(main(range(given.first, given.first + given.count), held))
