"""Finding instances: files, folders, and the library's instances, suites and reference solutions."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from mbmh_opt.formats.files import PathLike
from mbmh_opt.formats.json_files import load_solution, read_instance
from mbmh_opt.formats.json_text import OtherFormatError, check_header, read_json
from mbmh_opt.model.errors import InputError, located, notice, suggestion
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import P2, Rules
from mbmh_opt.model.solution import PROVEN, Solution

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent  # a wheel, or a checkout
INDEX = ROOT / "instances" / "index.json"
INDEX_FORMAT, INDEX_VERSION = "mbmh-library", 1
# A baseline is recorded on a name, so no name ever gains a member. A later suite stands apart, in a folder of
# its own, and is in neither `all` nor a family.
FIRST_SUITES = ("quick", "standard", "hard")
LATER_SUITES = ("cities", "cities-full", "scheduling", "rates", "placement", "challenge")
WHOLE = "library"
HARD_FROM_S = 10  # that our own search took for its proof, on one thread
_COMPRESSED_FROM_IRS = 200
_IMPORTABLE = (".csv", ".tsv", ".xlsx", ".mat", ".npz")


@dataclass(frozen=True)
class Entry:
    """What the index says of one library instance."""

    name: str
    family: str
    irs: int
    users: int
    suites: Sequence[str]
    hash: str
    rules: Mapping[str, Any] = field(default_factory=dict)  # its own, where they are not (P2)'s

    @property
    def folder(self) -> str:
        return next((suite for suite in self.suites if suite in LATER_SUITES), self.family)

    @property
    def path(self) -> Path:
        suffix = ".json.gz" if self.irs >= _COMPRESSED_FROM_IRS else ".json"
        return INDEX.parent / self.folder / (self.name + suffix)

    @property
    def solution_path(self) -> Path:
        return ROOT / "results" / "solutions" / f"{self.name}.json"

    def solution(self) -> Solution | None:
        stored = load_solution(self.solution_path) if self.solution_path.is_file() else None
        return stored if stored and stored.instance_hash == self.hash else None


@cache
def entries() -> dict[str, Entry]:
    content = read_json(INDEX)
    with located(INDEX):
        check_header(content, INDEX_FORMAT, INDEX_VERSION)
    return {entry["name"]: Entry(**entry) for entry in content["instances"]}


@cache
def groups() -> dict[str, list[Entry]]:
    """The names that stand for several instances: the suites, `all`, `library`, and the families."""
    members: dict[str, list[Entry]] = {name: [] for name in (*FIRST_SUITES, "all", *LATER_SUITES, WHOLE)}
    for entry in entries().values():
        for name in (*entry.suites, WHOLE, *(() if entry.folder in LATER_SUITES else ("all", entry.family))):
            members.setdefault(name, []).append(entry)
    return members


def named(name: str) -> list[Entry]:
    """The library instances that an instance, suite or family name stands for."""
    if name in entries():
        return [entries()[name]]
    if name in groups():
        return groups()[name]
    near = suggestion(name, [*groups(), *entries()]) if Path(name).stem == name else ""
    raise InputError(f"{name}: no such file, and `mbmh list` has no instance or suite of that name{near}")


def load(path_or_name: PathLike) -> Instance:
    """Read an instance file, or the library instance of that name.

    Args:
        path_or_name: a file that ends in .json or .json.gz, or a name from `library()`. A file wins.

    Raises:
        InputError: if there is no such instance, or the file is faulty.

    >>> load("paper-j13-k4-s0")
    <Instance 'paper-j13-k4-s0': 13 IRSs, 4 users>
    """
    name = os.fspath(path_or_name)
    if os.path.lexists(name):
        if name.lower().endswith(_IMPORTABLE):
            raise InputError(f"{name}: this is not an instance file; convert it with `mbmh import`")
        return read_instance(name)
    found = named(name)
    if name not in entries():
        raise InputError(f"{name}: this names {len(found)} instances; pick one from `mbmh list {name}`")
    return read_instance(found[0].path)


def own_rules(path_or_name: PathLike) -> Rules:
    """The defaults when a command names this: a library entry's own rules, and (P2) for a file."""
    name = os.fspath(path_or_name)
    return P2 if os.path.lexists(name) or name not in entries() else P2.overridden(entries()[name].rules)


def posed(arguments: Sequence[PathLike | Instance]) -> list[tuple[Instance, Rules]]:
    """The instances of any mix of files, folders and library names, each with its own rules.

    Each comes once, and under its own name.
    """
    found: dict[str, tuple[Instance, Rules]] = {}
    for number, argument in enumerate(arguments, 1):
        if isinstance(argument, Instance):
            expanded = [(f"{argument.name} ({number})", argument, P2)]
        else:
            expanded = _expand(os.fspath(argument))
        for origin, instance, rules in expanded:
            first, _ = found.setdefault(instance.name, (instance, rules))
            if first is not instance and first.content_hash != instance.content_hash and origin not in found:
                notice(f"{origin}: another instance is named {instance.name!r}, so this one goes by its path")
                found[origin] = replace(instance, name=origin), rules
    return list(found.values())


def _expand(argument: str) -> list[tuple[str, Instance, Rules]]:
    """Each instance with where it came from, and its own rules."""
    found = []
    if argument and Path(argument).is_dir():
        for path in sorted(Path(argument).iterdir(), key=lambda path: path.name):
            if path.name.lower().endswith((".json", ".json.gz")) and not path.name.startswith("."):
                try:
                    found.append((str(path), read_instance(path), P2))
                except OtherFormatError:
                    notice(f"{path}: passed over, as it is not an instance")
        if found:
            return found
        # A folder of results that is called `quick` must not hide the suite.
        if argument not in groups() and argument not in entries():
            raise InputError(f"{argument}: this folder holds no instance file (.json or .json.gz)")
    elif os.path.lexists(argument):
        return [(argument, load(argument), P2)]
    for entry in named(argument):
        rules = P2.overridden(entry.rules)
        # A study has one objective, and not every method can limit the surfaces.
        if argument != WHOLE or rules.changed.keys().isdisjoint({"objective", "surfaces"}):
            found.append((str(entry.path), read_instance(entry.path), rules))
    return found


def reference(instance: Instance, rules: Rules = P2) -> Solution | None:
    """The stored solution of a library instance with the same content and rules, if any. Not verified."""
    if instance.turn_correction is not None:
        return None
    for entry in entries().values():
        if entry.hash == instance.content_hash and (stored := entry.solution()) and stored.rules == rules:
            return replace(stored, instance=instance.name)
    return None


def listing(names: Sequence[str]) -> list[dict[str, Any]]:
    """A row for each library instance that the names stand for, with its reference value."""
    chosen = {entry.name: entry for name in names for entry in named(name)}
    return [_row(entry) for entry in chosen.values()]


def _row(entry: Entry) -> dict[str, Any]:
    stored = entry.solution() or Solution()
    proven = stored.status in PROVEN
    difficulty = "hard" if stored.stats.get("exact_seconds", 0) >= HARD_FROM_S else "easy"
    return asdict(entry) | {
        "status": stored.status if proven else "open",
        "min_gain_db": stored.min_gain_db,
        "bound_db": stored.bound_db,
        "difficulty": difficulty if proven else "open",
        "proven_by": stored.method.split("+") if proven else [],
        "value": stored.value,
        "bound": stored.bound,
    }
