"""A function handed over from Python, such as a closure or one from a notebook, which no file need hold.

It is pickled with the values that it refers to, as they are now. The user's modules that it may import go
with it as files, like any plug-in's, and with their present values, which a fresh import would miss.
"""

import functools
import io
import pickle
import pickletools
import re
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.runner.schemes.function import Function
from mbmh_opt.runner.schemes.plug_in import Sources, absolute, own_module_files, with_imports
from mbmh_opt.solving.function import Heuristic, name_of

Values = dict[str, bytes | None]  # pickled, by name; None for one that cannot be
_CACHED = type(functools.cache(len))


@dataclass(frozen=True)
class PickledFunction(Function):
    pickled: Sources  # as files, so that they cross to each worker once
    import_path: tuple[str, ...]  # ours, as the last resort

    def _contents(self) -> list[bytes]:
        return [self.pickled.files["function"], *super()._contents()]

    def doubts(self, loaded: dict[str, str]) -> list[str]:
        paths = {absolute(Path(self.sources.root, name)) for name in loaded}
        advice = "so a setting changed in it is not sent; name the file in `depends`"
        unsent = sorted(paths & set(_imported())) if paths else []
        return [*super().doubts(loaded), *(f"no plain import names {path}, {advice}" for path in unsent)]

    def _find(self, root: Path) -> Heuristic:
        copy = None if root == Path(self.sources.root) else root.name
        sys.meta_path.insert(0, _Restorer(pickle.loads(self.pickled.files["values"]), copy))
        sys.path += [entry for entry in self.import_path if entry not in sys.path]
        function: Heuristic = pickle.loads(self.pickled.files["function"])
        return function


def pickled_function(function: Heuristic, depends: Sequence[Path]) -> PickledFunction:
    content = _pickled_whole(function)
    texts = {word[:200] for _, word, _ in pickletools.genops(content) if isinstance(word, str)}
    names = {top for text in texts if (top := text.partition(".")[0]).isidentifier()}
    path = list(dict.fromkeys(absolute(Path(entry)) for entry in sys.path))
    found = {
        folder: with_imports([file for name in names for file in own_module_files(folder, name)], folder)
        for folder in path
        if folder.is_dir() and not _is_installed(folder)
    }
    used = [folder for folder, files in found.items() if files]
    sources = Sources.read(Path.cwd(), [*(file for folder in used for file in found[folder]), *depends], used)
    words = {word for text in texts for word in text.split(".")} | {file.stem for file in depends}
    pickled = Sources("", {"function": content, "values": pickle.dumps(_values_of(sources, words))})
    code, first = f"{pickled.digest} {sources.digest}", tuple(map(sources.relative, used))
    return PickledFunction(name_of(function), {}, code, sources, first, pickled, tuple(map(str, path)))


def _is_installed(path: Path) -> bool:
    in_python = path.is_relative_to(sysconfig.get_path("stdlib"))
    return in_python or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


def _pickled_whole(function: Heuristic) -> bytes:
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


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _dumps(item: object) -> bytes:
    _Pickler(buffer := io.BytesIO()).dump(item)
    return buffer.getvalue()


def _imported() -> dict[Path, ModuleType]:
    """By file, the modules that a worker could import under the same name."""
    return {
        absolute(Path(module.__spec__.origin)): module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType and module.__spec__ and module.__spec__.origin
        if module.__spec__.name == name
    }


def _values_of(sources: Sources, words: set[str]) -> dict[str, Values]:
    """For each imported module among the sources that the words name, or that such a module's text names."""
    texts = {Path(sources.root, name): text for name, text in sources.files.items()}
    waiting = {
        module.__name__: (module, texts[path]) for path, module in _imported().items() if path in texts
    }
    found = {}
    while named := [name for name in waiting if name.rpartition(".")[2] in words]:
        for name in named:
            module, text = waiting.pop(name)
            found[name] = dict(_values_in(module, name))
            words = words | set(re.findall(r"\w+", text.decode(errors="replace")))
    return dict(sorted(found.items()))


def _values_in(owner: Any, home: str, prefix: str = "") -> Iterator[tuple[str, bytes | None]]:
    """Those that a module or its class keeps, pickled, each with the dotted name of its place."""
    for name, value in list(vars(owner).items()):
        if name.startswith("_" if prefix else "__") or isinstance(value, ModuleType):
            continue
        if not isinstance(value, FunctionType | type):
            # A property, or a function that a decorator has compiled or cached, is code.
            if not (hasattr(type(value), "__get__") and (prefix or getattr(value, "__name__", "") == name)):
                yield prefix + name, _pickled(getattr(owner, name))
        elif (value.__module__, value.__qualname__) != (home, prefix + name):
            yield prefix + name, _pickled(getattr(owner, name))
        elif isinstance(value, type):
            yield from _values_in(value, home, f"{prefix}{name}.")
        else:
            for defaults in ("__defaults__", "__kwdefaults__"):
                yield f"{prefix}{name}.{defaults}", _pickled(getattr(value, defaults))


class _SortedSet(list[str]):
    """Each process orders a set of words differently, which would pass for a change."""

    def __reduce__(self) -> tuple[Any, ...]:
        return set, (sorted(self),)


def _pickled(value: object) -> bytes | None:
    with suppress(Exception):  # an object's own way of pickling may raise anything
        is_words = type(value) is set and all(type(one) is str for one in value)
        return _dumps(_SortedSet(value) if is_words else value)  # type: ignore[call-overload]
    return None


@dataclass(frozen=True)
class _Restorer:
    """In a worker, first on `sys.meta_path`: it gives each module its values as soon as it is imported."""

    values: dict[str, Values]
    copy: str | None  # the name of the folder that the files were copied to, if they were

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if name not in self.values:
            return None
        found = (one.find_spec(name, path) for one in sys.meta_path if one is not self)
        spec = next(filter(None, found), None)
        if spec and isinstance(spec.loader, SourceFileLoader):
            execute = spec.loader.exec_module

            def execute_and_restore(module: ModuleType) -> None:
                execute(module)
                self._restore(module)

            vars(spec.loader)["exec_module"] = execute_and_restore
        return spec

    def _restore(self, module: ModuleType) -> None:
        """Only what differs is replaced, so that the rest keeps its identity."""
        home, sent, unsent = module.__name__, [], []
        afresh = dict(_values_in(module, home))
        for place, value in self.values[home].items():
            own = afresh.get(place) or b""
            if value == own or (self.copy and self.copy.encode() in own):  # the latter comes from `__file__`
                continue
            *owners, name = place.split(".")
            try:
                setattr(functools.reduce(getattr, owners, module), name, pickle.loads(value or b""))
                sent.append(place)
            except Exception:
                unsent.append(place)
        if sent:
            notice(f"{home}: the workers take {', '.join(sent)} from this session, not the file", urgent=True)
        if unsent:
            notice(f"{home}: {', '.join(unsent)} cannot be sent, so the workers go by the file", urgent=True)
