"""The baseline file: one sorted line for each run, and nothing that changes from machine to machine."""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, TypeAdapter
from pydantic.dataclasses import dataclass

from mbmh_opt.formats.json_text import check_header, read_json, validated, write_json
from mbmh_opt.model.errors import InputError, located
from mbmh_opt.model.parts import STRICT, Number

FORMAT, VERSION = "mbmh-baseline", 1
DEFAULT_PATH = Path("mbmh-baseline.json")
HASH_DIGITS = 16
MAX_SEEDS = 1000


@dataclass(frozen=True, config=STRICT)
class Entry:
    """One run. Without routes it has no gain; without a proven optimum, no gap."""

    instance: str
    seed: Annotated[int, Field(strict=True, ge=0, lt=MAX_SEEDS)]
    gap_db: Number | None
    gain_db: Number | None
    hash: str


@dataclass(frozen=True, config=STRICT)
class Baseline:
    format: Literal["mbmh-baseline"]
    version: Literal[1]
    heuristic: str
    runs: tuple[Entry, ...]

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
    return baseline


def write_baseline(path: Path, heuristic: str, runs: Iterable[Entry]) -> None:
    ordered = tuple(sorted(runs, key=lambda run: (run.instance, run.seed)))
    write_json(path, asdict(Baseline("mbmh-baseline", 1, heuristic, ordered)))
