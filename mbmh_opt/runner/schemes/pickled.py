"""A function handed over from Python, such as a closure or one from a notebook, which no file need hold.

It is pickled with the values that it refers to, as they are now. The user's modules that it may import go
with it as files, like any plug-in's, and with their `settings`.
"""

import functools
import pickle
import pickletools
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import cloudpickle

from mbmh_opt.model.errors import InputError
from mbmh_opt.runner.schemes.function import Function
from mbmh_opt.runner.schemes.settings import Restorer, dumps, imported, values_of
from mbmh_opt.runner.schemes.sources import Sources, absolute, files_under, own_module_files, with_imports
from mbmh_opt.solving.function import Heuristic, name_of


@dataclass(frozen=True)
class PickledFunction(Function):
    pickled: Sources  # as files, so that they cross to each worker once
    import_path: tuple[str, ...]  # ours, as the last resort

    @classmethod
    def of(cls, function: Heuristic, depends: Sequence[Path] = ()) -> "PickledFunction":
        content = _pickled(function)
        texts = {word for _, word, _ in pickletools.genops(content) if isinstance(word, str)}
        names = {top for text in texts if (top := text[:200].partition(".")[0]).isidentifier()}
        path = list(dict.fromkeys(absolute(Path(entry)) for entry in sys.path))
        found = {
            folder: with_imports([file for name in names for file in own_module_files(folder, name)], folder)
            for folder in path
            if folder.is_dir() and not _is_installed(folder)
        }
        used = [folder for folder, files in found.items() if files]
        files = [*(file for folder in used for file in found[folder]), *files_under(depends)]
        sources = Sources.read(Path.cwd(), files, used)
        folders = tuple(map(sources.relative, used))
        words = {word for text in texts for word in text[:200].split(".")}
        values = values_of(sources, words | {path.stem for path in files_under(depends)})
        pickled = Sources("", {"function": content, "values": pickle.dumps(values)})
        return cls(name_of(function), {}, sources, folders, pickled, tuple(map(str, path)))

    @property
    def code(self) -> str:
        return f"{self.pickled.digest} {self.sources.digest}"

    def _contents(self) -> list[bytes]:
        return [self.pickled.files["function"], *super()._contents()]

    def doubts(self, loaded: dict[str, str]) -> list[str]:
        paths = {absolute(Path(self.sources.root, name)) for name in loaded}
        advice = "so a setting changed in it is not sent; name the file in `depends`"
        unsent = sorted(paths & set(imported())) if paths else []
        return [*super().doubts(loaded), *(f"no plain import names {path}, {advice}" for path in unsent)]

    def _find(self, root: Path) -> Heuristic:
        copy = None if root == Path(self.sources.root) else root.name
        sys.meta_path.insert(0, Restorer(pickle.loads(self.pickled.files["values"]), copy))
        sys.path += [entry for entry in self.import_path if entry not in sys.path]
        function: Heuristic = pickle.loads(self.pickled.files["function"])
        return function


def _is_installed(path: Path) -> bool:
    in_python = path.is_relative_to(sysconfig.get_path("stdlib"))
    return in_python or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


def _pickled(function: Heuristic) -> bytes:
    """By value if it can be: a worker that imported it afresh would miss a setting changed since."""
    home = _home_of(function)
    if home is not None and home.__name__ not in cloudpickle.list_registry_pickle_by_value():
        cloudpickle.register_pickle_by_value(home)
        try:
            with suppress(pickle.PicklingError, TypeError, ValueError):
                return dumps(function)
        finally:
            cloudpickle.unregister_pickle_by_value(home)
    try:
        return dumps(function)
    except Exception as error:  # an object's own way of pickling may raise anything
        raise InputError(
            f"{name_of(function)}: it cannot be sent to a worker process: {error}; "
            "make that object inside the function, or put the function at the top level of a file"
        ) from None


def _home_of(function: Heuristic) -> ModuleType | None:
    """Its module, if that is a file of the user's."""
    while isinstance(function, functools.partial):
        function = function.func
    module = sys.modules.get(getattr(function, "__module__", None) or "")
    file = getattr(module, "__file__", None) or ""
    ours = module is not None and module.__name__.partition(".")[0] == "mbmh_opt"
    return module if file.endswith(".py") and not ours and not _is_installed(Path(file)) else None
