"""The certificate file."""

from typing import Annotated, Literal

from pydantic import Field
from pydantic.dataclasses import dataclass

from mbmh_opt.formats.files import PathLike
from mbmh_opt.formats.json_text import check_header, read_json, validated, write_json
from mbmh_opt.model.errors import located
from mbmh_opt.model.parts import STRICT, Number
from mbmh_opt.model.solution import Certificate

FORMAT, VERSION = "mbmh-certificate", 2
_MARKS = ("format", "version")
MAX_BYTES = 2**31  # a proof that took a minute to find is far larger than any instance
NodeNumber = Annotated[int, Field(strict=True)]


@dataclass(frozen=True, config=STRICT)
class _Header:
    format: Literal["mbmh-certificate"]
    version: Literal[1, 2]
    instance_hash: str
    min_gain_db: Number | None


@dataclass(frozen=True, config=STRICT)
class _Version1(_Header):
    nogoods: list[list[tuple[NodeNumber, NodeNumber]]]


@dataclass(frozen=True, config=STRICT)
class _Version2(_Header):
    facts: list[tuple[NodeNumber, NodeNumber]]
    groups: list[list[NodeNumber]]
    routes: list[list[NodeNumber]] | None
    steps: list[str]


def save_certificate(certificate: Certificate, path: PathLike) -> None:
    content = {name: value for name, value in vars(certificate).items() if name != "nogoods"}
    write_json(path, {"format": FORMAT, "version": VERSION, **content})


def load_certificate(path: PathLike) -> Certificate:
    content = read_json(path, MAX_BYTES)
    with located(path):
        check_header(content, FORMAT, VERSION)
        file = validated(_Version1 if content["version"] == 1 else _Version2, content)
    return Certificate(**{name: value for name, value in vars(file).items() if name not in _MARKS})
