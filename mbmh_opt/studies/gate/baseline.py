"""The baseline file: one sorted line for each run, and nothing that changes from machine to machine."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field, create_model

from mbmh_opt.formats.json_text import check_header, read_json, validated, write_json
from mbmh_opt.model.aims import COUNTS, USERS, counts_of, objective_of
from mbmh_opt.model.errors import InputError, located
from mbmh_opt.model.parts import STRICT, Number, Whole
from mbmh_opt.model.ranking import Counts
from mbmh_opt.model.rules import P2, Rules

FORMAT, VERSION = "mbmh-baseline", 3  # the newest. A baseline is written in the oldest that holds its rules
DEFAULT_PATH = Path("mbmh-baseline.json")
HASH_DIGITS = 16
MAX_SEEDS = 1000
_COUNT_KEYS = {aim.name: aim.value_field if aim is USERS else aim.name for aim in COUNTS}


@dataclass(frozen=True)
class Record:
    """One run. Without routes it has no value; without a proven optimum of its own rank, no gap."""

    instance: str
    seed: int
    gap: float | None
    value: float | None
    hash: str
    counts: Counts  # those that are aims
    gains_db: tuple[float, ...] | None  # under leximin: every user's, rising
    rules: Rules

    @property
    def levels(self) -> tuple[float, ...]:
        return self.gains_db or (() if self.value is None else (self.value,))

    def __str__(self) -> str:
        if self.value is None:
            return "no routes"
        objective = objective_of(self.rules)
        value = f"{objective.name} {objective.text(self.value, 3)}"
        value = value if self.gap is None else f"gap {objective.text(self.gap, 3)} ({value})"
        return ", ".join([*(aim.text(self.counts.get(aim.name, 0)) for aim in counts_of(self.rules)), value])


class Baseline(NamedTuple):
    heuristic: str
    runs: tuple[Record, ...]


def read_baseline(path: Path) -> Baseline:
    if not path.exists():
        raise InputError(
            f"{path}: the baseline is missing; record it by running `mbmh regress` with --update, "
            "or gate on --max-gap or --min-solved alone"
        )
    content = read_json(path)
    with located(path):
        check_header(content, FORMAT, VERSION)
        stored = validated(_schema(content["version"]), content)
        runs: dict[tuple[str, int], Record] = {}
        for at, line in enumerate(stored.runs):
            if (place := (line.instance, line.seed)) in runs:
                raise InputError(f"runs[{at}]: {line.instance!r} with seed {line.seed} is there twice")
            gap, value = (getattr(line, key) for key in _measure_keys(stored.version))
            counts = {name: getattr(line, key) for name, key in _COUNT_KEYS.items()}
            counts = {name: count for name, count in counts.items() if count is not None}
            rules = line.rules or stored.rules
            runs[place] = Record(*place, gap, value, line.hash, counts, line.gains_db, rules)
    return Baseline(stored.heuristic, tuple(runs.values()))


def _measure_keys(version: int) -> tuple[str, str]:
    return ("gap_db", "gain_db") if version < 3 else ("gap", "value")


def _schema(version: int) -> type[Any]:
    """A line has its own `rules` only where they are not the baseline's."""
    count = Annotated[int, Field(strict=True, ge=0), Whole]
    keys: dict[str, Any] = {"instance": (str, ...), "seed": (Annotated[count, Field(lt=MAX_SEEDS)], ...)}
    keys |= dict.fromkeys(_measure_keys(version), (Number | None, ...)) | {"hash": (str, ...)}
    keys |= dict.fromkeys(_COUNT_KEYS.values(), (count | None, None))
    keys |= {"gains_db": (tuple[Number, ...] | None, None), "rules": (Rules | None, None)}
    line = create_model("Line", __config__=STRICT, **keys)
    head: dict[str, Any] = {"format": (str, ...), "version": (int, ...), "heuristic": (str, ...)}
    head |= {"runs": (tuple[line, ...], ...), "rules": (Rules, P2)}  # type: ignore[valid-type]
    return create_model("File", __config__=STRICT, **head)


def write_baseline(path: Path, heuristic: str, runs: Iterable[Record]) -> None:
    ordered = sorted(runs, key=lambda run: (run.instance, run.seed))
    rules = Counter(run.rules for run in ordered)
    usual = max(rules, key=rules.__getitem__, default=P2)
    version = max((max(2, one.version) for one in rules if one.changed), default=1)
    head = {"format": FORMAT, "version": version, "heuristic": heuristic}
    head |= {"rules": usual.changed} if version > 1 else {}
    write_json(path, head | {"runs": [_line(run, usual, version) for run in ordered]})


def _line(run: Record, usual: Rules, version: int) -> dict[str, Any]:
    measures = dict(zip(_measure_keys(version), (run.gap, run.value), strict=True))
    line = {"instance": run.instance, "seed": run.seed, **measures, "hash": run.hash}
    line |= {_COUNT_KEYS[name]: count for name, count in run.counts.items()}
    further = {"gains_db": run.gains_db, "rules": None if run.rules == usual else run.rules.changed}
    return line | {key: value for key, value in further.items() if value is not None}
