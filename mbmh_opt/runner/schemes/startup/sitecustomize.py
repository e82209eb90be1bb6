"""Notes each file of code that this Python loads, apart from libraries.

A plug-in's programs run this as they start. So it works in any Python from 3.8 on, and imports little.
An audit hook would be simpler, but it halves the speed of a heuristic that calls `deepcopy`.
"""

import builtins
import ctypes
import io
import os
import sys
from importlib.machinery import ExtensionFileLoader, SourceFileLoader

VARIABLE = "MBMH_RECORDER"  # on a line each: the log, then folders to ignore
_LIBRARIES = {"site-packages", "dist-packages"}

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def stamp(path: str) -> str:
    """It changes when the file does, and is quicker than a hash, for which the run would be charged."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return ""
    return f"{status.st_size} {status.st_mtime_ns}"


def start() -> None:
    log, *folders = os.environ[VARIABLE].split("\n")
    folders += [os.path.dirname(os.__file__), os.path.join(sys.base_prefix, "DLLs")]
    ignored, noted, plain_open = tuple(os.path.join(folder, "") for folder in folders), set(), open

    def note(name: object, suffix: str = "") -> None:
        if not isinstance(name, (str, os.PathLike)) or not os.fsdecode(name).endswith(suffix):
            return
        if not (path := os.path.abspath(os.fsdecode(name))).startswith(ignored) and os.path.isfile(path):
            line = f"{stamp(path)}\t{path}\n"
            if line not in noted and _LIBRARIES.isdisjoint(path.split(os.sep)):
                noted.add(line)
                with plain_open(log, "ab") as file:
                    file.write(os.fsencode(line))

    def note_if_code(name: object = None, mode: str = "r", *_: object) -> None:
        if "r" in mode:
            note(name, ".py")

    def watch(owner: object, name: str, look: "Any") -> None:
        original = getattr(owner, name)

        def watched(*arguments: "Any", **keywords: "Any") -> "Any":
            look(*arguments)
            return original(*arguments, **keywords)

        setattr(owner, name, watched if isinstance(owner, type) else _Builtin(watched, original))

    for loader, method in ((SourceFileLoader, "get_code"), (ExtensionFileLoader, "create_module")):
        watch(loader, method, lambda self, *_: note(self.path))
    watch(ctypes.CDLL, "__init__", lambda self, name=None, *_: note(name))
    for function in ("open_code", "open"):  # for `runpy` and `exec`
        watch(io, function, note_if_code)
    builtins.open = io.open
    note(sys.argv[0])


class _Builtin:
    """Stands in for a built-in function, which a class can hold without making a method of it."""

    def __init__(self, call: "Any", original: "Any") -> None:
        self._call, self.__wrapped__ = call, original
        self.__module__, self.__name__ = "io", original.__name__

    def __call__(self, *arguments: "Any", **keywords: "Any") -> "Any":
        return self._call(*arguments, **keywords)

    def __reduce__(self) -> str:
        return str(self.__name__)


if __name__ == "sitecustomize":
    if VARIABLE in os.environ:
        start()
    sys.path.remove(os.path.dirname(__file__))
    ours = sys.modules.pop(__name__)
    try:
        __import__(__name__)  # the one that this file hides
    except ImportError:
        sys.modules[__name__] = ours
