"""glTF 2 scenes, as .gltf or .glb, through trimesh."""

import io
import json
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from mbmh_opt.formats.files import read_bytes
from mbmh_opt.formats.meshes.faces import Part, check_faces
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.sites.rays import extra
from mbmh_opt.sites.triangles import moved

_TRIANGLES, _STRIP = 4, 5
_HARMLESS = ("KHR_materials_", "KHR_texture_", "KHR_lights_", "EXT_texture_")  # extensions, by prefix


@contextmanager
def _damage_named() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # trimesh lets through whatever a damaged file makes it raise
        raise InputError(f"the file is cut short or damaged: {type(error).__name__}: {error}") from None


def gltf_part(data: bytes, path: Path) -> Part:
    trimesh, is_binary = extra("trimesh"), data.startswith(b"glTF")
    with _damage_named():
        if is_binary and struct.unpack_from("<I", data, 8)[0] > len(data):
            raise InputError("the file is cut short")
        text = data[20 : 20 + struct.unpack_from("<I", data, 12)[0]] if is_binary else data
        tree = json.loads(text)
        if not str(tree["asset"]["version"]).startswith("2"):
            raise InputError("only version 2 of glTF can be read")
        if needed := [name for name in tree.get("extensionsRequired", ()) if not name.startswith(_HARMLESS)]:
            raise InputError(f"it needs {', '.join(needed)}; export it without compression or extensions")
        faces = _counted(tree, path)
        outside = {
            one["uri"]: one["byteLength"]
            for one in tree.get("buffers", ())
            if not one.get("uri", "data:").startswith("data:")
        }
        remarks = (
            (f"© {tree['asset']['copyright']}".replace("© ©", "©"),) if tree["asset"].get("copyright") else ()
        )

    def triangles() -> Floats:
        buffers = {uri: read_bytes(path.parent / unquote(uri)) for uri in outside}
        with _damage_named():
            for uri, size in outside.items():
                if len(buffers[uri]) < size:
                    raise InputError(f"{uri}: the file is cut short")
            kind = "glb" if is_binary else "gltf"
            scene = trimesh.load(io.BytesIO(data), kind, resolver=buffers, skip_materials=True, process=False)
            placed = (scene.graph[node] for node in scene.graph.nodes_geometry)
            meshes = [(matrix, scene.geometry[name]) for matrix, name in placed]
            found = [moved(mesh.triangles, matrix) for matrix, mesh in meshes if hasattr(mesh, "faces")]
        if (count := sum(map(len, found))) < faces:
            notice(f"{path}: only {count:,} of its {faces:,} faces could be read")
        return np.concatenate([np.empty((0, 3, 3)), *found])

    return Part(faces, triangles, remarks, tuple(path.parent / unquote(uri) for uri in outside))


def _counted(tree: Any, path: Path) -> int:
    """The faces of the default scene. What trimesh would pass over in silence is named."""
    scenes, faces, unread = tree.get("scenes", [{}]), 0, []
    if len(scenes) > 1:
        unread.append(f"{len(scenes) - 1} scene(s) besides the default one")
    waiting, seen = list(scenes[tree.get("scene", 0)].get("nodes", ())), set()
    while waiting:
        if (number := waiting.pop()) in seen:
            raise InputError(f"nodes[{number}] has two parents")
        seen.add(number)
        node = tree["nodes"][number]
        waiting += node.get("children", ())
        name = repr(node.get("name", f"nodes[{number}]"))
        if "EXT_mesh_gpu_instancing" in node.get("extensions", ()):
            unread.append(f"the instances of {name}")
        for primitive in tree["meshes"][node["mesh"]]["primitives"] if "mesh" in node else ():
            points = tree["accessors"][primitive["attributes"]["POSITION"]]
            corners = tree["accessors"][primitive["indices"]] if "indices" in primitive else points
            check_faces(points["count"] // 3)
            if (mode := primitive.get("mode", _TRIANGLES)) not in (_TRIANGLES, _STRIP):
                unread.append(f"the points, lines or fans of {name}")
                continue
            if any("sparse" in one or "bufferView" not in one for one in (points, corners)):
                raise InputError(f"{name}: its vertices are compressed or sparse; export them plain")
            if "skin" in node or "targets" in primitive:
                unread.append(f"the pose of {name}")
            faces += corners["count"] // 3 if mode == _TRIANGLES else corners["count"] - 2
    if unread:
        more = f" and {len(unread) - 10:,} more" if len(unread) > 10 else ""
        notice(f"{path}: ignored {', '.join(unread[:10])}{more}")
    return faces
