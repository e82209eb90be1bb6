"""Ctrl-C for a process that a test has started, on any system."""

import signal
import subprocess
import sys

OWN_CONSOLE = {"creationflags": getattr(subprocess, "CREATE_NEW_CONSOLE", 0)}  # for its `Popen`
_PRESS = """
import ctypes, sys
system = ctypes.windll.kernel32
system.FreeConsole()
assert system.AttachConsole(int(sys.argv[1]))
system.SetConsoleCtrlHandler(None, True)
assert system.GenerateConsoleCtrlEvent(0, 0)
"""


def press_ctrl_c(process):
    """On Windows it goes to every process of a console, as the real one does."""
    if sys.platform == "win32":
        subprocess.run([sys.executable, "-c", _PRESS, str(process.pid)], check=True)
    else:
        process.send_signal(signal.SIGINT)
