"""Does each method give what it is defined to, under random rules? Enumeration judges."""

import argparse
import itertools
import logging
import math
import random
import sys
from collections import Counter

from mbmh_opt.cli.option_groups import parse_value
from mbmh_opt.milp.engines import ENGINES, FORMULATIONS
from mbmh_opt.search import driver
from mbmh_opt.solving import covering
from tests.definitions import any_rules, fault, supports, tiny
from tests.enumeration import TooMany


def main(count: int, first: int, methods: list[str], choices: dict[str, list[object]]) -> int:
    counts: Counter[str] = Counter(disagreements=0)
    switches, quick_routes = driver.ALL_ON, covering.QUICK_ROUTES
    for seed in itertools.count(first):
        if counts[methods[0]] == count:
            break
        rng = random.Random(seed)
        rules = any_rules(rng, **{name: rng.choice(values) for name, values in choices.items()})
        # Instances this small would never get past the first of the ways that `exact` has.
        driver.ALL_ON = switches._replace(quick_start=seed % 3 == 0, listing=seed % 3 != 1)
        driver.WORK_BEFORE_GROUPS = 0 if seed % 4 < 2 else math.inf
        covering.QUICK_ROUTES = quick_routes if seed % 2 else 0
        for method in (one for one in methods if supports(one, rules)):
            engine = {"solver": rng.choice(list(ENGINES)), "formulation": rng.choice(FORMULATIONS)}
            try:
                why = fault(
                    method,
                    *tiny(seed, rules),
                    rng.choice([1, 2, 3, 50]),
                    **engine if method == "milp" else {},
                )
            except TooMany:
                counts["passed over"] += 1
                continue
            counts.update([method, *(["disagreements"] if why else [])])
            if why:
                print(f"seed {seed}, {method}, {rules}: {why}", flush=True)
    print(", ".join(f"{number} {what}" for what, number in counts.items()))
    return 1 if counts["disagreements"] else 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=2000, help="for the first method")
    parser.add_argument("--first", type=int, default=0, help="seed")
    parser.add_argument(
        "--methods", default="exact,yen-clique,milp,sequential,min-path-loss,max-cpb,unseparated"
    )
    parser.add_argument("--rule", action="append", default=[], help="NAME=VALUE,...: each instance has one")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    pairs = (one.partition("=") for one in given.rule)
    held = {name: list(map(parse_value, values.split(","))) for name, _, values in pairs}
    sys.exit(main(given.count, given.first, given.methods.split(","), held))
