"""The baseline file: one sorted line for each run, and nothing that changes from machine to machine."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter
from pydantic.dataclasses import dataclass

from mbmh_opt.formats.json_text import check_header, read_json, validated, write_json
from mbmh_opt.model.errors import InputError, located
from mbmh_opt.model.parts import STRICT, Number, Whole
from mbmh_opt.model.rules import P2, Rules

FORMAT, VERSION = "mbmh-baseline", 2  # the newest. A baseline of (P2) alone is written as version 1
DEFAULT_PATH = Path("mbmh-baseline.json")
HASH_DIGITS = 16
MAX_SEEDS = 1000
Count = Annotated[int, Field(strict=True, ge=0), Whole]
_VERSION_1_KEYS = ("instance", "seed", "gap_db", "gain_db", "hash")


@dataclass(frozen=True, config=STRICT)
class Entry:
    """One run. Without routes it has no gain; without a proven optimum of its own rank, no gap."""

    instance: str
    seed: Annotated[int, Field(strict=True, ge=0, lt=MAX_SEEDS), Whole]
    gap_db: Number | None
    gain_db: Number | None
    hash: str
    served: Count | None = None  # under admission
    slots: Count | None = None  # where the fewest are the aim
    gains_db: tuple[Number, ...] | None = None  # under leximin: every user's, rising
    rules: Rules | None = None  # in the file, only where they are not the baseline's own

    @property
    def levels(self) -> tuple[float, ...]:
        return self.gains_db or (() if self.gain_db is None else (self.gain_db,))


@dataclass(frozen=True, config=STRICT)
class Baseline:
    format: Literal["mbmh-baseline"]
    version: Literal[1, 2]
    heuristic: str
    runs: tuple[Entry, ...]
    rules: Rules = P2

    @property
    def seeds(self) -> int:
        return 1 + max((run.seed for run in self.runs), default=0)

    def of(self, instance: str) -> dict[int, Entry]:
        return {run.seed: run for run in self.runs if run.instance == instance}


def read_baseline(path: Path) -> Baseline:
    if not path.exists():
        raise InputError(
            f"{path}: the baseline is missing; record it by running `mbmh regress` with --update, "
            "or gate on --max-gap or --min-solved alone"
        )
    content = read_json(path)
    with located(path):
        check_header(content, FORMAT, VERSION)
        baseline = validated(TypeAdapter(Baseline), content)
        seen = set()
        for at, run in enumerate(baseline.runs):
            if (run.instance, run.seed) in seen:
                raise InputError(f"runs[{at}]: {run.instance!r} with seed {run.seed} is there twice")
            seen.add((run.instance, run.seed))
    return replace(
        baseline, runs=tuple(replace(run, rules=run.rules or baseline.rules) for run in baseline.runs)
    )


def write_baseline(path: Path, heuristic: str, runs: Iterable[Entry]) -> None:
    ordered = sorted(runs, key=lambda run: (run.instance, run.seed))
    counts = Counter(run.rules or P2 for run in ordered)
    usual = max(counts, key=counts.__getitem__, default=P2)
    head: dict[str, Any] = {"format": FORMAT, "version": 1, "heuristic": heuristic}
    if set(counts) - {P2}:
        head |= {"version": VERSION, "rules": usual.changed}
    write_json(path, head | {"runs": [_line(run, usual) for run in ordered]})


def _line(run: Entry, usual: Rules) -> dict[str, Any]:
    rules = run.rules or P2
    line = vars(run) | {"rules": None if rules == usual else rules.changed}
    return {key: value for key, value in line.items() if value is not None or key in _VERSION_1_KEYS}
