"""The values in the user's modules as they are now, which a worker that imported them afresh would miss."""

import functools
import io
import pickle
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from mbmh_opt.model.errors import notice
from mbmh_opt.runner.schemes.sources import Sources, absolute

Values = dict[str, bytes | None]  # pickled, by name; None for one that cannot be
_CACHED = type(functools.cache(len))


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, item: Any) -> Any:
        """A function under `functools.cache` would go by its name, which means nothing outside a notebook."""
        if isinstance(item, _CACHED) and item.__module__ == "__main__":
            return _cached, (item.__wrapped__, item.cache_parameters())
        return super().reducer_override(item)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def dumps(item: object) -> bytes:
    _Pickler(buffer := io.BytesIO()).dump(item)
    return buffer.getvalue()


def imported() -> dict[Path, ModuleType]:
    """By file, the modules that a worker could import under the same name."""
    return {
        absolute(Path(module.__spec__.origin)): module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType and module.__spec__ and module.__spec__.origin
        if module.__spec__.name == name
    }


def values_of(sources: Sources, words: set[str]) -> dict[str, Values]:
    """For each imported module among the sources that the words name, or that such a module's text names."""
    texts = {Path(sources.root, name): text for name, text in sources.files.items()}
    waiting = {module.__name__: (module, texts[path]) for path, module in imported().items() if path in texts}
    found = {}
    while named := [name for name in waiting if name.rpartition(".")[2] in words]:
        for name in named:
            module, text = waiting.pop(name)
            found[name] = {place: _pickled(getattr(*at)) for place, at in _places(module, name)}
            words = words | set(re.findall(r"\w+", text.decode(errors="replace")))
    return dict(sorted(found.items()))


def _places(owner: Any, home: str, prefix: str = "") -> Iterator[tuple[str, tuple[Any, str]]]:
    """Where a module or its class keeps values: each place's dotted name, its owner and its attribute."""
    for name, value in list(vars(owner).items()):
        if name.startswith("_" if prefix else "__") or isinstance(value, ModuleType):
            continue
        if not isinstance(value, FunctionType | type):
            # A property, or a function that a decorator has compiled or cached, is code.
            if not (hasattr(type(value), "__get__") and (prefix or getattr(value, "__name__", "") == name)):
                yield prefix + name, (owner, name)
        elif (value.__module__, value.__qualname__) != (home, prefix + name):
            yield prefix + name, (owner, name)
        elif isinstance(value, type):
            yield from _places(value, home, f"{prefix}{name}.")
        else:
            for defaults in ("__defaults__", "__kwdefaults__"):
                yield f"{prefix}{name}.{defaults}", (value, defaults)


class _SortedSet(list[str]):
    """Each process orders a set of words differently, which would pass for a change."""

    def __reduce__(self) -> tuple[Any, ...]:
        return set, (sorted(self),)


def _pickled(value: object) -> bytes | None:
    with suppress(Exception):  # an object's own way of pickling may raise anything
        is_words = type(value) is set and all(type(one) is str for one in value)
        return dumps(_SortedSet(value) if is_words else value)  # type: ignore[call-overload]
    return None


@dataclass(frozen=True)
class Restorer:
    """In a worker, first on `sys.meta_path`: it gives each module its values as soon as it is imported."""

    values: dict[str, Values]
    copy: str | None  # the name of the folder that the files were copied to, if they were

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if name not in self.values:
            return None
        spec = next(
            filter(None, (one.find_spec(name, path) for one in sys.meta_path if one is not self)), None
        )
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
        afresh = {place: _pickled(getattr(*at)) for place, at in _places(module, home)}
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
