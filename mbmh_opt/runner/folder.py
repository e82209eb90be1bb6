"""A study's folder: `study.json` says what was asked, and `runs.jsonl` gains a line as each run ends."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from mbmh_opt.formats.json_text import check_header, read_json, write_json
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.runner.run import Run

FORMAT, VERSION = "mbmh-study", 1
PLAN, RUNS = "study.json", "runs.jsonl"


class Folder:
    """A context manager that holds the folder's lock. The system frees it if the process is killed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.runs: dict[str, Run] = {}
        self._lock = FileLock(path / ".lock")

    def __enter__(self) -> Self:
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: it is a file, not a folder")
        with self._writing():
            self.path.mkdir(parents=True, exist_ok=True)
            try:
                self._lock.acquire(timeout=0)
            except Timeout:
                raise InputError(f"{self.path}: another study is using it; wait, or choose another") from None
        try:
            if (self.path / PLAN).exists():
                self.plan()
                self._read_runs()
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def plan(self) -> dict[str, Any]:
        content: dict[str, Any] = read_json(self.path / PLAN)
        with located(self.path / PLAN):
            check_header(content, FORMAT, VERSION)
        return content

    def begin(self, kind: str, plan: dict[str, Any], outputs: Iterable[str]) -> None:
        """Record a plan, and remove the earlier study's `outputs` (patterns), which no longer go with it."""
        found = sorted(path for pattern in outputs for path in self.path.glob(pattern))
        if not (self.path / PLAN).exists():
            for path in [*found, *self.path.glob(RUNS)]:
                raise InputError(
                    f"{path}: no study wrote this file, and one would replace it; choose another folder"
                )
        elif (other := self.plan().get("kind")) != kind:
            raise InputError(
                f"{self.path}: it holds a {other} study, not a {kind} one; choose another folder"
            )
        self.write_plan(kind, plan)
        with self._writing():
            for path in found:
                path.unlink()

    def write_plan(self, kind: str, plan: dict[str, Any]) -> None:
        write_json(self.path / PLAN, {"format": FORMAT, "version": VERSION, "kind": kind, **plan})

    def add(self, key: str, run: Run) -> None:
        line = json.dumps({"key": key, **run.to_dict()}, separators=(",", ":")) + "\n"
        with self._writing(), (self.path / RUNS).open("ab") as file:
            file.write(line.encode())
            file.flush()
            os.fsync(file.fileno())
        self.runs[key] = run

    def _read_runs(self) -> None:
        path = self.path / RUNS
        with self._writing():
            *lines, torn = (path.read_bytes() if path.exists() else b"").split(b"\n")
            if torn:  # a write that a kill or a full disk cut short
                os.truncate(path, path.stat().st_size - len(torn))
        for number, line in enumerate(lines, 1):
            try:
                content = json.loads(line)
                key = content.pop("key")
                self.runs[key] = Run.from_dict(content)
            except (ValueError, KeyError, TypeError, AttributeError):
                notice(f"{path}: line {number} is damaged, and its run counts as not done")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            kept = "; finished runs are kept, and the same command resumes" if self.runs else ""
            raise InputError(f"{self.path}: cannot write there: {error.strerror}{kept}") from None
