import os
from types import SimpleNamespace

import pytest

from mbmh_opt.cli.main import run as run_command

# Before numpy loads. Each core has a test process already, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "agg")  # or Windows and macOS would open windows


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
