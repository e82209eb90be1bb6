"""Mitsuba scenes, as Sionna RT uses them: an XML file of shapes, most of them meshes in other files."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from mbmh_opt.formats.files import read_bytes, read_text
from mbmh_opt.formats.maps.credit import OSM_CREDIT
from mbmh_opt.formats.meshes.faces import Part, check_faces
from mbmh_opt.formats.meshes.mitsuba_shapes import BUILT_IN, built_in
from mbmh_opt.formats.meshes.mitsuba_values import child, to_world
from mbmh_opt.formats.meshes.mitsuba_xml import MOST_NESTED, SceneXml
from mbmh_opt.formats.meshes.obj import obj_part
from mbmh_opt.formats.meshes.ply import ply_part
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.sites.triangles import moved

# Sionna RT's four cities come from OpenStreetMap, which its documentation says and their files do not.
_SIONNA_LANDMARKS = ("Altes_Rathaus", "Arc_de_Triomphe", "Cappella_dei_Principi", "Coit_Tower")


class _Placed(NamedTuple):
    name: str
    part: Part
    matrix: Floats


def scene_part(path: Path) -> Part:
    scene = SceneXml(path)
    with located(path):
        reader = _Shapes(scene)
        shapes = reader.placed(scene.elements)
    if reader.unread:
        kinds = (f"{kind} ({_some(names)})" for kind, names in reader.unread.items())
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


class _Shapes:
    """A shape may refer to one that comes later."""

    def __init__(self, xml: SceneXml) -> None:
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
        if depth > MOST_NESTED:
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
                path = self._xml.mesh_file(filename.get("value", ""))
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
