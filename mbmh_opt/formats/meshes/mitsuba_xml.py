"""A Mitsuba scene as one tree, with its includes and defaults put in as Mitsuba 3.9 does it."""

import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from mbmh_opt.formats.files import read_text
from mbmh_opt.model.errors import InputError, located

MOST_NESTED = 50
_MOST_INCLUDES = 1000
_COMMENT = re.compile(r"<!--(.*?)-->", re.DOTALL)


class SceneXml:
    def __init__(self, path: Path) -> None:
        self.files: list[Path] = []  # that it refers to
        self.remarks: list[str] = []
        self.origins: dict[Element, Path] = {}  # of what was included
        self._defaults: dict[str, str] = {}
        self._folders, self._includes = [path.parent], 0
        self.elements = self._read(path, self._folders, ())

    def mesh_file(self, name: str) -> Path:
        """Mitsuba opens meshes last, so every <path> of the main file counts, wherever it stands."""
        return self._found(name, self._folders)

    def _found(self, name: str, folders: list[Path]) -> Path:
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
            try:
                root = ElementTree.fromstring(text)
            except ElementTree.ParseError as error:
                raise InputError(f"the XML is cut short or broken: {error}") from None
            if root.tag != "scene" and root.tag != "shape" and not within:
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
                    self._folders.append(folders[0])
            elif element.tag == "include":
                included[element] = self._included(element.get("filename", ""), folders, within)
        for parent in list(root.iter()) if included else ():
            parent[:] = [one for child in parent for one in included.get(child, [child])]

    def _included(self, name: str, folders: list[Path], within: tuple[Path, ...]) -> list[Element]:
        path = self._found(name, [within[-1].parent, *folders])
        self._includes += 1
        if any(map(path.samefile, within)) or len(within) > MOST_NESTED or self._includes > _MOST_INCLUDES:
            raise InputError(f"<include> {path}: it includes itself, or there are too many")
        return [one for one in self._read(path, folders.copy(), within) if one.tag != "transform"]
