"""This checkout against the last release, which is taken from git. Each pair is timed back to back."""

import atexit
import io
import json
import math
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any

import mbmh_opt
from benchmarks.cases import CUT_OFF_S, ROOT, Kinds, command_line, row, seconds, times
from mbmh_opt import Instance
from mbmh_opt.model.solution import PROVEN

RELEASE = "a5df76f087e1044fecfddc50fcda045dc726da94"  # 0.2.0
SCRATCH = tempfile.TemporaryDirectory()
atexit.register(SCRATCH.cleanup)
FIRST_SOLVES = ("paper-j13-k4-s0", "hall-j120-k4-s0", "office-j120-k5-s0")


class Version:
    def __init__(self, folder: Path) -> None:
        self._environment = os.environ | {"PYTHONPATH": str(folder)}
        self._process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("solver_process.py")],
            env=self._environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for options in ({}, {"threads": 2}, {"leximin": True}):  # large enough to compile everything
            self.solve("hall-j500-k10-s0", options)

    def solve(self, path: str, options: dict[str, Any]) -> tuple[float, str, list[float]]:
        print(json.dumps([path, options]), file=self._process.stdin, flush=True)
        return tuple(json.loads(self._process.stdout.readline()))

    def command(self, name: str, budget_s: float, **environment: str) -> float:
        words = [sys.executable, "-P", "-m", "mbmh_opt", "solve", name]
        return seconds(lambda: subprocess.check_output(words, env=self._environment | environment), budget_s)


@cache
def versions() -> tuple[Version, Version]:
    folder = Path(SCRATCH.name, "release")
    with tarfile.open(
        fileobj=io.BytesIO(subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT))
    ) as tar:
        tar.extractall(folder, filter="data")
    return Version(folder), Version(ROOT)


def both(instance: Instance, rounds: int = 1, **options: Any) -> tuple[float, float]:
    """The release's time and ours. A run cut off counts as its limit, and proven answers must agree."""
    path, limit = (
        Path(SCRATCH.name, f"{instance.content_hash}.json"),
        options.setdefault("time_limit", CUT_OFF_S),
    )
    mbmh_opt.save(instance, path)
    runs = [[version.solve(str(path), options) for version in versions()] for _ in range(rounds)]
    (_, old_status, old), (_, status, new) = runs[0]
    if old_status in PROVEN and status in PROVEN:
        counted = slice(None if options.get("leximin") else 1)
        pairs = zip(old[counted], new[counted], strict=True)
        assert old_status == status and all(math.isclose(*pair, abs_tol=1e-5) for pair in pairs), instance
    before, now = (min(median(run[side][0] for run in runs), limit) for side in (0, 1))
    row(instance.name, f"{before:.4f} s, {old_status}", f"{now:.4f} s, {status}")
    return before, now


def start(_: Kinds) -> None:
    for name in FIRST_SOLVES:
        with tempfile.TemporaryDirectory() as empty:
            first = [version.command(name, 0.1, NUMBA_CACHE_DIR=empty) for version in versions()]
        later = [version.command(name, 4) for version in versions()]
        for what, (before, now) in (("the first", first), ("a later", later)):
            row(f"{what} `mbmh solve {name}`", f"{before:.2f} s", f"{now:.2f} s", f"{before / now:.1f} times")


def ordinary(kinds: Kinds) -> None:
    for kind in ("medium", "large", "crowded"):
        row(f"**{kind}**", times([before / now for before, now in (both(one, 3) for one in kinds(kind))]))


def hard(kinds: Kinds) -> None:
    pairs = [both(one, threads=2) for one in [*kinds("hard"), mbmh_opt.load("office-j2000-k40-s0")]]
    row("**hard, closed by both, two threads**", times([a / b for a, b in pairs if max(a, b) < CUT_OFF_S]))


def ties(_: Kinds) -> None:
    """Continuous phases make the most ties."""
    lattices = (
        mbmh_opt.generate("lattice", irs=irs, users=users, seed=seed, bits=None)
        for irs, users in ((500, 8), (1000, 10), (2000, 12))
        for seed in range(4)
    )
    pairs = [both(one, leximin=True, admit=True, time_limit=20) for one in lattices]
    row("**leximin on lattices**", times([before / now for before, now in pairs]))


if __name__ == "__main__":
    command_line(__doc__, [start, ordinary, hard, ties])
