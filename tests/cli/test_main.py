import json
import subprocess
import sys

import pytest

from mbmh_opt import cli, save
from tests.studies.helpers import small

NAME = "paper-j13-k4-s0"


@pytest.fixture
def add_command(tmp_path, monkeypatch):
    monkeypatch.setattr(cli, "__path__", [*cli.__path__, str(tmp_path)])
    yield lambda body: (tmp_path / "extra_.py").write_text(body, "utf-8")
    sys.modules.pop("mbmh_opt.cli.extra_", None)


def test_a_module_with_a_command_is_one(mbmh, add_command):
    add_command('def command():\n    """Say hello."""\n    print("hello")')
    assert mbmh("extra").out == "hello\n"
    listed = [line.split()[0] for line in mbmh("--help").out.partition("Commands:\n")[2].splitlines()]
    assert listed[0] == "solve" and {"extra", "import", "list"} < set(listed)
    for other in ("main", "option_groups", "extra_"):
        assert other not in listed and mbmh(other).status == 2


def test_only_the_command_that_runs_is_imported():
    program = "import sys, mbmh_opt.cli.main as m; m.build_app('list'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "mbmh_opt.cli.list_" in loaded and "mbmh_opt.cli.gap" not in loaded


def test_the_last_of_a_repeated_option_wins_with_a_notice(mbmh, tmp_path):
    first, last = tmp_path / "a.json", tmp_path / "b.json"
    result = mbmh("export", NAME, "-o", first, f"--output={last}")
    assert result.err == "note: --output was given twice; the last one counts\n"
    assert last.exists() and not first.exists()
    assert "--admit/--no-admit was given twice" in mbmh("solve", NAME, "--admit", "--no-admit", "-h").err


def test_a_repeatable_option_gets_no_notice(mbmh, add_command):
    add_command("import typer\ndef command(tag: list[str] = typer.Option()):\n    print(*tag)")
    result = mbmh("extra", "--tag", "a", "--tag", "b")
    assert (result.out, result.err) == ("a b\n", "")


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows gives a pipe a code page")
def test_json_in_a_pipe_is_utf_8(tmp_path):
    save(small(name="Küche 室"), tmp_path / "a.json")
    printed = subprocess.check_output(
        [sys.executable, "-m", "mbmh_opt", "solve", tmp_path / "a.json", "--json"]
    )
    assert json.loads(printed)["instance"] == "Küche 室"


def test_running_out_of_memory_is_one_line(mbmh, add_command):
    add_command("import numpy\ndef command():\n    numpy.ones(2**58)")
    result = mbmh("extra")
    assert result.status == 1
    assert result.err.startswith("error: out of memory") and result.err.count("\n") == 1
