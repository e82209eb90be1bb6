"""Inside an engine's process: pickled requests come in, and pickled replies go out.

`processes` is the other end, and says why engines run apart. This process ends when its input does, so it
cannot outlive the program that started it, however that ends.
"""

import ctypes
import os
import pickle
import shutil
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import Any, BinaryIO, NoReturn

from mbmh_opt.milp.job import OUTPUT, Job
from mbmh_opt.model.errors import InputError, SolverError

READY, STOP = "ready", "stop"


@dataclass(frozen=True)
class Request:
    """Call `function(*arguments, job)` of the module, where and as the caller now is."""

    module: str
    function: str
    arguments: tuple[Any, ...]
    job: dict[str, Any]  # its fields
    directory: str
    environment: dict[str, str]


@dataclass(frozen=True)
class Interim:
    """A reply that stands unless a later one comes."""

    content: object


def kill_group(leader: int) -> None:
    """End a process that leads its group, and the programs that it started."""
    if sys.platform == "win32":
        import psutil

        with suppress(psutil.Error):
            for member in [*psutil.Process(leader).children(recursive=True), psutil.Process(leader)]:
                member.kill()
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


class _Host:
    def __init__(self) -> None:
        # The pipes move to private descriptors, so that nothing an engine prints or reads can touch them.
        self.requests: BinaryIO = os.fdopen(os.dup(0), "rb")
        self.replies: BinaryIO = os.fdopen(os.dup(1), "wb")
        self.nowhere = os.open(os.devnull, os.O_RDWR)
        for descriptor in (0, 1, 2):
            os.dup2(self.nowhere, descriptor)
        self.waiting: SimpleQueue[tuple[Request, Job]] = SimpleQueue()
        self.job: Job | None = None

    def listen(self) -> None:
        try:
            while True:
                if (message := pickle.load(self.requests)) != STOP:
                    self.job = Job(**message.job, report=lambda content: self.reply(Interim(content)))
                    self.waiting.put((message, self.job))
                elif self.job:
                    self.job.stop.set()
        except MemoryError:
            self.reply(MemoryError())
        finally:
            self.end()

    def end(self) -> NoReturn:
        if self.job:
            shutil.rmtree(self.job.folder, ignore_errors=True)
        kill_group(os.getpid())
        os._exit(1)

    def reply(self, content: object) -> None:
        try:
            pickle.dump(content, self.replies, pickle.HIGHEST_PROTOCOL)
            self.replies.flush()
        except OSError:
            self.end()

    def answer(self, request: Request, job: Job) -> object:
        job.folder.mkdir(mode=0o700)
        if os.environ != request.environment:
            os.environ.clear()
            os.environ.update(request.environment)
        os.chdir(request.directory)
        with (job.folder / OUTPUT).open("ab") as output:
            for descriptor in (1, 2):
                os.dup2(output.fileno(), descriptor)
        try:
            return getattr(import_module(request.module), request.function)(*request.arguments, job)
        finally:
            flush_output()
            for descriptor in (1, 2):
                os.dup2(self.nowhere, descriptor)
            os.chdir(Path(request.directory).anchor)  # so as to hold no folder that its owner may remove


def flush_output() -> None:
    sys.stdout.flush()
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)


def _outcome(action: Callable[[], object]) -> object:
    """What it returns, or an error that the caller can raise without importing the engine."""
    try:
        return action()
    except (InputError, SolverError) as error:
        return error
    except MemoryError:
        return MemoryError()
    except Exception as error:
        return SolverError(f"the MILP engine failed: {type(error).__name__}: {' '.join(str(error).split())}")


def serve(module: str) -> None:
    host = _Host()
    Thread(target=host.listen, daemon=True).start()
    host.reply(_outcome(lambda: import_module(module) and READY))
    while True:
        host.reply(_outcome(lambda: host.answer(*host.waiting.get())))
