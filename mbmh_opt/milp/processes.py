"""Engines run in processes of their own, which are kept for the next model.

Only so can every engine be held to a time limit and ended by Ctrl-C, whatever it is doing. It also keeps
what an engine prints off standard output, turns its crash into an error, and keeps OR-Tools away from
highspy: each brings a HiGHS library of the same name, and the second to be imported fails.
"""

import atexit
import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

from mbmh_opt.milp.host import READY, STOP, Interim, Request, kill_group
from mbmh_opt.milp.job import GRACE_S, OUTPUT
from mbmh_opt.milp.rows import Settings
from mbmh_opt.model.errors import InputError, SolverError

POLL_S = 0.1
_GONE = "gone"
_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from mbmh_opt.milp.host import serve; serve(sys.argv[2])"
)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a call. `reply` is what the engine still handed in, or None."""

    def __init__(self, reply: Any) -> None:
        super().__init__()
        self.reply = reply


class _Process:
    def __init__(self, module: str) -> None:
        path = [str(Path(entry).absolute()) for entry in sys.path]
        path.append(str(Path(__file__).parents[2]))  # an editable install may be on none of them
        self.popen = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, json.dumps(path), module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C comes to us alone, and its whole group can be killed
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.module, self.ready = module, False
        self.interim: Any = None  # for the call in hand
        self.outgoing: SimpleQueue[Any] = SimpleQueue()
        self._incoming: SimpleQueue[Any] = SimpleQueue()
        _running.add(self)
        # A large model takes a while to pass through a pipe, and meanwhile the clock must be watched.
        for carry in (self._send, self._receive):
            Thread(target=carry, daemon=True).start()

    def _send(self) -> None:
        assert self.popen.stdin
        with suppress(OSError), self.popen.stdin as pipe:
            while (message := self.outgoing.get()) != _GONE:
                pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
                pipe.flush()
                del message

    def _receive(self) -> None:
        assert self.popen.stdout
        try:
            with suppress(EOFError, OSError, pickle.UnpicklingError), self.popen.stdout as pipe:
                while True:
                    self._incoming.put(pickle.load(pipe))
        finally:
            self._incoming.put(_GONE)

    def reply(self, deadline: float, output: Path | None = None, echo: "_Echo | None" = None) -> Any:
        """None if there is none by the deadline."""
        while True:
            try:
                content = self._incoming.get(timeout=min(max(deadline - time.time(), 0), POLL_S))
            except Empty:
                content = None
            if echo:
                echo()
            if isinstance(content, SolverError | MemoryError):
                raise content
            if content is _GONE:
                raise self._cause_of_death(output)
            if isinstance(content, Interim):
                self.interim = content.content
            elif content is not None or time.time() >= deadline:
                return content

    def _cause_of_death(self, output: Path | None) -> Exception:
        with suppress(subprocess.TimeoutExpired):
            self.popen.wait(GRACE_S)
        status, words = self.popen.returncode or 0, ""
        with suppress(OSError):
            words = " ".join(output.read_text("utf-8", "replace").split())[-200:] if output else ""
        if -status == getattr(signal, "SIGKILL", None):
            return SolverError("the MILP engine was killed, most likely for want of memory")
        ending = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return SolverError(f"the MILP engine crashed ({ending}), perhaps for want of memory. {words}".strip())

    def kill(self) -> None:
        if self in _running:
            kill_group(self.popen.pid)
            _running.discard(self)
            self.outgoing.put(_GONE)
            with suppress(subprocess.TimeoutExpired):  # freeing many GB can take longer
                self.popen.wait(POLL_S)


class _Echo:
    """Copies what an engine prints to standard output, as it comes."""

    def __init__(self, path: Path) -> None:
        self.path, self.shown = path, 0

    def __call__(self) -> None:
        with suppress(FileNotFoundError), self.path.open("rb") as file:
            file.seek(self.shown)
            print(file.read().decode(errors="replace"), end="", flush=True)
            self.shown = file.tell()


_running: set[_Process] = set()
_idle: dict[str, list[_Process]] = {}  # by the module that they have imported


def _take(module: str) -> _Process:
    with suppress(IndexError):
        while (process := _idle.setdefault(module, []).pop()).popen.poll() is not None:
            process.kill()
        return process
    return _Process(module)


def call(
    module: str, function: str, arguments: tuple[Any, ...], settings: Settings, echo: bool = False
) -> Any:
    """`function(*arguments, job)` in a process that has imported the module. None if time ran out."""
    deadline, process, reply = time.time() + settings.seconds, _take(module), None
    try:
        process.ready = process.ready or process.reply(deadline) == READY
        if process.ready:
            reply = _converse(process, function, arguments, settings, deadline, echo)
    except BaseException:
        process.kill()
        raise
    # One that overran was killed. Its successor starts at once, so that the next solve waits less for it.
    _idle[module].append(process if process in _running else _Process(module))
    if isinstance(reply, InputError):
        raise reply
    return reply


def _converse(
    process: _Process,
    function: str,
    arguments: tuple[Any, ...],
    settings: Settings,
    deadline: float,
    echo: bool,
) -> Any:
    # The engine's process makes the folder, so that there is no moment at which neither would remove it.
    folder = Path(tempfile.gettempdir(), f"mbmh-{os.urandom(8).hex()}")
    job = {"deadline": deadline, "threads": settings.threads, "seed": settings.seed, "folder": folder}
    watched = folder / OUTPUT, _Echo(folder / OUTPUT) if echo else None
    reply = process.interim = None
    try:
        process.outgoing.put(
            Request(process.module, function, arguments, job, str(Path.cwd()), dict(os.environ))
        )
        if (reply := process.reply(deadline, *watched)) is None:
            process.outgoing.put(STOP)
            reply = process.reply(deadline + GRACE_S, *watched)
        return reply or process.interim
    except KeyboardInterrupt:
        process.outgoing.put(STOP)
        handed_in = None
        with suppress(SolverError):
            handed_in = process.reply(min(time.time(), deadline) + GRACE_S)
        raise Interrupted(handed_in or process.interim) from None
    finally:
        if reply is None:
            process.kill()  # before its folder goes, or it might write there again
        shutil.rmtree(folder, ignore_errors=True)


@atexit.register
def _kill_all() -> None:
    for process in list(_running):
        process.kill()


def _disown() -> None:
    """A forked child must not talk to its parent's engines, nor keep them alive by holding their pipes."""
    nowhere = os.open(os.devnull, os.O_RDWR)
    for process in _running:
        for pipe in filter(None, (process.popen.stdin, process.popen.stdout)):
            if not pipe.closed:
                os.dup2(nowhere, pipe.fileno())
    os.close(nowhere)
    for kept in (_running, _idle):
        kept.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
