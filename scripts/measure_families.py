"""The tables in the families' READMEs: `python -m scripts.measure_families FAMILY [--irs J...]`."""

import argparse
from dataclasses import dataclass
from typing import Any

import mbmh_opt
from mbmh_opt.model.solution import PROVEN
from mbmh_opt.model.units import TOLERANCE_DB


@dataclass
class Shares:
    users: int = 0
    seeds: int = 0
    feasible: int = 0
    unproven: int = 0
    separation_matters: int = 0  # the optimum is below the `unseparated` bound
    hops: int = 0  # that leave an IRS, in the optima
    amplifying_hops: int = 0
    top_gain_db: float = float("-inf")  # of any user, on its best route


def measure(family: str, seeds: int, **options: Any) -> Shares:
    shares = Shares(seeds=seeds)
    for seed in range(seeds):
        instance = mbmh_opt.generate(family, seed=seed, **options)
        best = mbmh_opt.solve(instance, time_limit=20, explain=False)
        alone = mbmh_opt.solve(instance, "unseparated")
        shares.users = len(instance.users)
        shares.top_gain_db = max([shares.top_gain_db, *alone.gains_db.values()])
        shares.unproven += best.status not in PROVEN
        if best.status == "optimal" and best.min_gain_db is not None and alone.min_gain_db is not None:
            shares.feasible += 1
            shares.separation_matters += best.min_gain_db < alone.min_gain_db - TOLERANCE_DB
            shares.hops += sum(map(len, best.routes.values()))
            shares.amplifying_hops += best.amplifying_hops
    return shares


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family")
    parser.add_argument("--irs", type=int, nargs="+", default=[13, 30, 60, 120, 500])
    parser.add_argument("--seeds", type=int, default=40, help="half as many from 200 IRSs on")
    parser.add_argument("--map", help="for the family site")
    arguments = parser.parse_args()
    print("| IRSs | users | feasible | separation changes the optimum | hops that gain power | top gain |")
    print("| ---: | ---: | ---: | ---: | ---: | ---: |")
    options = {"map": arguments.map} if arguments.map else {}
    for irs in arguments.irs:
        one = measure(arguments.family, arguments.seeds // (1 + (irs >= 200)), irs=irs, **options)
        unproven = f" ({one.unproven} open)" if one.unproven else ""
        print(
            f"| {irs} | {one.users} | {one.feasible} of {one.seeds}{unproven} "
            f"| {one.separation_matters} of {one.feasible} | {one.amplifying_hops} of {one.hops} "
            f"| {one.top_gain_db:.1f} dB |".replace("| -", "| −")
        )


if __name__ == "__main__":
    main()
