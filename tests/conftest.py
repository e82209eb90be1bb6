import os
import signal
from contextlib import suppress
from types import SimpleNamespace

import pytest

from mbmh_opt.cli.main import run as run_command

# Before numpy loads. Each core has a test process already, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "agg")  # or Windows and macOS would open windows

# A job in the background inherits an ignored Ctrl-C, and the tests of Ctrl-C would then hang.
with suppress(ValueError):
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def mbmh(capfd):
    """Run the command in this process: `mbmh("solve", path)` has .status, .out and .err."""

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            run_command([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run
