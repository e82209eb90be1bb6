"""The certificate file."""

from typing import Annotated, Literal

from pydantic import Field, TypeAdapter
from pydantic.dataclasses import dataclass

from mbmh_opt.formats.files import PathLike
from mbmh_opt.formats.json_text import check_header, read_json, validated, write_json
from mbmh_opt.model.errors import located
from mbmh_opt.model.parts import STRICT, Number
from mbmh_opt.model.solution import Certificate

FORMAT, VERSION = "mbmh-certificate", 1
NodeNumber = Annotated[int, Field(strict=True)]


@dataclass(frozen=True, config=STRICT)
class CertificateFile:
    format: Literal["mbmh-certificate"]
    version: Literal[1]
    instance_hash: str
    min_gain_db: Number | None
    nogoods: list[list[tuple[NodeNumber, NodeNumber]]]


def save_certificate(certificate: Certificate, path: PathLike) -> None:
    write_json(path, {"format": FORMAT, "version": VERSION, **vars(certificate)})


def load_certificate(path: PathLike) -> Certificate:
    content = read_json(path)
    with located(path):
        check_header(content, FORMAT, VERSION)
        file = validated(TypeAdapter(CertificateFile), content)
    return Certificate(file.instance_hash, file.min_gain_db, file.nogoods)
