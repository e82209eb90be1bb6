"""Mitsuba scenes, as Sionna RT uses them: an XML file of shapes, most of them meshes in other files."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from mbmh_opt.formats.files import read_bytes, read_text, refusing
from mbmh_opt.formats.meshes.faces import Part, check_faces, moved
from mbmh_opt.formats.meshes.mitsuba_shapes import BUILT_IN, built_in, child, to_world
from mbmh_opt.formats.meshes.obj import obj_part
from mbmh_opt.formats.meshes.ply import ply_part
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.wording import first_of
from mbmh_opt.sites.site import OSM_CREDIT

_MOST_NESTED = 50
_MOST_INCLUDES = 1000
_COMMENT = re.compile(r"<!--(.*?)-->", re.DOTALL)
# Sionna RT's four cities come from OpenStreetMap, which its documentation says and their files do not.
_SIONNA_LANDMARKS = ("Altes_Rathaus", "Arc_de_Triomphe", "Cappella_dei_Principi", "Coit_Tower")


class _SceneXml:
    """The scene as one tree, with its includes and defaults put in as Mitsuba 3.9 does it."""

    def __init__(self, path: Path) -> None:
        self.files: list[Path] = []  # that it refers to
        self.remarks: list[str] = []
        self.origins: dict[Element, Path] = {}  # of what was included
        self._defaults: dict[str, str] = {}
        # Mitsuba opens meshes last, so every <path> of the main file counts for them, wherever it stands.
        self.mesh_folders, self._includes = [path.parent], 0
        self.elements = self._read(path, self.mesh_folders, ())

    def found(self, name: str, folders: list[Path]) -> Path:
        paths = [folder / name.replace("\\", "/") for folder in folders]
        if not (path := next(filter(Path.is_file, paths), None)):
            raise InputError(f"the file {paths[0]} is missing; keep a scene and its meshes together")
        self.files.append(path)
        return path

    def _read(self, path: Path, folders: list[Path], within: tuple[Path, ...]) -> list[Element]:
        text = read_text(path).lstrip()
        self.remarks += [comment.replace("--", " ") for comment in _COMMENT.findall(text)]
        # XML forbids -- in a comment and a bare &, but Mitsuba does not, and Sionna's scenes have the first.
        text = re.sub(r"&(?!#?\w+;)", "&amp;", _COMMENT.sub(lambda one: "\n" * one[0].count("\n"), text))
        with located(path):
            with refusing("the XML is cut short or broken", ParseError, quoting=True):
                root = fromstring(text)
            if root.tag not in ("scene", "shape") and not within:
                raise InputError(f"expected a Mitsuba or Sionna <scene>, not <{root.tag[:60]}>")
            self.origins |= dict.fromkeys(root.iter("shape") if within else (), path)
            self._expand(root, folders, (*within, path))
        return list(root) if root.tag == "scene" else [root]

    def _expand(self, root: Element, folders: list[Path], within: tuple[Path, ...]) -> None:
        here, included = within[-1].parent, {}
        for element in root.iter():
            for key, value in element.items():
                for name in sorted(self._defaults, key=len, reverse=True) if "$" in value else ():
                    element.set(key, value := value.replace(f"${name}", self._defaults[name]))
            if element.tag == "default":
                self._defaults.setdefault(element.get("name", ""), element.get("value", ""))
            elif element.tag == "path":
                tried = [folder / element.get("value", "") for folder in (here, *folders)]
                folders.insert(0, next(filter(Path.is_dir, tried), tried[0]))
                if len(within) > 1:  # Mitsuba finds no mesh by it, so it comes last
                    self.mesh_folders.append(folders[0])
            elif element.tag == "include":
                included[element] = self._included(element.get("filename", ""), folders, within)
        for parent in list(root.iter()) if included else ():
            parent[:] = [one for child in parent for one in included.get(child, [child])]

    def _included(self, name: str, folders: list[Path], within: tuple[Path, ...]) -> list[Element]:
        path = self.found(name, [within[-1].parent, *folders])
        self._includes += 1
        if any(map(path.samefile, within)) or len(within) > _MOST_NESTED or self._includes > _MOST_INCLUDES:
            raise InputError(f"<include> {path}: it includes itself, or there are too many")
        return [one for one in self._read(path, folders.copy(), within) if one.tag != "transform"]


class _Placed(NamedTuple):
    name: str
    part: Part
    matrix: Floats


def scene_part(path: Path) -> Part:
    scene = _SceneXml(path)
    with located(path):
        reader = _Shapes(scene)
        shapes = reader.placed(scene.elements)
    if reader.unread:
        kinds = (f"{kind} ({first_of(names, 5)})" for kind, names in reader.unread.items())
        notice(f"{path}: these shapes cannot be read, and block nothing: {'; '.join(kinds)}")

    def triangles() -> Floats:
        found, count, empty = [np.empty((0, 3, 3))], 0, []
        for shape in shapes:
            with located(shape.name):
                found.append(moved(shape.part.triangles(), shape.matrix))
            check_faces(count := count + len(found[-1]))
            empty += [] if len(found[-1]) else [shape.name]
        if empty:
            notice(f"{path}: no face is in {first_of(empty, 5)}")
        return np.concatenate(found)

    if any(f"{landmark}-" in file.name for file in scene.files for landmark in _SIONNA_LANDMARKS):
        scene.remarks.append(OSM_CREDIT)
    return Part(_faces(shapes), triangles, tuple(scene.remarks), tuple(dict.fromkeys(scene.files)))


def _faces(shapes: list[_Placed]) -> int:
    return sum(max(shape.part.faces, 1) for shape in shapes)


class _Shapes:
    """A shape may refer to one that comes later."""

    def __init__(self, xml: _SceneXml) -> None:
        self.unread: dict[str, list[str]] = defaultdict(list)  # the shapes' names, by type
        self._xml = xml
        every = [one for element in xml.elements for one in element.iter()]
        shapes = [one for one in every if one.tag == "shape"]
        self._names = {one: repr(one.get("id") or one.get("name") or n) for n, one in enumerate(shapes, 1)}
        self._by_id = {one.get("id"): one for one in shapes if one.get("id")}
        for alias in (one for one in every if one.tag == "alias" and one.get("id") in self._by_id):
            self._by_id[alias.get("as")] = self._by_id[alias.get("id")]
        self._meshes: dict[Path, Part] = {}
        self._known: dict[Element, list[_Placed]] = {}
        for element in (one for one in xml.elements if one.tag != "shape"):
            for shape in element.iter("shape"):  # such as a sensor's or a medium's own
                self.unread[f"inside <{element.tag}>"].append(self._names[shape])

    def placed(self, elements: Iterable[Element], depth: int = 0) -> list[_Placed]:
        """Of the shapes among these. A group shows only in its instances."""
        found, faces = [], 0
        for shape in self._among(elements):
            if shape.get("type") != "shapegroup":
                found += (own := self._placed(shape, depth))
                check_faces(faces := faces + _faces(own))
        return found

    def _among(self, elements: Iterable[Element]) -> list[Element]:
        meant = (self._by_id.get(one.get("id"), one) if one.tag == "ref" else one for one in elements)
        return [one for one in meant if one.tag == "shape"]

    def _placed(self, shape: Element, depth: int) -> list[_Placed]:
        if depth > _MOST_NESTED:
            raise InputError("the shapes refer to each other in a circle")
        if shape not in self._known:
            self._known[shape] = self._read(shape, depth + 1)
        return self._known[shape]

    def _read(self, shape: Element, depth: int) -> list[_Placed]:
        kind, name = shape.get("type", ""), f"shape {self._names[shape]}"
        if shape in self._xml.origins:
            name = f"{self._xml.origins[shape]}: {name}"
        if kind in ("shapegroup", "merge"):
            return self.placed(shape, depth)
        with located(name):
            matrix = to_world(shape)
            if kind in ("ply", "obj"):
                if (filename := child(shape, "filename")) is None:
                    raise InputError("it has no filename")
                path = self._xml.found(filename.get("value", ""), self._xml.mesh_folders)
                return [_Placed(f"{name}: {path}", self._mesh(path, kind), matrix)]
            if kind in BUILT_IN:
                faces = built_in(kind, shape, matrix)
                return [_Placed(name, Part(len(faces), lambda: faces), np.eye(4))]
            groups = [one for one in self._among(shape) if one.get("type") == "shapegroup"]
            if kind == "instance" and not groups:
                raise InputError("it refers to no shapegroup")
        if kind == "instance":
            return [one._replace(matrix=matrix @ one.matrix) for one in self._placed(groups[0], depth)]
        self.unread[repr(kind)].append(self._names[shape])
        return []

    def _mesh(self, path: Path, kind: str) -> Part:
        if path not in self._meshes:
            content = read_bytes(path) if kind == "ply" else read_text(path)
            with located(path):
                part = ply_part(content, path) if isinstance(content, bytes) else obj_part(content, path)
            self._meshes[path] = replace(part, triangles=cache(part.triangles))
            self._xml.remarks += part.remarks
        return self._meshes[path]
