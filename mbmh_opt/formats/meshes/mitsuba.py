"""Mitsuba scenes, as Sionna RT uses them: an XML file of shapes, most of them meshes in other files."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from mbmh_opt.formats.files import read_bytes, read_text
from mbmh_opt.formats.maps.credit import OSM_CREDIT
from mbmh_opt.formats.meshes.faces import Part, check_faces
from mbmh_opt.formats.meshes.mitsuba_shapes import BUILT_IN, built_in
from mbmh_opt.formats.meshes.mitsuba_values import child, to_world
from mbmh_opt.formats.meshes.obj import obj_part
from mbmh_opt.formats.meshes.ply import ply_part
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.sites.triangles import moved

# Sionna RT's four cities come from OpenStreetMap, which its documentation says and their files do not.
_SIONNA_LANDMARKS = ("Altes_Rathaus", "Arc_de_Triomphe", "Cappella_dei_Principi", "Coit_Tower")
_MOST_INCLUDES = 1000


class _Placed(NamedTuple):
    name: str
    part: Part
    matrix: Floats


def scene_part(path: Path) -> Part:
    scene = _Reader(path)
    shapes = scene.shapes_in(path)
    if scene.unread:
        kinds = (f"{kind} ({_some(names)})" for kind, names in scene.unread.items())
        notice(f"{path}: these shapes cannot be read, and block nothing: {'; '.join(kinds)}")

    def triangles() -> Floats:
        found, count, empty = [np.empty((0, 3, 3))], 0, []
        for shape in shapes:
            with located(shape.name):
                found.append(moved(shape.part.triangles(), shape.matrix))
            check_faces(count := count + len(found[-1]))
            empty += [] if len(found[-1]) else [shape.name]
        if empty:
            notice(f"{path}: no face is in {_some(empty)}")
        return np.concatenate(found)

    if any(f"{landmark}-" in file.name for file in scene.files for landmark in _SIONNA_LANDMARKS):
        scene.remarks.append(OSM_CREDIT)
    return Part(_faces(shapes), triangles, tuple(scene.remarks), tuple(dict.fromkeys(scene.files)))


def _faces(shapes: list[_Placed]) -> int:
    return sum(max(shape.part.faces, 1) for shape in shapes)


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")


class _Reader:
    def __init__(self, path: Path) -> None:
        self.files: list[Path] = []
        self.remarks: list[str] = []
        self.unread: dict[str, list[str]] = defaultdict(list)  # the shapes' names, by type
        self._folders, self._includes, self._shapes, self._faces = [path.parent], 0, 0, 0
        self._defaults: dict[str, str] = {}
        self._groups: dict[str | None, list[_Placed]] = {}
        self._meshes: dict[Path, Part] = {}

    def shapes_in(self, path: Path, within: tuple[Path, ...] = ()) -> list[_Placed]:
        text, shapes = read_text(path), []
        with located(path):
            try:
                root = ElementTree.fromstring(text.lstrip())
            except ElementTree.ParseError as error:
                raise InputError(f"the XML is cut short or broken: {error}") from None
            if root.tag != "scene":
                raise InputError(f"expected a Mitsuba or Sionna <scene>, not <{root.tag[:60]}>")
            self.remarks += re.findall(r"<!--(.*?)-->", text, re.DOTALL)
            for element in root:
                if element.tag == "default":
                    self._defaults.setdefault(element.get("name", ""), element.get("value", ""))
                elif element.tag == "path":
                    self._folders.insert(0, path.parent / self._filled(element).get("value", ""))
                elif element.tag == "include":
                    shapes += self._included(self._filled(element), (*within, path.resolve()))
                elif element.tag == "shape":
                    shapes += (placed := self._placed(self._filled(element)))
                    self._faces += _faces(placed)
                    check_faces(self._faces)
                else:  # such as a sensor's or a medium's own shape
                    for shape in element.iter("shape"):
                        self.unread[f"inside <{element.tag}>"].append(self._name(shape))
        return shapes

    def _filled(self, element: Element) -> Element:
        """With the defaults in place of $name."""
        for one in element.iter():
            for key, value in one.items():
                for name in sorted(self._defaults, key=len, reverse=True) if "$" in value else ():
                    one.set(key, value := value.replace(f"${name}", self._defaults[name]))
        return element

    def _included(self, element: Element, within: tuple[Path, ...]) -> list[_Placed]:
        path = self._found(element.get("filename", ""))
        self._includes += 1
        if path.resolve() in within or len(within) > 50 or self._includes > _MOST_INCLUDES:
            raise InputError(f"<include> {path}: it includes itself, or there are too many")
        return self.shapes_in(path, within)

    def _found(self, name: str) -> Path:
        paths = [folder / name.replace("\\", "/") for folder in self._folders]
        if not (path := next(filter(Path.is_file, paths), None)):
            raise InputError(f"the file {paths[0]} is missing; keep a scene and its meshes together")
        self.files.append(path)
        return path

    def _name(self, shape: Element) -> str:
        self._shapes += 1
        return repr(shape.get("id") or shape.get("name") or self._shapes)

    def _placed(self, shape: Element) -> list[_Placed]:
        kind, name = shape.get("type", ""), self._name(shape)
        with located(f"shape {name}"):
            matrix = to_world(shape)
            if kind in ("shapegroup", "merge"):
                members = [one for member in shape.findall("shape") for one in self._placed(member)]
                if kind == "merge":
                    return members
                check_faces(_faces(members))
                self._groups[shape.get("id")] = members
                return []
            if kind == "instance":
                for inline in shape.findall("shape"):
                    self._placed(inline)
                ids = [one.get("id") for one in shape if one.tag in ("ref", "shape")]
                if not (groups := [self._groups[one] for one in ids if one in self._groups]):
                    raise InputError("it refers to no shapegroup that comes before it")
                return [one._replace(matrix=matrix @ one.matrix) for one in groups[0]]
            if kind in ("ply", "obj"):
                if (filename := child(shape, "filename")) is None:
                    raise InputError("it has no filename")
                path = self._found(filename.get("value", ""))
                return [_Placed(f"shape {name}: {path}", self._mesh(path, kind), matrix)]
            if kind in BUILT_IN:
                faces = built_in(kind, shape)
                return [_Placed(f"shape {name}", Part(len(faces), lambda: faces), matrix)]
        self.unread[repr(kind)].append(name)
        return []

    def _mesh(self, path: Path, kind: str) -> Part:
        if path not in self._meshes:
            content = read_bytes(path) if kind == "ply" else read_text(path)
            with located(path):
                part = ply_part(content, path) if isinstance(content, bytes) else obj_part(content, path)
            self._meshes[path] = replace(part, triangles=cache(part.triangles))
            self.remarks += part.remarks
        return self._meshes[path]
