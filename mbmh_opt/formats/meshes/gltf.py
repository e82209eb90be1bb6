"""glTF 2 scenes, as .gltf or .glb. trimesh reads no sparse accessor, fan or instance."""

import base64
import json
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from scipy.spatial.transform import Rotation

from mbmh_opt.formats.files import read_bytes
from mbmh_opt.formats.meshes.faces import Part, check_faces, moved, triangulated, unmarked
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.model.wording import first_of

_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_INSTANCING = "EXT_mesh_gpu_instancing"
_LOOKS = ("KHR_materials_", "KHR_texture_", "KHR_lights_", "EXT_texture_")  # leave the geometry alone
_KNOWN = (_INSTANCING, "KHR_mesh_quantization", *_LOOKS)  # extensions, by prefix
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError, struct.error)
_POSE = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4}


class _Gltf:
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


@contextmanager
def _damage_named() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"the file is cut short or damaged: {cause}") from None


@_damage_named()
def gltf_part(data: bytes, path: Path) -> Part:
    text, chunk = unmarked(data), b""
    if data.startswith(b"glTF"):
        size, text_size = struct.unpack_from("<II", data, 8)
        if size > len(data):
            raise InputError("the file is cut short")
        text, chunk = unmarked(data[20 : 20 + text_size]), data[28 + text_size :]
    tree = json.loads(text.rstrip(b"\0\x1a").decode(errors="replace"), parse_float=_number)
    if not str(tree["asset"]["version"]).startswith("2"):
        raise InputError("only version 2 of glTF can be read")
    if needed := [name for name in tree.get("extensionsRequired", ()) if not name.startswith(_KNOWN)]:
        raise InputError(f"it needs {', '.join(needed)}; export it without compression or extensions")
    gltf = _Gltf(tree, path.parent, chunk)
    faces, placed = _primitives(gltf, path)
    found = [np.empty((0, 3, 3))]
    for primitive, matrices in placed:
        own = _triangles(gltf, primitive)
        found += [moved(own, matrix) for matrix in matrices]
    owner = tree["asset"].get("copyright")
    remarks = (f"© {owner}".replace("© ©", "©"),) if owner else ()
    return Part(faces, lambda: np.concatenate(found), remarks, tuple(gltf.files.values()))


def _number(text: str) -> float:
    """The format lets an index be written as 1.0."""
    return int(value) if (value := float(text)).is_integer() and abs(value) < 2**53 else value


def _primitives(gltf: _Gltf, path: Path) -> tuple[int, list[tuple[Any, Floats]]]:
    """The default scene's number of faces, and each primitive with the transforms of its copies."""
    faces, placed, unread = 0, [], []
    if others := gltf.tree.get("scenes", [])[1:]:
        unread.append(f"{len(others)} scene(s) besides the default one")
    for name, node, matrix in _nodes(gltf):
        for primitive in gltf.item("meshes", node["mesh"])["primitives"] if "mesh" in node else ():
            if (mode := primitive.get("mode", _TRIANGLES)) not in (_TRIANGLES, _STRIP, _FAN):
                unread.append(f"the points or lines of {name}")
                continue
            if "skin" in node or "targets" in primitive:
                unread.append(f"the pose of {name}")
            points = primitive["attributes"]["POSITION"]
            corners = gltf.count(primitive.get("indices", points))
            copies = node.get("extensions", {}).get(_INSTANCING, {}).get("attributes", {})
            count = max(map(gltf.count, copies.values()), default=1)
            faces += count * max(corners // 3 if mode == _TRIANGLES else corners - 2, 1)
            check_faces(max(faces, gltf.count(points) // 3))
            poses = {key: gltf.array(copies[key.upper()]) for key in _POSE if key.upper() in copies}
            placed.append((primitive, matrix @ _matrices(poses, count)))
    if unread:
        notice(f"{path}: ignored {first_of(unread, 10)}")
    return faces, placed


def _nodes(gltf: _Gltf) -> Iterator[tuple[str, Any, Floats]]:
    """Each node of the default scene, with its name and its transform to the world."""
    if gltf.tree.get("scenes"):
        roots = gltf.item("scenes", gltf.tree.get("scene", 0)).get("nodes", ())
    else:
        nodes = gltf.tree.get("nodes", ())
        roots = sorted(set(range(len(nodes))).difference(*(node.get("children", ()) for node in nodes)))
    waiting, seen = [(number, np.eye(4)) for number in roots], set()
    for number, parent in waiting:
        if number in seen:
            raise InputError(f"nodes[{number}] has two parents")
        seen.add(number)
        node = gltf.item("nodes", number)
        own = np.reshape(node["matrix"], (4, 4)).T if "matrix" in node else _matrices(node, 1)[0]
        waiting += [(child, parent @ own) for child in node.get("children", ())]
        yield repr(node.get("name", f"nodes[{number}]")), node, parent @ own


def _matrices(poses: Any, count: int) -> Floats:
    """Each scales, then turns, then shifts."""
    shift, turn, scale = (np.array(poses.get(key, usual), float, ndmin=2) for key, usual in _POSE.items())
    matrices = np.tile(np.eye(4), (count, 1, 1))
    matrices[:, :3, :3], matrices[:, :3, 3] = Rotation.from_quat(turn).as_matrix() * scale[:, None], shift
    return matrices


def _triangles(gltf: _Gltf, primitive: Any) -> Floats:
    points, mode = gltf.array(primitive["attributes"]["POSITION"]), primitive.get("mode", _TRIANGLES)
    if points.shape[1] != 3:
        raise InputError("the file is damaged: a POSITION is not of the type VEC3")
    corners = np.arange(len(points))
    if "indices" in primitive:
        corners = gltf.array(primitive["indices"]).ravel().astype(np.int64)
    if mode != _TRIANGLES:
        firsts = corners[:-2] if mode == _STRIP else corners[:1].repeat(len(corners[2:]))
        corners = np.column_stack([firsts, corners[1:-1], corners[2:]]).ravel()
    return triangulated(points, corners, np.full(len(corners) // 3, 3))
