"""Processes and their descendants. Run as a module, this is the guard that outlives a killed study."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

MB = 2**20


def start_module(module: str, *arguments: object, **options: Any) -> subprocess.Popen[bytes]:
    """Run a module in a process group of its own, which Ctrl-C does not reach, with a pipe to its input.

    Unlike `multiprocessing`, this works inside a daemonic process and never runs the user's script again.
    """
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        options["start_new_session"] = True
    # The child must find our copy of this package, and no file of the user's in place of a library.
    home = str(Path(__file__).parents[2])
    start = f"import runpy, sys; {home!r} in sys.path or sys.path.insert(0, {home!r}); "
    start += f"runpy.run_module({module!r}, run_name='__main__')"
    words = [sys.executable, "-P", "-u", "-c", start, *map(str, arguments)]
    return subprocess.Popen(words, stdin=subprocess.PIPE, **options)


def family(leader: psutil.Process) -> list[psutil.Process]:
    try:
        return [leader, *leader.children(recursive=True)]
    except psutil.Error:
        return []


def kill_family(leader: psutil.Process) -> None:
    """The tree catches children that left the group, and the group catches those that lost their parent."""
    for member in family(leader):
        with suppress(psutil.Error):
            member.kill()
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader.pid, signal.SIGKILL)


def family_memory_mb(leader: psutil.Process) -> float:
    total = 0
    for member in family(leader):
        with suppress(psutil.Error):
            total += member.memory_info().rss
    return total / MB


def describe_exit(status: int) -> str:
    with suppress(ValueError):
        return f"was killed by {signal.Signals(-status).name}"
    return f"ended with exit status {status}"


def guard(pid: int, scratch: str) -> None:
    """Wait until our parent is gone, then end its worker.

    A thread in the worker could not do this: compiled code that hangs may hold the interpreter's lock.
    """
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a batch system sends it to every process of a job
    with suppress(psutil.Error):
        worker = psutil.Process(pid)
        sys.stdin.buffer.read()
        kill_family(worker)
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    guard(int(sys.argv[1]), sys.argv[2])
