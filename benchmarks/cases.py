"""The instances that are timed: a folder of cases, or fresh draws of the same kinds."""

import argparse
import math
import os
import platform
import statistics
import time
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path

import mbmh_opt
from mbmh_opt import Instance

CUT_OFF_S = 60.0
DENSE = {"los": "reach", "reach": 15}
# Kind: the IRSs, users and further options of `hall` for each of its members.
KINDS = {
    "medium": [
        (60, 3, {"los": "reach", "elements": 28}),
        (120, 4, {"elements": 32}),
        (120, 4, {"los": "reach", "elements": 32}),
        (120, 6, {"los": "reach", "elements": 32}),
        (250, 4, {"elements": 40}),
        (250, 6, {"elements": 36}),
    ],
    "large": [(500, 10, {}), (500, 6, {"elements": 40}), (1000, 10, {}), (1000, 8, DENSE), (2000, 10, {})],
    "crowded": [(1000, 16, {}), (1000, 12, DENSE)],
    "open": [
        (1000, 14, {}),
        (1000, 10, DENSE),
        (1000, 16, {"reach": 60, "decay": 15}),
        (2000, 12, {"elements": 28}),
    ],
}


def parser(description: str | None) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=description)
    made.add_argument("--cases", type=Path, help="a folder of medium-*, large-*, crowded-* and open-* files")
    made.add_argument(
        "--seed", type=int, default=0, help="of the fresh draws, which are used without --cases"
    )
    return made


def load_kinds(arguments: argparse.Namespace) -> dict[str, list[Instance]]:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()},", end=" ")
    print(", ".join(f"{name} {version(name)}" for name in ("numba", "scipy", "ortools", "pulp", "networkx")))
    if arguments.cases:
        return {
            kind: [mbmh_opt.load(f) for f in sorted(arguments.cases.glob(f"{kind}-*.json"))] for kind in KINDS
        }
    return {
        kind: [
            mbmh_opt.generate("hall", irs=j, users=k, seed=arguments.seed, **more) for j, k, more in members
        ]
        for kind, members in KINDS.items()
    }


def seconds(action: Callable[[], object], budget_s: float = 0.5) -> float:
    """The median of as many runs as fit in the budget, one at least."""
    times: list[float] = []
    while sum(times) < budget_s and len(times) < 200:
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def geometric_mean(values: Iterable[float]) -> float:
    return math.exp(statistics.fmean(map(math.log, values)))
