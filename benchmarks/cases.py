"""The instances that are timed, by kind: the reference cases, a folder of yours, or fresh draws."""

import argparse
import math
import os
import platform
import statistics
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

import mbmh_opt
from mbmh_opt import Instance
from mbmh_opt.formats import library

ROOT = Path(__file__).parents[1]
CUT_OFF_S = 60.0
SMALLEST_IRS = 60
DENSE, FAR = {"los": "reach", "reach": 15}, {"reach": 60, "decay": 14}
APERTURE = {"channel": "aperture", "elements": 32}
# Kind: the family, IRSs, users and further options of each of its fresh draws.
KINDS = {
    "medium": [
        ("hall", 60, 3, {"los": "reach", "elements": 28}),
        ("hall", 120, 4, {"elements": 32}),
        ("hall", 120, 4, {"los": "reach", "elements": 32}),
        ("hall", 120, 6, {"los": "reach", "elements": 32}),
        ("hall", 250, 4, {"elements": 40}),
        ("hall", 250, 6, {"elements": 36}),
    ],
    "large": [
        ("hall", 500, 10, {}),
        ("hall", 500, 6, {"elements": 40}),
        ("hall", 1000, 10, {}),
        ("hall", 1000, 8, DENSE),
        ("hall", 2000, 10, {}),
    ],
    "crowded": [("hall", 1000, 16, {}), ("hall", 1000, 12, DENSE)],
    "hard": [
        ("hall", 1000, 22, FAR),
        ("hall", 2000, 26, FAR),
        ("office", 1000, 30, {}),
        ("office", 2000, 36, {}),
    ],
    "aperture": [("hall", j, k, APERTURE) for j, k in ((120, 4), (250, 6), (500, 8), (1000, 10), (2000, 10))],
    "slots": [("hall", 120, 12, {}), ("hall", 250, 24, {}), ("hall", 500, 32, {})],
    "sinr": [("hall", 120, 4, {}), ("hall", 250, 5, {}), ("hall", 500, 6, {}), ("hall", 250, 5, APERTURE)],
}


@dataclass(frozen=True)
class Kinds:
    """Called with a kind, it gives its instances."""

    folder: Path | None
    seed: int | None
    scene: Path | None

    def __call__(self, kind: str) -> list[Instance]:
        folders = [self.folder] if self.folder else [ROOT / "tests/cases", ROOT / "benchmarks/instances"]
        pattern = "sinr/medium-*.json*" if kind == "sinr" else f"{kind}-*.json*"
        files = [path for folder in folders for path in sorted(folder.glob(pattern))]
        if self.seed is None and files:
            return [one for one in map(mbmh_opt.load, files) if len(one.irs) >= SMALLEST_IRS]
        return [
            mbmh_opt.generate(family, irs=irs, users=users, seed=self.seed or 0, **more)
            for family, irs, users, more in KINDS[kind]
        ]


def command_line(description: str | None, parts: Iterable[Callable[[Kinds], None]]) -> None:
    """Run the parts, each of which prints its rows."""
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--cases", type=Path, help=f"a folder of files named by kind: {', '.join(KINDS)}")
    parser.add_argument("--seed", type=int, help="time fresh draws in place of the reference cases")
    parser.add_argument("--scene", type=Path, help="a city to draw on, in place of the stored Florence")
    parser.add_argument("--only", nargs="+", choices=named, default=list(named))
    given = parser.parse_args()
    kinds = Kinds(given.cases, given.seed, given.scene)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()},", end=" ")
    print(", ".join(f"{name} {version(name)}" for name in ("numba", "scipy", "ortools", "pulp", "networkx")))
    for name in given.only:
        named[name](kinds)


@cache
def hard_challenges(every: int) -> list[Instance]:
    names = [one["name"] for one in library.listing(["challenge"]) if one["difficulty"] == "hard"]
    return [mbmh_opt.load(name) for name in names[::every]]


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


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


def times(ratios: list[float]) -> str:
    return f"{geometric_mean(ratios):.2f} times (least {min(ratios):.2f})"
