"""A scheme that runs the user's code, and which files of it a run really loaded.

Its `sources` hold those that plain imports name. Any others can be known only after the run.
"""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from mbmh_opt.runner.schemes.sources import Sources, absolute
from mbmh_opt.runner.schemes.startup import sitecustomize as recorder
from mbmh_opt.runner.task import Scheme

LOG = "loaded.log"  # in a worker's folder


@dataclass(frozen=True)
class PlugIn(Scheme):
    sources: Sources

    def _set_up(self, scratch: Path) -> Path:
        """In a worker: the root of its sources. What any Python loads from now on is recorded."""
        order = f"{scratch / LOG}\n{scratch}\n{Path(__file__).parents[2]}"
        if os.environ.get(recorder.VARIABLE) != order:
            os.environ[recorder.VARIABLE], folder = order, Path(recorder.__file__).parent
            os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(folder), os.getenv("PYTHONPATH")]))
            recorder.start()
        return self.sources.place(scratch)

    def loaded(self, scratch: Path) -> dict[str, str]:
        """The hash of each recorded file, unless the sources hold it as it was loaded.

        The paths start from the sources' root, so that a copy of a project is judged by its own files.
        """
        found: dict[str, str] = {}
        lines = (scratch / LOG).read_bytes().split(b"\n")[:-1] if (scratch / LOG).exists() else []
        for line in dict.fromkeys(lines):
            stamp, _, name = os.fsdecode(line).partition("\t")
            digest = _file_hash(Path(name), stamp)
            with suppress(ValueError):  # it is on another drive
                name = Path(os.path.relpath(name, self.sources.root)).as_posix()
            if name not in self.sources.files or digest != _hash(self.sources.files[name]):
                found[name] = digest if found.get(name, digest) == digest else "several"
        return found

    def changed(self, loaded: dict[str, str]) -> list[Path]:
        """The files that are no longer as they were loaded."""
        paths = {absolute(Path(self.sources.root, name)): digest for name, digest in loaded.items()}
        return [path for path, was in paths.items() if _file_hash(path, recorder.stamp(str(path))) != was]

    def doubts(self, loaded: dict[str, str]) -> list[str]:
        """Why a run that has just ended may not be of the code that the user has."""
        cause = "changed during the study, or differs on a worker"
        return [f"{path} {cause}; the same command repeats the runs on it" for path in self.changed(loaded)]


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@lru_cache(maxsize=4096)
def _file_hash(path: Path, stamp: str) -> str:
    """Of the file as it was when it had this stamp."""
    with suppress(OSError):
        content = path.read_bytes()
        if recorder.stamp(str(path)) == stamp:
            return _hash(content)
    return f"lost {stamp}"
