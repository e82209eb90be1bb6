"""The decorator for compiled kernels, and where their machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import config, event
from numba.extending import register_jitable

from mbmh_opt.model.errors import notice

Function = TypeVar("Function", bound=Callable[..., Any])

# A kernel is compiled again for each integer type it is called with, so callers widen what they read.
wide = cast(Callable[[Any], int], np.int64)


def _cache_folder() -> str | None:
    """A writable folder outside the install, named after all kernel sources.

    Numba watches only a function's own file, so it would serve stale code after an edit to a callee.
    """
    package = Path(__file__).parents[1]
    digest = hashlib.sha256()
    for path in sorted([*package.glob("graph/*.py"), *package.glob("search/*.py")]):
        if b"@kernel" in (source := path.read_bytes()):
            digest.update(source)
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("mbmh-opt")
    folder = Path(root, digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


_CACHE = _cache_folder()


class _Announcer(event.Listener):
    announced = False

    def on_start(self, compiling: Any) -> None:
        if not self.announced and compiling.data["dispatcher"].py_func.__module__.startswith("mbmh_opt."):
            self.announced = True
            again = (
                "later runs start at once"
                if _CACHE
                else "set NUMBA_CACHE_DIR to a writable folder to keep it"
            )
            notice(f"compiling the search, which takes up to half a minute; {again}")

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and its machine code is cached."""
    settings: Any = config
    previous, settings.CACHE_DIR = settings.CACHE_DIR, _CACHE or ""
    try:
        options: dict[str, Any] = {"cache": bool(_CACHE), "nogil": True, "no_cfunc_wrapper": True}
        return cast(Function, numba.njit(**options)(function))
    finally:
        settings.CACHE_DIR = previous


def kernel_step(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing.

    Without reference counting, passing the search's many arrays costs nothing.
    """
    register_jitable(_nrt=False, no_cfunc_wrapper=True, error_model="numpy")(function)
    return function
