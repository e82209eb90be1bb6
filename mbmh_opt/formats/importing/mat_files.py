"""Chosen variables of a MAT-file. Each is read alone, so that one which scipy cannot read stops no other."""

import io
import math
import struct
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat
from scipy.io.matlab import MatlabOpaque

from mbmh_opt.formats.files import check_unpacked_size
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.limits import MAX_TABLE_CELLS

_HEADER_BYTES, _TAG_BYTES, _PIECE_BYTES = 128, 8, 2**14
_COMPRESSED = 15
_SPARSE_CLASS = 5
_OBJECT_CLASS = 17  # a string, a table, a datetime and the like
_SUBSYSTEM = "__function_workspace__"  # scipy's name for where MATLAB keeps the objects' content
_UNREADABLE = (
    "only MATLAB can read a string, a table or another object; convert it with cellstr, char or table2array"
)
_LABELS = ("name", "source")  # which decide nothing


def read_mat(data: bytes, wanted: Callable[[str], bool]) -> tuple[list[str], dict[str, Any]]:
    """The names of all the variables, and the wanted ones."""
    if data[124:128] not in (b"\x00\x01IM", b"\x01\x00MI"):
        raise InputError(
            "this is not a MAT-file of version 5 to 7; in MATLAB or Octave, use save('-v7', ...)"
        )
    order = "<" if data[126:128] == b"IM" else ">"
    names, found, unpacked, at = [], {}, 0, _HEADER_BYTES
    while at + _TAG_BYTES <= len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        element, at = data[at : at + _TAG_BYTES + size], at + _TAG_BYTES + size
        if at > len(data):
            raise ValueError("the file is cut short")
        head = zlib.decompressobj().decompress(element[_TAG_BYTES:], 512) if kind == _COMPRESSED else element
        if (name := _object_name(head, order)) is not None:
            names.append(name)
            if wanted(name) and name.lower() not in _LABELS:
                raise InputError(f"{name}: {_UNREADABLE}")
            continue
        alone = data[:_HEADER_BYTES] + element
        ((name, shape, form),) = whosmat(io.BytesIO(alone))
        names += [] if name == _SUBSYSTEM else [name]
        if not wanted(name):
            continue
        if name in found:
            raise InputError(f"{name}: it is saved twice")
        if (max(shape) if form in ("sparse", "logical") else math.prod(shape)) > MAX_TABLE_CELLS:
            raise InputError(f"{name}: it has more than the limit of {MAX_TABLE_CELLS:,} cells")
        unpacked = _measured(element, unpacked) if kind == _COMPRESSED else unpacked + size
        try:
            found[name] = loadmat(io.BytesIO(alone))[name]
        except ValueError as error:
            if form != "logical":
                raise ValueError(f"{name}: {error}") from None
            plain = zlib.decompress(element[_TAG_BYTES:]) if kind == _COMPRESSED else element
            found[name] = loadmat(io.BytesIO(data[:_HEADER_BYTES] + _as_sparse(plain, order)))[name]
        if _holds_object(found[name]):
            raise InputError(f"{name}: {_UNREADABLE}")
    return names, found


def _object_name(head: bytes, order: str) -> str | None:
    """An object's name follows its flags, with no dimensions between. One of up to 4 bytes shares its tag."""
    flags, _, tag, size = struct.unpack_from(order + "IIII", head, 2 * _TAG_BYTES)
    if flags & 0xFF != _OBJECT_CLASS:
        return None
    start, size = (28, tag >> 16) if tag >> 16 else (32, size)
    return head[start : start + size].decode("latin-1")


def _as_sparse(element: bytes, order: str) -> bytes:
    """Octave saves a sparse logical matrix under the class of a full one."""
    mended = bytearray(element)
    (flags,) = struct.unpack_from(order + "I", mended, 2 * _TAG_BYTES)
    struct.pack_into(order + "I", mended, 2 * _TAG_BYTES, flags & ~0xFF | _SPARSE_CLASS)
    return bytes(mended)


def _holds_object(value: Any) -> bool:
    is_cell = isinstance(value, np.ndarray) and value.dtype == object
    return isinstance(value, MatlabOpaque) or (is_cell and any(map(_holds_object, value.flat)))


def _measured(element: bytes, unpacked: int) -> int:
    """The running total with this element's size, found without keeping what it unpacks to."""
    stream = zlib.decompressobj()
    for start in range(_TAG_BYTES, len(element), _PIECE_BYTES):
        unpacked += len(stream.decompress(element[start : start + _PIECE_BYTES]))
        check_unpacked_size(unpacked)
    return unpacked
