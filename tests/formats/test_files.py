"""What Windows does with files."""

import sys
from pathlib import Path

import pytest

from mbmh_opt import InputError
from mbmh_opt.formats import files


@pytest.fixture
def as_on_windows(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_ON_WINDOWS", True)
    monkeypatch.setattr(files, "_HELD_FOR_S", (0, 0))
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "name", ["q:5.json", "what?.json", "con.json", "NUL", "aux/a.json", "a.", "a /b", "com1"]
)
def test_a_name_that_windows_forbids_is_refused(as_on_windows, name):
    for write in (files.writable_folder, lambda path: files.write_text(path, "")):
        with pytest.raises(InputError, match="Windows forbids the name"):
            write(f"out/{name}")
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    "name", ["console.json", "a.con", "com10", "a/../b.json", ".hidden", "Küche 室.json"]
)
def test_a_name_that_it_allows_is_written(as_on_windows, name):
    files.write_text(name, "text")
    assert files.read_text(Path(name).resolve()) == "text"


def test_a_file_that_is_held_for_a_moment_is_replaced(as_on_windows, monkeypatch):
    refusals, replace = [PermissionError(), PermissionError()], Path.replace

    def reluctant(scratch, target):
        if refusals:
            raise refusals.pop()
        return replace(scratch, target)

    monkeypatch.setattr(Path, "replace", reluctant)
    files.write_text("a.csv", "new")
    assert files.read_text("a.csv") == "new"


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows keeps an open file from being replaced")
def test_a_file_that_stays_open_is_kept_and_the_user_is_told_to_close_it(as_on_windows):
    files.write_text("a.csv", "old")
    with Path("a.csv").open("rb"), pytest.raises(InputError, match=r"a\.csv: .*has it open, close it"):
        files.write_text("a.csv", "new")
    assert [path.read_bytes() for path in Path().iterdir()] == [b"old"]
