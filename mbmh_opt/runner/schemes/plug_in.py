"""A scheme that runs the user's files. They are hashed into its results' keys, and travel with its tasks.

Its `sources` hold those that plain imports name. Any others can be known only after the run.
"""

import ast
import hashlib
import os
import sys
import sysconfig
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path, PurePosixPath

from mbmh_opt.model.errors import InputError
from mbmh_opt.runner.schemes.startup import sitecustomize as recorder
from mbmh_opt.runner.task import Scheme

LOG = "loaded.log"  # in a worker's folder


@dataclass(frozen=True)
class Sources:
    """A snapshot of files, by their paths under a common `root`."""

    root: str
    files: dict[str, bytes] = field(repr=False)

    @classmethod
    def read(cls, home: Path, paths: Iterable[Path], others: Iterable[Path] = ()) -> "Sources":
        """`home` and the `others` are folders that `place` must be able to find again."""
        found = sorted({absolute(path) for path in paths})
        try:
            root = Path(os.path.commonpath([home, *others, *(path.parent for path in found)]))
            return cls(str(root), {path.relative_to(root).as_posix(): path.read_bytes() for path in found})
        except OSError as error:
            raise InputError(f"{error.filename}: cannot read it: {error.strerror}") from None
        except ValueError:
            raise InputError(f"{home}: a plug-in's files must all be on one drive") from None

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256()
        for name, content in self.files.items():
            digest.update(os.fsencode(PurePosixPath(name).name) + hashlib.sha256(content).digest())
        return digest.hexdigest()

    def relative(self, path: Path) -> str:
        return absolute(path).relative_to(self.root).as_posix()

    def place(self, scratch: Path) -> Path:
        """The root itself if its files are here and unchanged; otherwise a copy of the snapshot."""
        root = Path(self.root)
        with suppress(OSError):
            if root.is_dir() and all((root / name).read_bytes() == was for name, was in self.files.items()):
                return root
        copy = scratch / self.digest[:12]
        copy.mkdir(exist_ok=True)
        for name, content in self.files.items():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            (copy / name).write_bytes(content)
            (copy / name).chmod(0o700)
        return copy


@dataclass(frozen=True)
class PlugIn(Scheme):
    sources: Sources

    @abstractmethod
    def parameters(self, scratch: Path) -> list[str]:
        """In a worker: the options that it takes, or `ANY_NAME`."""

    def _set_up(self, scratch: Path) -> Path:
        """In a worker: the root of its sources. What any Python loads from now on is recorded."""
        order = f"{scratch / LOG}\n{scratch}\n{Path(__file__).parents[2]}"
        if os.environ.get(recorder.VARIABLE) != order:
            os.environ[recorder.VARIABLE], folder = order, Path(recorder.__file__).parent
            os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(folder), os.getenv("PYTHONPATH")]))
            recorder.start()
        return self.sources.place(scratch)

    def loaded(self, scratch: Path) -> dict[str, str]:
        """The hash of each recorded file, unless the sources hold it as it was loaded.

        The paths start from the sources' root, so that a copy of a project is judged by its own files.
        """
        found: dict[str, str] = {}
        lines = (scratch / LOG).read_bytes().split(b"\n")[:-1] if (scratch / LOG).exists() else []
        for line in dict.fromkeys(lines):
            stamp, _, name = os.fsdecode(line).partition("\t")
            digest = _file_hash(Path(name), stamp)
            with suppress(ValueError):  # it is on another drive
                name = Path(os.path.relpath(name, self.sources.root)).as_posix()
            if name not in self.sources.files or digest != _hash(self.sources.files[name]):
                found[name] = digest if found.get(name, digest) == digest else "several"
        return found

    def changed(self, loaded: dict[str, str]) -> list[Path]:
        """The files that are no longer as they were loaded."""
        paths = {absolute(Path(self.sources.root, name)): digest for name, digest in loaded.items()}
        return [path for path, was in paths.items() if _file_hash(path, recorder.stamp(str(path))) != was]

    def doubts(self, loaded: dict[str, str]) -> list[str]:
        """Why a run that has just ended may not be of the code that the user has."""
        cause = "changed during the study, or differs on a worker"
        return [f"{path} {cause}; the same command repeats the runs on it" for path in self.changed(loaded)]


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@lru_cache(maxsize=4096)
def _file_hash(path: Path, stamp: str) -> str:
    """Of the file as it was when it had this stamp."""
    with suppress(OSError):
        content = path.read_bytes()
        if recorder.stamp(str(path)) == stamp:
            return _hash(content)
    return f"lost {stamp}"


def absolute(path: Path) -> Path:
    """With no '..' in it, but links not followed: a link's neighbours are the ones that its user sees."""
    return Path(os.path.normpath(path.absolute()))


def files_under(paths: Iterable[Path]) -> list[Path]:
    """The files named, and those in the folders named."""
    found = []
    for path in paths:
        inside = (one for one in path.rglob("*") if one.is_file() and "__pycache__" not in one.parts)
        found += list(inside) if path.is_dir() else [path]
    return found


def module_files(folder: Path, name: str) -> list[Path]:
    """The code of the top-level module or package `name`, if it is in `folder`."""
    suffixes = (".py", *EXTENSION_SUFFIXES)
    candidates = [folder / f"{name}{suffix}" for suffix in suffixes]
    for inside, folders, files in os.walk(folder / name):
        folders[:] = filter(str.isidentifier, folders)  # no other can be imported: a virtual environment, say
        candidates += [Path(inside, file) for file in files]
    return [path for path in candidates if path.name.endswith(suffixes) and path.is_file()]


def own_module_files(folder: Path, name: str) -> list[Path]:
    """The same, unless the name is a library's. A plain folder called `code` or `numpy` does not hide one."""
    is_module = (folder / name / "__init__.py").exists() or (folder / f"{name}.py").exists()
    is_plain = (folder / name).is_dir() and not is_module
    is_library = is_plain and (name in sys.stdlib_module_names or getattr(find_spec(name), "origin", None))
    return [] if name == "mbmh_opt" or is_library else module_files(folder, name)


def with_imports(files: Iterable[Path], folder: Path) -> set[Path]:
    """The files, and the modules in `folder` that they import, directly or not."""
    found, waiting, seen = set(files), list(files), set[str]()
    if str(folder) in (sysconfig.get_path("purelib"), sysconfig.get_path("platlib")):
        return found  # an installed package's neighbours are libraries, not parts of it
    while waiting:
        for name in set(_imported_names(waiting.pop())) - seen:
            seen.add(name)
            waiting += own_module_files(folder, name)
        found.update(waiting)
    return found


def package_of(path: Path) -> Path | None:
    """The top-level package that a file must be run as a part of, since it has relative imports."""
    levels = [node.level for node in _nodes(path) if isinstance(node, ast.ImportFrom)]
    if not 0 < max(levels, default=0) < len(path.parents):
        return None
    package = path.parents[max(levels) - 1]
    while (package.parent / "__init__.py").exists() and package.parent.name:
        package = package.parent
    is_importable = "." not in package.name and path in own_module_files(package.parent, package.name)
    return package if is_importable else None


def _nodes(path: Path) -> Iterator[ast.AST]:
    with suppress(OSError, SyntaxError, ValueError):  # loading it will say what is wrong
        yield from ast.walk(ast.parse(path.read_bytes()))


def _imported_names(path: Path) -> Iterator[str]:
    for node in _nodes(path):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]
