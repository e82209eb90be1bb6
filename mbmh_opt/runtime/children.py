"""The one way to start, talk to and kill a child process. Both ends are here: `Child` and `Parent`.

Unlike `multiprocessing`, this works inside a daemonic process and never runs the user's script again.
"""

import atexit
import ctypes
import json
import os
import pickle
import shutil
import signal
import struct
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Lock, Thread
from typing import Any

import psutil

POLL_S = 0.1
OUTPUT = "output.log"  # in a child's scratch folder: what it printed
MB = 2**20
_END = object()
# It must find our copy of this package, and no file of the user's in place of a library.
_START = (
    "import json, sys; first, home, module, name, *rest = sys.argv[1:]; del sys.argv[1:]; "
    "sys.path[:0] = json.loads(first); home in sys.path or sys.path.insert(0, home); "
    "getattr(__import__(module, fromlist=[name]), name)(*rest)"
)
_running: set["Child"] = set()


class EndedError(Exception):
    """A child is gone. The message says how it ended."""


class Child:
    """A process that calls `serve(scratch)` and never outlives this one. Messages are pickled."""

    def __init__(
        self, serve: Callable[[str], object], variables: Mapping[str, str], path: Sequence[str] = ()
    ) -> None:
        self.scratch = Path(tempfile.mkdtemp(prefix="mbmh-"))
        self._log = (self.scratch / OUTPUT).open("ab", buffering=0)
        own = {**variables, "TMPDIR": str(self.scratch), "PYTHONIOENCODING": "utf-8:backslashreplace"}
        self._process = _start(serve, [self.scratch], path, subprocess.PIPE, self._log, os.environ | own)
        self._leader = psutil.Process(self._process.pid)
        self._guard = _start(_guard, [self.scratch, self._process.pid], path)
        self._outgoing: SimpleQueue[Any] = SimpleQueue()
        self._incoming: SimpleQueue[Any] = SimpleQueue()
        self._killing, self._killed = Lock(), False
        _running.add(self)
        # A large message takes a while to pass through a pipe, and meanwhile the clock must be watched.
        for carry in (self._carry_out, self._carry_in):
            Thread(target=carry, daemon=True).start()

    def send(self, message: object) -> None:
        self._outgoing.put(message)

    def receive(self, patience_s: float = POLL_S) -> Any:
        """The next message, or None if there is none so soon. EndedError if none will ever come."""
        try:
            if (message := self._incoming.get(timeout=patience_s)) is not _END:
                return message
        except Empty:
            # Its pipe does not tell whether it lives: a child that it forked may hold that open.
            if self.is_alive() or not self._incoming.empty():
                return None
        with suppress(subprocess.TimeoutExpired):  # its pipe closes just before its status is known
            self._process.wait(0.5)
        self.kill()
        raise EndedError(describe_exit(self._process.wait()))

    def is_alive(self) -> bool:
        return self in _running and not self._killed and self._process.poll() is None

    def output(self, start: int = 0) -> bytes:
        """What it has printed, from this byte on. A negative one counts from the end."""
        with suppress(OSError), (self.scratch / OUTPUT).open("rb") as file:
            file.seek(start if start >= 0 else max(0, file.seek(0, os.SEEK_END) + start))
            return file.read()
        return b""

    def forget_output(self, if_over_bytes: int = 0) -> None:
        if os.fstat(self._log.fileno()).st_size > if_over_bytes:
            self._log.truncate(self._log.seek(0))

    def memory_mb(self) -> float:
        """With its descendants."""
        total = 0
        for member in _family(self._leader):
            with suppress(psutil.Error, OSError):
                total += member.memory_info().rss
        return total / MB

    def kill(self, patience_s: float | None = None) -> None:
        """With its descendants; safe from any thread. `patience_s` bounds the wait for its end."""
        with self._killing, suppress(subprocess.TimeoutExpired):
            if not self._killed:
                self._killed = True
                _kill_family(self._leader)
                self._process.wait(patience_s)

    def close(self, patience_s: float | None = None) -> None:
        """Kill it, and remove its folder. The guard goes last: it finishes this if we are stopped halfway."""
        if self in _running:
            self.kill(patience_s)
            self.send(_END)
            self._log.close()
            shutil.rmtree(self.scratch, ignore_errors=True)
            with self._guard:
                self._guard.kill()
            _running.discard(self)

    def _carry_out(self) -> None:
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:  # if it is dead, we shall hear
            while (message := self._outgoing.get()) is not _END:
                pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
                pipe.flush()
                del message

    def _carry_in(self) -> None:
        assert self._process.stdout
        try:
            with suppress(EOFError, OSError, pickle.UnpicklingError), self._process.stdout as pipe:
                while True:
                    self._incoming.put(pickle.load(pipe))
        finally:
            self._incoming.put(_END)


class Parent:
    """In the child. The pipes move to private descriptors, which nothing that prints or reads can touch."""

    def __init__(self) -> None:
        self._incoming, self._outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        self._sending = Lock()  # solvers report from their own threads
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        _lead_a_job()

    def receive(self) -> Any:
        return pickle.load(self._incoming)

    def send(self, message: object) -> None:
        with self._sending:
            self._outgoing.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
            self._outgoing.flush()


def describe_exit(status: int) -> str:
    with suppress(ValueError):
        return f"was killed by {signal.Signals(-status).name}"
    return f"ended with exit status {status}"


def _start(
    function: Callable[..., object],
    arguments: Sequence[object],
    path: Sequence[str],
    stdout: Any = subprocess.DEVNULL,
    stderr: Any = subprocess.DEVNULL,
    env: Mapping[str, str] | None = None,
) -> subprocess.Popen[bytes]:
    """In a process group of its own, which Ctrl-C does not reach, and which can be killed as a whole."""
    words = [json.dumps(path), Path(__file__).parents[2], function.__module__, function.__name__, *arguments]
    return subprocess.Popen(
        [sys.executable, "-P", "-u", "-c", _START, *map(str, words)],
        stdin=subprocess.PIPE,
        stdout=stdout,
        stderr=stderr,
        env=env,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _guard(scratch: str, pid: str) -> None:
    """A process that waits until our parent is gone, and then ends its child.

    A thread in the child could not do this: compiled code that hangs may hold the interpreter's lock.
    """
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a batch system sends it to every process of a job
    os.chdir(Path(scratch).anchor)  # so as to hold no folder that its owner may remove
    with suppress(psutil.Error):
        child = psutil.Process(int(pid))
        sys.stdin.buffer.read()
        _kill_family(child)
    shutil.rmtree(scratch, ignore_errors=True)


def _family(leader: psutil.Process) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return [leader, *leader.children(recursive=True)]
    return []


def _lead_a_job() -> None:
    """Windows cannot kill a group. But it ends all members of such a job as soon as this process ends."""
    if sys.platform == "win32":
        system = ctypes.WinDLL("kernel32")
        system.CreateJobObjectW.restype = ctypes.c_void_p
        job = ctypes.c_void_p(system.CreateJobObjectW(None, None))
        limits = struct.pack("16xI124x", 0x2800)  # its flags: KILL_ON_JOB_CLOSE and BREAKAWAY_OK
        system.SetInformationJobObject(job, 9, limits, len(limits))  # 9 is ExtendedLimitInformation
        system.AssignProcessToJobObject(job, ctypes.c_void_p(-1))  # -1 is this process


def _kill_family(leader: psutil.Process) -> None:
    """The tree catches children that left the group, and the group catches those that lost their parent."""
    for member in (family := _family(leader)):
        with suppress(psutil.Error):
            member.kill()
    if sys.platform == "win32":
        psutil.wait_procs(family, 5 * POLL_S)  # until then, their files cannot be removed
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader.pid, signal.SIGKILL)


@atexit.register
def close_all() -> None:
    for child in list(_running):
        child.close(POLL_S)


def _disown() -> None:
    """A fork must not talk to its parent's children, nor keep them alive by holding their pipes."""
    with Path(os.devnull).open("r+b") as nowhere:
        while _running:
            child = _running.pop()
            for pipe in (child._process.stdin, child._process.stdout, child._guard.stdin):
                if pipe and not pipe.closed:
                    os.dup2(nowhere.fileno(), pipe.fileno(), inheritable=False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
