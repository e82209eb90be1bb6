"""A Python function as a plug-in: `f(instance) -> {user id: [IRS ids]} | None`."""

import inspect
import random
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from time import perf_counter
from types import ModuleType
from typing import Any, ClassVar

import numpy as np

import mbmh_opt
from mbmh_opt.formats.json_files import solution_from_dict, solution_to_dict
from mbmh_opt.model.errors import InputError, suggestion
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.schemes.sources import Sources, absolute, files_under, module_files, with_imports
from mbmh_opt.runner.task import SETTINGS, Answer, Call, InvalidAnswerError, Report, Scheme, Task


@dataclass(frozen=True)
class Function(Scheme):
    sources: Sources
    folder: str  # under the sources' root; it goes first on the import path
    module: str  # a dotted name, or a file's name ending in .py
    function: str

    shows_stack: ClassVar[bool] = True

    @classmethod
    def find(
        cls, label: str, options: dict[str, Any], where: str, function: str, depends: Sequence[Path]
    ) -> "Function":
        """`where` is a file or a module. None of the user's code runs here."""
        if where.endswith(".py"):
            path = absolute(Path(where).expanduser())
            folder, module, files = path.parent, path.name, [path]
        else:
            folder, module = _home_of(where.partition(".")[0]), where
            files = module_files(folder, where.partition(".")[0])
        sources = Sources.read(folder, [*with_imports(files, folder), *files_under(depends)])
        return cls(label, options, sources, sources.relative(folder), module, function)

    @property
    def code(self) -> str:
        return f"{self.module}:{self.function} {self.sources.digest}"

    def parameters(self, scratch: Path) -> list[str]:
        _, *others = _signature(self._load(scratch)).parameters.values()
        return ["*" if one.kind is one.VAR_KEYWORD else one.name for one in others]

    def prepare(self, rules: Rules, scratch: Path) -> Call:
        function = self._load(scratch)
        asked = [name for name in self.parameters(scratch) if name in (*SETTINGS, "progress")]
        try:
            _signature(function).bind(None, **dict.fromkeys([*asked, *self.options]))
        except TypeError as error:
            raise InputError(f"{self.function}{_signature(function)} cannot be called: {error}") from None
        if any(b"mbmh_opt" in content for content in self.sources.files.values()):
            _warm_up_public_api()

        def call(task: Task, report: Report) -> Answer:
            offered = task.settings | {"progress": lambda best: report(_as_solution(best))}
            random.seed(task.seed)
            np.random.seed(task.seed)
            start = perf_counter()
            answer = function(task.instance, **{name: offered[name] for name in asked}, **self.options)
            seconds = perf_counter() - start
            return Answer(_as_solution(answer), seconds)

        return call

    def _load(self, scratch: Path) -> Callable[..., Any]:
        if self.code not in _loaded:
            folder = self.sources.place(scratch) / self.folder
            sys.path.insert(0, str(folder))
            sys.dont_write_bytecode = True  # byte code can outlive an edit made within the same second
            is_file = self.module.endswith(".py")
            module = _run_file(folder / self.module) if is_file else import_module(self.module)
            function = getattr(module, self.function, None)
            if not callable(function):
                near = suggestion(
                    self.function, (name for name, one in vars(module).items() if callable(one))
                )
                raise InputError(f"{self.module} has no function {self.function!r}{near}")
            if not _signature(function).parameters:
                raise InputError(f"{self.function}() must take the instance as its first argument")
            _loaded[self.code] = function
        return _loaded[self.code]


_loaded: dict[str, Callable[..., Any]] = {}


def _signature(function: Callable[..., Any]) -> inspect.Signature:
    try:
        return inspect.signature(function)
    except ValueError:  # compiled functions may have none
        return inspect.signature(lambda instance, **options: None)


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


def _warm_up_public_api() -> None:
    from mbmh_opt.solving.solve import warm_up

    for name in ("graphs", "verify"):
        getattr(mbmh_opt, name, None)
    warm_up("yen-clique")


def _as_solution(answer: object) -> Solution:
    """The claim in what a function returned: routes, None, a Solution, or the content of a solution file."""
    if isinstance(answer, Solution):
        answer = solution_to_dict(answer)
    elif answer is not None and not isinstance(answer, Mapping):
        raise InvalidAnswerError(f"malformed: expected {{user: [IRS ids]}} or None, not {repr(answer)[:60]}")
    elif answer is None or not isinstance(answer.get("routes", ()), Mapping | None):
        answer = {"routes": answer}
    try:
        return solution_from_dict(dict(answer))
    except InputError as error:
        raise InvalidAnswerError(f"malformed: {error}") from None
