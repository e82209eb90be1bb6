from types import SimpleNamespace

import pytest

from mbmh_opt.cli.main import main


@pytest.fixture
def mbmh(capfd):
    """Run the command in this process: `mbmh("solve", path)` has .status, .out and .err."""

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run
