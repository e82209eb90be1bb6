"""Compiling a package's kernels, keeping the machine code, and trusting it only once it has earned that.

Numba notices an edit only to a kernel's own file, although constants and steps from other files are compiled
in. So the cache folder is named after everything that can reach a kernel. Its files are held against their
checksums before Numba reads them, and the loaded kernels must answer the package's `self_test` rightly.
"""

import hashlib
import inspect
import json
import os
import re
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, cast

from mbmh_opt.model.errors import SolverError, notice

Kernel = Callable[..., Any]
_HOME = Path(__file__).parents[1]
_SEAL = "checksums.json"
_LONGEST_WAIT_S = 300  # for another process that is compiling

KERNELS: list[Kernel] = []  # the decorators of `jit` fill these three
STEPS: list[Kernel] = []
INVARIANTS: list[Kernel] = []
trusted: dict[Kernel, Kernel] = {}  # each kernel, compiled
on_trial: ContextVar[dict[Kernel, Kernel] | None] = ContextVar("on_trial", default=None)  # during a self-test

_lock = threading.RLock()
_loaded: set[str] = set()
_registered: set[object] = set()


def compiled(kernel: Kernel) -> Kernel:
    if (candidates := on_trial.get()) and kernel in candidates:
        return candidates[kernel]
    if kernel not in trusted:
        load(_package_of(kernel))
    return trusted[kernel]


def load(package: str) -> None:
    """Make a package's kernels ready to run compiled. Its module `self_test` must run them all."""
    with _lock:
        if package not in _loaded:
            for needed in sorted(set(_sources(package)) - {package}):
                load(needed)
            _load(package)
            _loaded.add(package)


def is_cached(package: str) -> bool:
    """Whether `load` would be quick."""
    return package in _loaded or (_cache_folder(package) / _SEAL).exists()


def _package_of(kernel: Kernel) -> str:
    return ".".join(kernel.__module__.split(".")[:2])


def _load(package: str) -> None:
    folder = _cache_folder(package)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (probe := folder / f"{os.urandom(6).hex()}.tmp").touch()
        probe.unlink()
    except OSError:
        with suppress(Exception), tempfile.TemporaryDirectory(prefix="mbmh-") as copy:
            for path in [folder / _SEAL, *_files(folder)]:  # Numba reads only where it can write too
                (target := Path(copy, path.relative_to(folder))).parent.mkdir(exist_ok=True)
                shutil.copyfile(path, target)
            if _is_intact(Path(copy)):
                return _compile_and_test(package, Path(copy))
        _announce("set NUMBA_CACHE_DIR to a writable folder to keep it")
        return _compile_and_test(package, None)
    with ExitStack() as held:
        if not (intact := _is_intact(folder)):
            from filelock import FileLock

            _announce("later runs start at once")
            with suppress(OSError, NotImplementedError):  # with no lock, a study's workers only all compile
                held.enter_context(FileLock(folder.with_suffix(".lock"), timeout=_LONGEST_WAIT_S))
        if intact or _is_intact(folder):  # another process may have compiled it meanwhile
            with suppress(Exception):  # whatever bad machine code does
                _compile_and_test(package, folder)
                return _seal(folder)
            notice("the compiled code in the cache failed its check, and is compiled again", urgent=True)
        for path in _files(folder):
            path.unlink(missing_ok=True)
        _compile_and_test(package, folder)
        _seal(folder)


@cache
def _announce(ending: str) -> None:
    """Once, however many packages are compiled."""
    notice(f"compiling the search, which takes up to a minute; {ending}", urgent=True)


def _compile_and_test(package: str, folder: Path | None) -> None:
    """Compile or load every kernel, by solving cases with known answers."""
    import numba
    from numba.extending import overload, register_jitable

    self_test = import_module(f"{package}.self_test")
    for step in set(STEPS) - _registered:
        register_jitable(_nrt=False, no_cfunc_wrapper=True, error_model="numpy")(step)
    for check in set(INVARIANTS) - _registered:
        overload(check, jit_options=cast(Any, {"_nrt": False}))(lambda *arguments: lambda *arguments: None)
    _registered.update(STEPS, INVARIANTS)

    settings: Any = numba.config
    options: dict[str, Any] = {"cache": folder is not None, "nogil": True, "no_cfunc_wrapper": True}
    own = [one for one in KERNELS if _package_of(one) == package]
    previous, settings.CACHE_DIR = settings.CACHE_DIR, str(folder or "")
    try:
        candidates = {one: numba.njit(**options)(one) for one in own}
    finally:
        settings.CACHE_DIR = previous
    trial = on_trial.set(candidates)
    try:
        if not self_test.answers_are_right():
            raise SolverError("the compiled search gives a wrong answer to a known case; please report this")
    finally:
        on_trial.reset(trial)
    for one in candidates.values():
        with suppress(AttributeError):
            one._cache.disable()  # a later write would break the seal
    trusted.update(candidates)


def _cache_folder(package: str) -> Path:
    """Outside the install, which may be read-only."""
    from importlib.metadata import version

    import platformdirs

    import_module(f"{package}.self_test")  # and with it every kernel of the package
    sources = _sources(package)
    facts: list[object] = [_HOME, sys.version, *map(version, ("numba", "llvmlite", "numpy")), sources]
    variables = sorted(set(os.environ) - {"NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS"})  # these shape no code
    facts += [_processor(), *((name, os.environ[name]) for name in variables if name.startswith("NUMBA_"))]
    facts += [path.read_bytes() for path in [*sorted(_HOME.glob("model/*.py")), _HOME / "runtime/jit.py"]]
    facts.append(Path(__file__).read_bytes())
    # The files may have changed since they were imported, so what is in memory counts too.
    for function in sorted([*KERNELS, *STEPS], key=lambda one: (one.__module__, one.__name__)):
        if _package_of(function) in sources:
            code, names = function.__code__, function.__globals__
            constants = [one for one in code.co_consts if not inspect.iscode(one)]
            used = [names[name] for name in code.co_names if isinstance(names.get(name), int | float)]
            facts += [code.co_code, code.co_names, constants, used]
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("mbmh-opt")
    return Path(root, hashlib.sha256(repr(facts).encode()).hexdigest()[:16])


def _sources(package: str) -> dict[str, bytes]:
    """Its code, and that of the packages of kernels that it imports."""
    paths = sorted((_HOME / package.rpartition(".")[2]).rglob("*.py"))
    sources = {package: b"".join(path.read_bytes() for path in paths)}
    for name in sorted(set(re.findall(r"from mbmh_opt\.(\w+)", sources[package].decode()))):
        if (other := f"mbmh_opt.{name}") not in sources and (_HOME / name / "self_test.py").exists():
            sources |= _sources(other)
    return sources


def _processor() -> str:
    """Machine code is for one kind of processor, and several kinds may share a home folder."""
    from llvmlite import binding

    features = ""
    with suppress(RuntimeError):  # LLVM does not know them on every system
        features = binding.get_host_cpu_features().flatten()
    return f"{binding.get_process_triple()} {binding.get_host_cpu_name()} {sorted(features.split(','))}"


def _files(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.rglob("*")) if path.suffix in (".nbi", ".nbc")]


def _checksums(folder: Path) -> dict[str, str]:
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in _files(folder)}


def _is_intact(folder: Path) -> bool:
    try:
        return bool(json.loads((folder / _SEAL).read_bytes()) == _checksums(folder))
    except (OSError, ValueError):
        return False


def _seal(folder: Path) -> None:
    """Numba also adds files to an intact folder: for a source file that was touched."""
    if not _is_intact(folder):
        with suppress(OSError):
            scratch = folder / f"{os.urandom(6).hex()}.tmp"
            scratch.write_text(json.dumps(_checksums(folder)), "ascii")
            scratch.replace(folder / _SEAL)
