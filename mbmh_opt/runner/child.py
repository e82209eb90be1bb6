"""Inside a worker process: tasks come in, and JSON goes out, so that no object of a plug-in's leaves.

For each task it says `loading` once our own code is warm, `prepared` once the scheme's is, `started`,
`best` for each interim answer, then `done`. It may give a `notice` at any time.
"""

import copyreg
import faulthandler
import io
import json
import logging
import os
import pickle
import re
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace
from functools import lru_cache
from pathlib import Path
from time import perf_counter
from typing import Any

import psutil

from mbmh_opt.model.errors import InputError, SolverError, WrongAnswerError
from mbmh_opt.model.instance import Instance
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.schemes.plug_in import PlugIn, Sources
from mbmh_opt.runner.task import Call, Task
from mbmh_opt.runtime.children import MB, Parent
from mbmh_opt.solving import function

STACK_DUMP_AFTER_S = 0.5  # past the limit: shortly before the worker is killed
INSIDE_WORKER = "MBMH_INSIDE_WORKER"
Send = Callable[..., None]
_PROCESS = psutil.Process()
_received: dict[str, Sources] = {}


def frugal_pickle(request: object, sent: set[str]) -> bytes:
    """For a worker that already holds the snapshots in `sent`: they can be large, so each crosses once."""

    def reduce(sources: Sources) -> tuple[Any, ...]:
        name = sources.root + sources.digest
        files = None if name in sent else sources.files
        sent.add(name)
        return _recall, (name, sources.root, files)

    pickler = pickle.Pickler(buffer := io.BytesIO())
    pickler.dispatch_table = {**copyreg.dispatch_table, Sources: reduce, Instance: _fields_alone}
    pickler.dump(request)
    return buffer.getvalue()


@lru_cache(maxsize=2)  # solvers take turns on one instance
def _fields_alone(instance: Instance) -> tuple[Any, ...]:
    """Without its caches, which another thread may be filling, and which would favour a later solver."""
    return _rebuilt, (pickle.dumps({one.name: getattr(instance, one.name) for one in fields(instance)}),)


def _rebuilt(pickled: bytes) -> Instance:
    instance = object.__new__(Instance)
    vars(instance).update(pickle.loads(pickled))
    return instance


def _recall(name: str, root: str, files: dict[str, bytes] | None) -> Sources:
    if files is not None:
        _received[name] = Sources(root, files)
    return _received[name]


def serve(scratch: str) -> None:
    parent = Parent()
    os.environ[INSIDE_WORKER] = "1"
    faulthandler.enable()

    def send(event: str, run: Run | None = None, **content: Any) -> None:
        parent.send(json.dumps({"event": event, "run": run and run.to_dict(), **content}, default=float))

    class Forwarder(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            """The user must hear why a worker is silent for so long. Other notices stay in its output."""
            if getattr(record, "urgent", False):
                send("notice", text=record.getMessage())
            else:
                print(record.getMessage(), file=sys.stderr)

    logging.getLogger("mbmh_opt").addHandler(Forwarder())
    prepared: dict[str, Call] = {}
    with suppress(EOFError):
        while True:
            action, task = pickle.loads(parent.receive())
            send("done", **_serve_one(action, task, Path(scratch), prepared, send))


def _serve_one(
    action: str, task: Task, scratch: Path, prepared: dict[str, Call], send: Send
) -> dict[str, Any]:
    scheme, rules = task.scheme, task.rules
    name = repr((type(scheme), scheme.code, scheme.options, rules))
    ours = False
    try:
        if name not in prepared:
            scheme.check(rules)
            ours = True
            scheme.warm_up(rules)
            ours = False
            send("loading")
        if action == "parameters" and isinstance(scheme, PlugIn):
            return {"parameters": scheme.parameters(scratch)}
        if name not in prepared:
            prepared[name] = scheme.prepare(rules, scratch)
            send("prepared", memory_mb=_memory_mb())
    except BaseException as error:
        return {"run": Run(failure="crash", detail=_explain(error)), "ours": ours}
    if action == "prepare":
        return {}
    run = _run(prepared[name], task, send)
    if scheme.uses_engine and (run.failure or run.seconds >= task.limits.time_limit):
        prepared.clear()  # the engine's process may have been killed, and no run should pay for the next
    return {"run": run, "memory_mb": _memory_mb()}


def _run(call: Call, task: Task, send: Send) -> Run:
    measured = task.timed or task.limits.memory_mb is not None  # resetting the peak walks every page
    if measured:
        with suppress(OSError):
            Path("/proc/self/clear_refs").write_bytes(b"5")
    send("started")
    start = perf_counter()
    if task.scheme.shows_stack:
        faulthandler.dump_traceback_later(task.limits.time_limit + STACK_DUMP_AFTER_S, file=2)
    try:
        run = call(task, lambda solution, seconds: send("best", Run(solution, seconds=seconds)))
    except BaseException as error:  # a plug-in may call sys.exit
        run = replace(_failure(error, task), seconds=perf_counter() - start)
    faulthandler.cancel_dump_traceback_later()
    return replace(run, peak_memory_mb=_peak_mb()) if measured else run


def _failure(error: BaseException, task: Task) -> Run:
    if isinstance(error, WrongAnswerError):
        return Run(failure="invalid", detail=str(error))
    if isinstance(error, InputError) and task.scheme.refuses(error):
        return Run(failure="refused", detail=str(error).removeprefix(f"{task.instance.name}: "))
    return Run(failure="memory" if isinstance(error, MemoryError) else "crash", detail=_explain(error))


def _explain(error: BaseException) -> str:
    """One line; the traceback, from the scheme's own first frame, goes to the run's output."""
    callers = str(Path(__file__).parent), function.__file__, "<frozen importlib"
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename.startswith(callers):
        frames = frames.tb_next
    if isinstance(error, InputError | SolverError) and not frames:
        return str(error)
    os.write(2, "".join(traceback.format_exception(type(error), error, frames)).encode(errors="replace"))
    return f"{type(error).__name__}: {error}".splitlines()[0].removesuffix(": ")[:500]


def _memory_mb() -> float:
    return float(_PROCESS.memory_info().rss / MB)


def _peak_mb() -> float:
    """Linux keeps a true peak; elsewhere the samples that our parent takes must do."""
    with suppress(OSError):
        if peak := re.search(rb"VmHWM:\s*(\d+)", Path("/proc/self/status").read_bytes()):
            return int(peak[1]) / 1024
    return _memory_mb()
