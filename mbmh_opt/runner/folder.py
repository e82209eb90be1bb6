"""A study's folder: `study.json` says what was asked, and `runs.jsonl` gains a line as each run ends."""

import errno
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic
from typing import Any, Self

from filelock import FileLock, Timeout

from mbmh_opt.formats.files import cause_of, writable_folder, write_text
from mbmh_opt.formats.json_text import check_header, read_json, write_json
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.runner.run import Run

FORMAT, VERSION = "mbmh-study", 3  # the newest. A study is written in the oldest version that holds it
PLAN, RUNS = "study.json", "runs.jsonl"
SYNC_EVERY_S = 1.0  # what a power cut can lose. A killed process loses nothing


class Store:
    """A plan and its runs, in memory alone."""

    path: Path | None = None

    def __init__(self) -> None:
        self.plan: dict[str, Any] = {}
        self.runs: dict[str, Run] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def begin(self, plan: dict[str, Any], outputs: Iterable[str]) -> None:
        """Record a plan, and remove the earlier study's `outputs` (patterns), which no longer go with it."""
        self.record(plan)

    def record(self, plan: dict[str, Any]) -> None:
        """A plan has a `kind`, and may name its `version`."""
        self.plan = json.loads(json.dumps({"format": FORMAT, "version": 2, **plan}))

    def add(self, key: str, run: Run) -> None:
        self.runs[key] = run

    def discard(self, keys: set[str]) -> None:
        self.runs = {key: run for key, run in self.runs.items() if key not in keys}


class Folder(Store):
    """A context manager that holds the folder's lock. The system frees it if the process is killed."""

    path: Path

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self._lock = FileLock(path / ".lock")
        self._synced = monotonic()

    def __enter__(self) -> Self:
        writable_folder(self.path)
        try:
            with self._writing():
                self._take_lock()
                if (self.path / PLAN).exists():
                    self._read()
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError), (self.path / RUNS).open("rb+") as file:
            os.fsync(file.fileno())
        self._lock.release()

    def _take_lock(self) -> None:
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise InputError(f"{self.path}: another study is using it; wait, or choose another") from None
        except OSError as error:
            if error.errno not in (errno.ENOLCK, errno.EOPNOTSUPP):
                raise
            notice(f"{self.path}: its file system has no locks, so start no second study in this folder")

    def begin(self, plan: dict[str, Any], outputs: Iterable[str]) -> None:
        found = sorted({path for pattern in outputs for path in self.path.glob(pattern)})
        if not self.plan:
            for path in [*found, *self.path.glob(RUNS)]:
                raise InputError(
                    f"{path}: no study wrote this file, and one would replace it; choose another folder"
                )
        elif (other := self.plan.get("kind")) != plan["kind"]:
            raise InputError(
                f"{self.path}: it holds a {other} study, not a {plan['kind']} one; choose another folder"
            )
        self.record(plan)
        with self._writing():
            for path in found:
                path.unlink()

    def record(self, plan: dict[str, Any]) -> None:
        super().record(plan)
        write_json(self.path / PLAN, self.plan)

    def add(self, key: str, run: Run) -> None:
        with self._writing(), (self.path / RUNS).open("ab") as file:
            file.write(_line(key, run).encode())
            if monotonic() - self._synced > SYNC_EVERY_S:
                file.flush()
                os.fsync(file.fileno())
                self._synced = monotonic()
        super().add(key, run)

    def discard(self, keys: set[str]) -> None:
        """From the file too, or the report of a study that is stopped would mix them with newer runs."""
        super().discard(keys)
        if keys:
            write_text(self.path / RUNS, "".join(_line(key, run) for key, run in self.runs.items()))

    def _read(self) -> None:
        self.plan, path = read_json(self.path / PLAN), self.path / RUNS
        with located(self.path / PLAN):
            check_header(self.plan, FORMAT, VERSION)
        *lines, torn = (path.read_bytes() if path.exists() else b"").split(b"\n")
        if torn:  # a write that a kill or a full disk cut short
            os.truncate(path, path.stat().st_size - len(torn))
        for number, line in enumerate(lines, 1):
            try:
                content = json.loads(line)
                key = content.pop("key")
                self.runs[key] = Run.from_dict(content, self.plan["version"])
            except (ValueError, KeyError, TypeError, AttributeError):
                notice(f"{path}: line {number} is damaged, and its run counts as not done")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            where = error.filename or self.path
            kept = "; finished runs are kept, and the same command resumes" if self.runs else ""
            raise InputError(f"{where}: cannot write there: {cause_of(error)}{kept}") from None


def _line(key: str, run: Run) -> str:
    return json.dumps({"key": key, **run.to_dict()}, separators=(",", ":")) + "\n"
