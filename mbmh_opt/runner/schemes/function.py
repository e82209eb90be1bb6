"""A Python function as a plug-in. `solving.function` says how one is called."""

import re
import sys
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

import mbmh_opt
from mbmh_opt.model.errors import InputError, suggestion
from mbmh_opt.model.rules import Rules
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.schemes.plug_in import PlugIn, Sources, absolute, module_files, package_of, with_imports
from mbmh_opt.runner.task import Call, Interim, Task
from mbmh_opt.solving.function import Caller, Heuristic, parameters_of
from mbmh_opt.solving.methods import EXACT, YEN_CLIQUE

_CALLS_SOLVE = re.compile(rb"\bsolve(?![\w ])")  # in source or in a pickle, but not as a word in a comment
_loaded: dict[str, Heuristic] = {}


@dataclass(frozen=True)
class Function(PlugIn):
    folders: tuple[str, ...]  # under the sources' root; they go first on the import path

    shows_stack: ClassVar[bool] = True

    @abstractmethod
    def _find(self, root: Path) -> Heuristic:
        """In a worker, with the import path set."""

    def _contents(self) -> list[bytes]:
        return list(self.sources.files.values())

    def parameters(self, scratch: Path) -> list[str]:
        return parameters_of(self._load(scratch))

    def warm_up(self, rules: Rules) -> None:
        """Only what its code mentions, since compiling can take a minute."""
        using = [content for content in self._contents() if b"mbmh_opt" in content]
        if not using:
            return
        from mbmh_opt.solving.solve import warm_up

        for name in ("graphs", "verify"):
            getattr(mbmh_opt, name)
        followed = {name: one for name, one in rules.changed.items() if name in YEN_CLIQUE.supports}
        warm_up(YEN_CLIQUE.name, rules=Rules(**followed))  # which lists routes, as `candidates` does
        if any(_CALLS_SOLVE.search(content) for content in using):
            warm_up(EXACT.name, rules=rules)

    def prepare(self, rules: Rules, scratch: Path) -> Call:
        caller = Caller(self._load(scratch), self.options)

        def call(task: Task, interim: Interim) -> Run:
            claim, seconds = caller(task.instance, task.rules, task.settings, interim)
            return Run(claim, seconds=seconds)

        return call

    def refuses(self, error: InputError) -> bool:
        """Any other is a fault of its own, such as a misspelt id."""
        from mbmh_opt.graph.bounds import CyclesGainPowerError

        return isinstance(error, CyclesGainPowerError)

    def _load(self, scratch: Path) -> Heuristic:
        if self.code not in _loaded:
            root = self._set_up(scratch)
            sys.path[:0] = [str(root / folder) for folder in self.folders]
            sys.dont_write_bytecode = True  # byte code can outlive an edit made within the same second
            _loaded[self.code] = self._find(root)
        return _loaded[self.code]


@dataclass(frozen=True)
class NamedFunction(Function):
    """One in a file or a module. None of the user's code runs outside the workers."""

    module: str  # a dotted name, or a file's name ending in .py
    function: str

    def _find(self, root: Path) -> Heuristic:
        is_file = self.module.endswith(".py")
        module = _run_file(root / self.folders[0] / self.module) if is_file else import_module(self.module)
        function: Heuristic | None = getattr(module, self.function, None)
        if not callable(function):
            near = suggestion(self.function, (name for name, one in vars(module).items() if callable(one)))
            raise InputError(f"{self.module} has no function {self.function!r}{near}")
        return function


def named_function(
    label: str, options: dict[str, Any], where: str, function: str, depends: Sequence[Path]
) -> NamedFunction:
    if where.endswith(".py"):
        path = absolute(Path(where).expanduser())
        folders, module, files = [path.parent], path.name, [path]
        if package := package_of(path):
            module = ".".join(path.with_suffix("").relative_to(package.parent).parts)
            folders, files = [package.parent, path.parent], module_files(package.parent, package.name)
    else:
        folders, module = [_home_of(top := where.partition(".")[0])], where
        files = module_files(folders[0], top)
    files = [file for folder in folders for file in with_imports(files, folder)]
    sources = Sources.read(folders[0], [*files, *depends])
    code, first = f"{module}:{function} {sources.digest}", tuple(map(sources.relative, folders))
    return NamedFunction(label, options, code, sources, first, module, function)


def _home_of(top: str) -> Path:
    """The folder that holds a top-level module: the current one first, as under `python -m`."""
    PathFinder.invalidate_caches()
    spec = PathFinder.find_spec(top, [str(Path.cwd()), *sys.path]) or find_spec(top)
    places = [] if spec is None else [*(spec.submodule_search_locations or ()), spec.origin]
    if not places or places[0] is None or not Path(places[0]).exists():
        raise InputError(f"there is no module {top!r} in this folder or among the installed packages")
    return absolute(Path(places[0])).parent


def _run_file(path: Path) -> ModuleType:
    name = path.stem if path.stem not in sys.modules else f"plug_in_{path.stem}"
    spec = spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = module_from_spec(spec)
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module
