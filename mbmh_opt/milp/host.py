"""Inside an engine's process. `processes` is the other end, and says why engines run apart."""

import os
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any

from mbmh_opt.milp.job import Job
from mbmh_opt.model.errors import InputError, SolverError
from mbmh_opt.runtime.children import Parent

STOP = "stop"


@dataclass(frozen=True)
class Request:
    """Call `function(*arguments, job)` of the module, where and as the caller now is."""

    module: str
    function: str
    arguments: tuple[Any, ...]
    job: tuple[float, int, int]  # its first fields
    directory: str
    environment: dict[str, str]


@dataclass(frozen=True)
class Interim:
    """A reply that stands unless a later one comes."""

    content: object


def serve(scratch: str) -> None:
    """The first message names the module to import, and every other is a `Request` or `STOP`."""
    parent, stop = Parent(), Event()
    waiting: SimpleQueue[Request | str] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                if (message := parent.receive()) == STOP:
                    stop.set()
                else:
                    stop.clear()
                    waiting.put(message)
        except MemoryError:
            parent.send(MemoryError())
        finally:
            os._exit(1)

    def answer(request: Request | str) -> object:
        if isinstance(request, str):
            return bool(import_module(request))
        if os.environ != request.environment:
            os.environ.clear()
            os.environ.update(request.environment)
        os.chdir(request.directory)
        job = Job(*request.job, Path(scratch), report=lambda reply: parent.send(Interim(reply)), stop=stop)
        return getattr(import_module(request.module), request.function)(*request.arguments, job)

    Thread(target=listen, daemon=True).start()
    while True:
        try:
            reply = answer(waiting.get())
        except Exception as error:
            reply = _portable(error)
        os.chdir(Path(scratch).anchor)  # so as to hold no folder that its owner may remove
        parent.send(reply)


def _portable(error: Exception) -> Exception:
    """An error that the caller can raise without importing the engine."""
    if isinstance(error, InputError | SolverError):
        return error
    if isinstance(error, MemoryError):
        return MemoryError()
    return SolverError(f"the MILP engine failed: {type(error).__name__}: {' '.join(str(error).split())}")
