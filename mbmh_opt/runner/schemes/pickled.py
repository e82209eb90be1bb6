"""A function handed over from Python, such as a closure or one from a notebook, which no file need hold.

It is pickled with the values that it refers to, as they are now. The user's modules that it may import go
with it as files, like any plug-in's.
"""

import functools
import io
import pickle
import pickletools
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from mbmh_opt.model.errors import InputError
from mbmh_opt.runner.schemes.function import Function
from mbmh_opt.runner.schemes.sources import Sources, absolute, files_under, own_module_files, with_imports
from mbmh_opt.solving.function import Heuristic, name_of

_CACHED = type(functools.cache(len))


@dataclass(frozen=True)
class PickledFunction(Function):
    pickled: Sources  # one file, so that it crosses to each worker once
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
        pickled = Sources("", {"function": content})
        return cls(name_of(function), {}, sources, folders, pickled, tuple(map(str, path)))

    @property
    def code(self) -> str:
        return f"{self.pickled.digest} {self.sources.digest}"

    def _contents(self) -> list[bytes]:
        return [*self.pickled.files.values(), *super()._contents()]

    def _find(self, root: Path) -> Heuristic:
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
                return _dumps(function)
        finally:
            cloudpickle.unregister_pickle_by_value(home)
    try:
        return _dumps(function)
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


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, item: Any) -> Any:
        """A function under `functools.cache` would go by its name, which means nothing outside a notebook."""
        if isinstance(item, _CACHED) and item.__module__ == "__main__":
            return _cached, (item.__wrapped__, item.cache_parameters())
        return super().reducer_override(item)


def _cached(function: Heuristic, parameters: dict[str, Any]) -> Heuristic:
    cached: Heuristic = functools.lru_cache(**parameters)(function)
    return cached


def _dumps(function: Heuristic) -> bytes:
    _Pickler(buffer := io.BytesIO()).dump(function)
    return buffer.getvalue()
