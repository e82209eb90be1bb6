"""The instance file and the solution file."""

from collections.abc import Mapping
from dataclasses import asdict, field, fields
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema
from pydantic.dataclasses import dataclass

from mbmh_opt.formats.files import PathLike
from mbmh_opt.formats.hardware import SHORT_NAMES, radio_with
from mbmh_opt.formats.json_text import check_header, read_json, validated, write_json
from mbmh_opt.model.aims import objective_of
from mbmh_opt.model.beams import beams, precoder_vectors
from mbmh_opt.model.errors import InputError, check_choice, located
from mbmh_opt.model.instance import Instance, check_size
from mbmh_opt.model.parts import STRICT, BaseStation, Irs, Number, Radio, User, Whole
from mbmh_opt.model.rules import P2, Rules
from mbmh_opt.model.solution import Solution, Status

# The newest. A file is written in the oldest version that can hold it.
VERSION, SOLUTION_VERSION = 2, 3
_SINCE_3 = ("sinrs_db", "min_sinr_db", "min_rate_bps_hz", "radio", "bound_surfaces")
Text = Annotated[str, Field(strict=True, max_length=100_000)]
Count = Annotated[int, Field(strict=True), Whole]


def _padded(entry: Any) -> Any:
    return [*entry, None] if isinstance(entry, list | tuple) and len(entry) == 2 else entry


_LINK_SCHEMA = {
    "type": "array",
    "description": "Two ids, and perhaps the link's loss in dB.",
    "prefixItems": [{"type": "string"}, {"type": "string"}, {"type": "number", "minimum": 0}],
    "minItems": 2,
    "maxItems": 3,
}
Link = Annotated[tuple[Text, Text, Number | None], BeforeValidator(_padded), WithJsonSchema(_LINK_SCHEMA)]


@dataclass(frozen=True, config=STRICT, kw_only=True)
class InstanceFile:
    """An instance of multi-beam multi-hop routing. Positions are in metres, z up."""

    format: Literal["mbmh-instance"]
    version: Literal[1, 2]
    name: Text | None = None
    source: Text | None = None
    radio: Radio
    bs: BaseStation
    irs: tuple[Irs, ...]
    users: tuple[User, ...]
    los: tuple[Link, ...]
    walls: tuple[tuple[tuple[Number, Number], ...], ...] = ()


@dataclass(frozen=True, config=STRICT, kw_only=True)
class SolutionFile:
    """An answer to an instance. Only `routes` is needed."""

    format: Literal["mbmh-solution"] = "mbmh-solution"
    version: Literal[1, 2, 3] = 1
    instance: Text = ""
    method: Text = ""
    status: Status | None = None
    min_gain_db: Number | None = None
    bound_db: Number | None = None
    routes: dict[str, list[Text]] | None
    gains_db: dict[str, Number] | None = None
    seconds: Number | None = None
    rules: Rules = P2
    unserved: list[Text] = field(default_factory=list)
    reason: Text | None = None
    blocking_users: list[Text] = field(default_factory=list)
    amplifying_hops: int = 0
    shared_beams: list[list[Text]] = field(default_factory=list)
    stats: dict[str, int | float] = field(default_factory=dict)
    instance_hash: Text | None = None
    slots: dict[str, Count] | None = None
    bound_slots: Count | None = None
    beams: dict[str, Any] | None = None  # written on request; it follows from the routes
    value: Number | None = None
    bound: Number | None = None
    sinrs_db: dict[str, Number] | None = None
    min_sinr_db: Number | None = None
    min_rate_bps_hz: Number | None = None
    radio: dict[str, Any] | None = None
    bound_surfaces: Count | None = None
    surfaces_used: Count | None = None  # it follows from the routes


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    if instance.codebook is not None or instance.turn_correction is not None:
        raise InputError(f"{instance.name}: an instance file cannot hold a codebook or a turn correction")
    losses: Mapping[Any, float] = instance.link_loss_db
    return {
        "format": "mbmh-instance",
        "version": 2 if losses or instance.radio.channel != "paper" else 1,
        "name": instance.name,
        **({"source": instance.source} if instance.source else {}),
        "radio": instance.radio.stored(),
        "bs": asdict(instance.bs),
        "irs": [
            {key: value for key, value in vars(irs).items() if value is not None} for irs in instance.irs
        ],
        "users": [asdict(user) for user in instance.users],
        "los": [(*pair, losses[pair]) if pair in losses else pair for pair in instance.los],
        **({"walls": instance.walls} if instance.walls else {}),
    }


def read_instance(path: PathLike) -> Instance:
    content = read_json(path)
    with located(path):
        check_header(content, "mbmh-instance", VERSION)
        lists = [content.get(key) for key in ("irs", "users", "los")]
        if all(isinstance(items, list) for items in lists):
            check_size(*map(len, lists))
        file = validated(InstanceFile, content)
        name = file.name or Path(path).name.removesuffix(".gz").removesuffix(".json")
        los = [link[:2] if link[2] is None else link for link in file.los]
        return Instance(name, file.radio, file.bs, file.irs, file.users, los, file.source, file.walls)


def solution_from_dict(content: Any) -> Solution:
    """The solution as claimed: nothing in it is verified."""
    if not isinstance(content, dict):
        raise InputError('top level: expected an object such as {"routes": {"U1": ["R1", "R2"]}}')
    check_header({"format": "mbmh-solution", "version": 1, **content}, "mbmh-solution", SOLUTION_VERSION)
    file = validated(SolutionFile, content)
    given: dict[str, Any] = {one.name: getattr(file, one.name, None) for one in fields(Solution)}
    given["grazing_hops"] = int(file.stats.pop("grazing_hops", 0))
    given["status"] = file.status or ("feasible" if file.routes else "no_solution")
    aim = objective_of(file.rules)
    for key, name in (("value", aim.value_field), ("bound", str(aim.bound_field))):
        if (number := getattr(file, key)) is not None:
            if given[name] is not None and aim.lead(given[name], number):
                raise InputError(
                    f"{key}: it is {number}, but {name} is {given[name]}; under {aim.name} they are one"
                )
            given[name] = number
    if file.radio:
        with located("radio"):
            for name in file.radio:
                check_choice("option", name, SHORT_NAMES)
            radio_with(**file.radio)
    return Solution(**{key: value for key, value in given.items() if value is not None})


def solution_to_dict(solution: Solution, beams_of: Instance | None = None) -> dict[str, Any]:
    """With an instance, the beams to set are included."""
    has_slots = solution.slots or solution.bound_slots is not None
    version = max(solution.rules.version, 3 if solution.radio else 2 if has_slots else 1)
    content = {"format": "mbmh-solution", "version": version, **asdict(solution)}
    content["rules"] = solution.rules.stored()
    del content["bottlenecks"], content["objective_bound"]
    for key in _SINCE_3:
        if version < 3 or content[key] in (None, {}):
            del content[key]
    if version >= 3:
        content |= {"value": solution.value, "bound": solution.bound, "surfaces_used": solution.surfaces_used}
    if grazing := content.pop("grazing_hops"):  # version 1 has no key for it
        content["stats"]["grazing_hops"] = grazing
    if solution.instance_hash is None:
        del content["instance_hash"]
    if not (solution.rules.scheduled or has_slots):
        del content["slots"], content["bound_slots"]
    if beams_of is not None:
        content["beams"] = {
            user: asdict(beams(beams_of, user, route)) for user, route in solution.routes.items()
        }
        for user, vector in precoder_vectors(beams_of, solution).items():
            content["beams"][user]["precoder"] = [[entry.real, entry.imag] for entry in vector.tolist()]
    return content


def load_solution(path: PathLike) -> Solution:
    """Read a solution file. Pass it to `verify` before trusting it.

    Args:
        path: a file that `save` or `mbmh solve -o` wrote, or your own in that format.

    Raises:
        InputError: if it cannot be read, or is no solution file. The message names the place.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(Solution(status="feasible", routes={"U1": ["R1"]}), f"{folder}/mine.json")
    ...     load_solution(f"{folder}/mine.json").routes
    {'U1': ['R1']}
    """
    content = read_json(path)
    with located(path):
        return solution_from_dict(content)


def save(item: Instance | Solution, path: PathLike) -> None:
    """Write an instance or a solution as JSON, atomically.

    Args:
        item: an `Instance` or a `Solution`.
        path: the file. It is compressed if its name ends in .gz.

    Raises:
        InputError: if it cannot be written, or the instance has a codebook or a turn correction of your own.

    >>> import tempfile, mbmh_opt
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(mbmh_opt.load("paper-j13-k4-s0"), f"{folder}/copy.json.gz")
    ...     mbmh_opt.load(f"{folder}/copy.json.gz")
    <Instance 'paper-j13-k4-s0': 13 IRSs, 4 users>
    """
    if not isinstance(item, Instance | Solution):
        raise InputError(f"save takes an Instance or a Solution and then a path, not {repr(item)[:60]}")
    write_json(path, instance_to_dict(item) if isinstance(item, Instance) else solution_to_dict(item))
