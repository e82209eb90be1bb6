"""The layout's variables in a MATLAB .mat or a numpy .npz file."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import asdict, fields
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import loadmat, whosmat

from mbmh_opt.formats.files import PathLike, check_unpacked_size, open_archive, read_bytes
from mbmh_opt.model.errors import InputError, notice, suggestion
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.limits import MAX_TABLE_CELLS
from mbmh_opt.model.parts import Radio

NEEDED = ("bs", "irs", "users", "facing_deg")
RADIO = tuple(field.name for field in fields(Radio))
KNOWN = (
    *NEEDED,
    *RADIO,
    "los",
    "bs_facing_deg",
    "ids",
    "nodes_in",
    "panel_elements",
    "name",
    "source",
    "walls",
)
_WORKED_OUT = ("user_nodes", "arcs", "start_cost", "turns", "turn_cost", "conflicts", "db_per_cost")
_VERSION = 1
_MAT_HEADER_BYTES, _MAT_COMPRESSED = 128, 15


def layout_variables(instance: Instance) -> dict[str, Any]:
    """What `read_variables` reads back, in MATLAB's types."""
    layout = instance.layout
    one, other = np.concatenate([layout.pairs, layout.pairs[:, ::-1]]).T
    radio = {
        key: value
        if isinstance(value, str)
        else np.array([] if value is None else value, dtype=float, ndmin=2)
        for key, value in asdict(instance.radio).items()
    }
    return radio | {
        "mbmh_version": float(_VERSION),
        "name": instance.name,
        "source": instance.source or "",
        "ids": np.array(layout.ids, dtype=object),
        "nodes_in": "rows",
        "bs": layout.positions[:1],
        "irs": layout.positions[1 : layout.first_user],
        "users": layout.positions[layout.first_user :],
        "bs_facing_deg": instance.bs.facing_deg,
        "facing_deg": np.array([irs.facing_deg for irs in instance.irs]),
        "panel_elements": np.array([irs.elements or (0, 0) for irs in instance.irs], float).reshape(-1, 2),
        "los": sparse.csc_array((np.ones(len(one)), (one, other)), shape=(len(layout.ids),) * 2),
        "walls": np.reshape([xy for wall in instance.walls for xy in (*wall, (np.nan, np.nan))], (-1, 2)),
    }


def read_variables(path: PathLike) -> dict[str, Any]:
    """The known variables, under their lower-case names."""
    data = read_bytes(path)
    read = _npz if data.startswith(b"PK") else _mat
    try:
        with warnings.catch_warnings(action="ignore"):
            names, found = read(path, data)
    except InputError:
        raise
    except Exception as error:  # numpy and scipy let through whatever a damaged file makes them raise
        raise InputError(f"{path}: cannot read its arrays: {error}") from None
    variables = {name.lower(): value for name, value in found.items()}
    if len(variables) < len(found):
        raise InputError(f"{path}: two of its variables differ in letter case alone: {', '.join(found)}")
    if not np.array_equal(np.ravel(variables.pop("mbmh_version", _VERSION)), [_VERSION]):
        raise InputError(
            f"{path}: mbmh_version: this release reads version {_VERSION} only; upgrade mbmh-opt"
        )
    for name in NEEDED:
        if name not in variables:
            has = ", ".join(names) or "none"
            raise InputError(
                f"{path}: there is no variable {name!r}; it needs {', '.join(NEEDED)}, and has {has}"
            )
    absent = [name for name in KNOWN if name not in variables]
    if ignored := [name + suggestion(name, absent) for name in names if name not in (*found, *_WORKED_OUT)]:
        notice(f"{path}: ignored the variable(s) {', '.join(ignored)}")
    return variables


def _wanted(name: str) -> bool:
    return name.lower() in (*KNOWN, "mbmh_version")


def _npz(path: PathLike, data: bytes) -> tuple[list[str], dict[str, Any]]:
    open_archive(path, data).close()
    with np.load(io.BytesIO(data), allow_pickle=False) as file:
        return list(file), {name: file[name] for name in file if _wanted(name)}


def _mat(path: PathLike, data: bytes) -> tuple[list[str], dict[str, Any]]:
    if data[124:128] not in (b"\x00\x01IM", b"\x01\x00MI"):
        raise InputError(
            f"{path}: this is not a MAT-file of version 5 to 7; in MATLAB or Octave, use save('-v7', ...)"
        )
    listed, size = whosmat(io.BytesIO(data)), 0
    for (name, shape, kind), pieces in zip(listed, _mat_elements(data), strict=False):
        if _wanted(name):
            if (max(shape) if kind == "sparse" or kind == "logical" else math.prod(shape)) > MAX_TABLE_CELLS:
                raise InputError(f"{path}: {name}: it has more than the limit of {MAX_TABLE_CELLS:,} cells")
            for piece in pieces:
                check_unpacked_size(path, size := size + piece)
    names = [name for name, _, _ in listed]
    found = loadmat(io.BytesIO(data), variable_names=list(filter(_wanted, names)))
    return names, {name: value for name, value in found.items() if _wanted(name)}


def _mat_elements(data: bytes) -> Iterator[Iterator[int]]:
    """For each variable, the sizes of the pieces that it unpacks to, found without keeping them."""

    def pieces(packed: bytes) -> Iterator[int]:
        stream = zlib.decompressobj()
        for start in range(0, len(packed), 2**14):
            yield len(stream.decompress(packed[start : start + 2**14]))

    at = _MAT_HEADER_BYTES
    while at + 8 <= len(data):
        kind, size = struct.unpack_from("<II" if data[126:128] == b"IM" else ">II", data, at)
        yield pieces(data[at + 8 : at + 8 + size]) if kind == _MAT_COMPRESSED else iter([size])
        at += 8 + size


def plain_value(value: Any) -> Any:
    """MATLAB wraps everything in matrices and cells: one value comes out bare, several as a list."""
    items = [plain_value(item) if isinstance(item, np.ndarray) else item for item in np.ravel(value).tolist()]
    items = [item.decode(errors="replace") if isinstance(item, bytes) else item for item in items]
    items = [item.strip() if isinstance(item, str) else item for item in items]  # a char matrix is padded
    return items[0] if len(items) == 1 else items or None
