"""Inside a worker process: tasks come in, and JSON goes out, so that no object of a plug-in's leaves.

For each task it says `loading` once our own code is warm, `prepared` once the scheme's is, `started`,
`best` for each interim answer, then `done`. It may give a `notice` at any time.
"""

import faulthandler
import json
import logging
import os
import pickle
import re
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import perf_counter
from typing import Any

import psutil

from mbmh_opt.model.errors import InputError, SolverError, WrongAnswerError
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.run import brief
from mbmh_opt.runner.task import Call, RefusalError, Task
from mbmh_opt.runtime.children import MB, Parent
from mbmh_opt.solving import function

STACK_DUMP_AFTER_S = 0.5  # past the limit: shortly before the worker is killed
INSIDE_WORKER = "MBMH_INSIDE_WORKER"
Send = Callable[..., None]
_PROCESS = psutil.Process()


class _Forwarder(logging.Handler):
    """The user must hear why a worker is silent for so long. Other notices stay in the run's output."""

    def __init__(self, send: Send) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "urgent", False):
            self._send("notice", text=record.getMessage())
        else:
            print(record.getMessage(), file=sys.stderr)


def serve(scratch: str) -> None:
    parent = Parent()
    os.environ[INSIDE_WORKER] = "1"
    faulthandler.enable()

    def send(event: str, **content: Any) -> None:
        parent.send(json.dumps({"event": event, **content}, default=float))

    logging.getLogger("mbmh_opt").addHandler(_Forwarder(send))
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
        if action == "parameters":
            return {"parameters": scheme.parameters(scratch)}
        if name not in prepared:
            prepared[name] = scheme.prepare(rules, scratch)
            send("prepared", memory_mb=_memory_mb())
    except BaseException as error:
        return {"failure": "crash", "detail": _explain(error), "ours": ours}
    if action == "prepare":
        return {}
    result = _run(prepared[name], task, send)
    if scheme.uses_engine and ("failure" in result or result["seconds"] >= task.limits.time_limit):
        prepared.clear()  # the engine's process may have been killed, and no run should pay for the next
    return result


def _run(call: Call, task: Task, send: Send) -> dict[str, Any]:
    def interim(solution: Solution, seconds: float) -> None:
        send("best", solution=brief(solution), seconds=seconds)

    measured = task.timed or task.limits.memory_mb is not None  # resetting the peak walks every page
    if measured:
        _reset_peak()
    send("started")
    start = perf_counter()
    if task.scheme.shows_stack:
        faulthandler.dump_traceback_later(task.limits.time_limit + STACK_DUMP_AFTER_S, file=2)
    result: dict[str, Any]
    try:
        answer = call(task, interim)
        steps = {q: brief(step) for q, step in answer.steps.items()}
        result = {"solution": brief(answer.solution), "seconds": answer.seconds, "steps": steps}
    except WrongAnswerError as error:
        result = {"failure": "invalid", "detail": str(error)}
    except RefusalError as error:
        result = {"failure": "refused", "detail": str(error)}
    except BaseException as error:  # a plug-in may call sys.exit
        result = {
            "failure": "memory" if isinstance(error, MemoryError) else "crash",
            "detail": _explain(error),
        }
    faulthandler.cancel_dump_traceback_later()
    memory = {"after_mb": _memory_mb(), "peak_mb": _peak_mb() if measured else 0}
    return {"seconds": perf_counter() - start, **result, **memory}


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


def _reset_peak() -> None:
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_bytes(b"5")


def _peak_mb() -> float:
    """Linux keeps a true peak; elsewhere the samples that our parent takes must do."""
    with suppress(OSError):
        if peak := re.search(rb"VmHWM:\s*(\d+)", Path("/proc/self/status").read_bytes()):
            return int(peak[1]) / 1024
    return _memory_mb()
