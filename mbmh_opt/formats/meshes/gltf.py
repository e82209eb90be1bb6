"""glTF 2 scenes, as .gltf or .glb."""

import json
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from mbmh_opt.formats.meshes.faces import Part, check_faces, triangulated, unmarked
from mbmh_opt.formats.meshes.gltf_arrays import Gltf
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.sites.triangles import moved

_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_INSTANCING = "EXT_mesh_gpu_instancing"
# The extensions that are read, or that leave the geometry alone, by prefix.
_KNOWN = (
    _INSTANCING,
    "KHR_mesh_quantization",
    "KHR_materials_",
    "KHR_texture_",
    "KHR_lights_",
    "EXT_texture_",
)
_POSE = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}


@contextmanager
def _damage_named() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
        struct.error,
    ) as error:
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
    gltf = Gltf(tree, path.parent, chunk)
    faces, placed = _primitives(gltf, path)

    @_damage_named()
    def triangles() -> Floats:
        found = [np.empty((0, 3, 3))]
        for primitive, matrices in placed:
            own = _triangles(gltf, primitive)
            found += [moved(own, matrix) for matrix in matrices]
        return np.concatenate(found)

    owner = tree["asset"].get("copyright")
    remarks = (f"© {owner}".replace("© ©", "©"),) if owner else ()
    return Part(faces, triangles, remarks, tuple(gltf.files.values()))


def _number(text: str) -> float:
    """The format lets an index be written as 1.0."""
    return int(value) if (value := float(text)).is_integer() and abs(value) < 2**53 else value


def _primitives(gltf: Gltf, path: Path) -> tuple[int, list[tuple[Any, Floats]]]:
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
        more = f" and {len(unread) - 10:,} more" if len(unread) > 10 else ""
        notice(f"{path}: ignored {', '.join(unread[:10])}{more}")
    return faces, placed


def _nodes(gltf: Gltf) -> Iterator[tuple[str, Any, Floats]]:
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


def _triangles(gltf: Gltf, primitive: Any) -> Floats:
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
