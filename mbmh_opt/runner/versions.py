"""Which code ran, and on what."""

import hashlib
import os
import platform
import re
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import psutil

from mbmh_opt import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "ortools", "pulp")
# These only ask for runs and show them. All other code counts, a package that is added later too.
_DECIDE_NO_RESULT = ("cli", "report", "studies")


@cache
def software() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    python = ".".join(platform.python_version_tuple()[:2])  # a function pickled by one can crash another
    return f"mbmh-opt {__version__}, Python {python}, {libraries}"


@cache
def code_version() -> str:
    """A hash of our source and the versions of `software`, so that an edit in a checkout counts too."""
    package = Path(__file__).parents[1]
    digest = hashlib.sha256(software().encode())
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        if name.partition("/")[0] not in _DECIDE_NO_RESULT:
            digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def usable_cores() -> int:
    process = psutil.Process()
    return len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else os.cpu_count() or 1


@cache
def machine() -> str:
    """The hardware and system, with no host name: reports get published."""
    processor = platform.processor() or platform.machine()
    with suppress(OSError):
        named = re.search(r"model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text(encoding="utf-8"))
        processor = named[1] if named else processor
    memory_gib = psutil.virtual_memory().total / 2**30
    system = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    return f"{processor}, {os.cpu_count()} logical cores, {memory_gib:.0f} GiB, {system}"
