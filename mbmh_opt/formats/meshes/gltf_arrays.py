"""The arrays of a glTF file. trimesh reads no sparse accessor, fan or instance."""

import base64
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from mbmh_opt.formats.files import read_bytes
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4}


class Gltf:
    """`chunk` is the buffer that a .glb holds."""

    def __init__(self, tree: Any, folder: Path, chunk: bytes) -> None:
        self.tree, self._chunk = tree, chunk
        uris = {buffer.get("uri", "data:") for buffer in tree.get("buffers", ())}
        self.files = {uri: folder / unquote(uri) for uri in sorted(uris) if not uri.startswith("data:")}
        self._buffers: dict[int, memoryview] = {}

    def item(self, kind: str, number: int) -> Any:
        if number not in range(len(self.tree.get(kind, ()))):
            raise InputError(f"the file is damaged: it refers to {kind}[{number!r}], and has none")
        return self.tree[kind][number]

    def count(self, accessor: int) -> int:
        return int(self.item("accessors", accessor)["count"])

    def array(self, number: int) -> Floats:
        """An accessor's values, with a row for each."""
        accessor = self.item("accessors", number)
        kind, shape = accessor["componentType"], (accessor["count"], _WIDTHS[accessor["type"]])
        if not accessor.keys() & {"bufferView", "sparse"}:
            raise InputError(f"accessors[{number}] is compressed or empty; export it without compression")
        values = self._viewed(accessor, kind, *shape) if "bufferView" in accessor else np.zeros(shape)
        if sparse := accessor.get("sparse"):
            rows = self._viewed(sparse["indices"], sparse["indices"]["componentType"], sparse["count"], 1)
            values[rows.ravel().astype(int)] = self._viewed(sparse["values"], kind, len(rows), shape[1])
        if accessor.get("normalized"):
            return np.asarray(np.maximum(values / np.iinfo(_COMPONENTS[kind]).max, -1))
        return values

    def _viewed(self, user: Any, component: int, rows: int, width: int) -> Floats:
        view, kind = self.item("bufferViews", user["bufferView"]), np.dtype(_COMPONENTS[component])
        data = self._buffer(view["buffer"])[view.get("byteOffset", 0) :][: view["byteLength"]]
        strides = view.get("byteStride") or width * kind.itemsize, kind.itemsize
        return np.ndarray((rows, width), kind, data, user.get("byteOffset", 0), strides).astype(float)

    def _buffer(self, number: int) -> memoryview:
        if number not in self._buffers:
            buffer = self.item("buffers", number)
            if (uri := buffer.get("uri")) in self.files:
                data = read_bytes(self.files[uri])
            else:
                data = self._chunk if uri is None else base64.b64decode(uri.partition(",")[2])
            if len(data) < buffer["byteLength"]:
                raise InputError(f"{self.files.get(uri, f'buffers[{number}]')}: the file is cut short")
            self._buffers[number] = memoryview(data)
        return self._buffers[number]
