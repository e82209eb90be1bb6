"""Nothing finished is lost or repeated, and nothing stale is served."""

import errno
import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from mbmh_opt import InputError
from mbmh_opt.model.rules import Rules
from mbmh_opt.runner.folder import Folder
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.schemes.specs import parse_scheme
from mbmh_opt.runner.task import Limits, Task
from tests.console import OWN_CONSOLE, press_ctrl_c
from tests.studies.helpers import answers, is_gone, noted, rows, save_small, small, wait_for

pytestmark = pytest.mark.usefixtures("warm_workers")
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")
STUDY = ["compare", "in", "--solvers", "plug.py:logged:log=calls:gate=gate:after=3"]


def stored(tasks):
    with Runner() as runner, Folder(Path("out")) as folder:
        folder.begin({"kind": "test"}, [])
        return runner.run(tasks, folder), runner.reused


def stop_midway(mbmh, how):
    """Stop the study in its fourth run, and return its exit status and last words."""
    save_small(6)
    Path("gate").touch()
    with subprocess.Popen(
        [sys.executable, "-m", "mbmh_opt", *STUDY], stderr=subprocess.PIPE, text=True, **OWN_CONSOLE
    ) as study:
        try:
            wait_for(lambda: len(noted("calls")) == 4 and len(noted("mbmh-compare/runs.jsonl")) == 3)
            second = mbmh(*STUDY)
        finally:
            how(study)
        said = study.communicate()[1]
    assert second.status == 2 and "another study is using it" in second.err
    wait_for(lambda: is_gone(noted("calls")[-1][1]), 10)
    return study.returncode, said


def test_ctrl_c_keeps_the_finished_runs_and_no_other(work, mbmh):
    status, said = stop_midway(mbmh, press_ctrl_c)
    assert status == 130 and "the same command resumes" in said and "Traceback" not in said
    with Folder(Path("mbmh-compare")) as folder:
        assert [run.status for run in folder.runs.values()] == ["feasible"] * 3


def test_a_killed_study_resumes_to_the_same_table(work, mbmh, no_pictures):
    stop_midway(mbmh, subprocess.Popen.kill)
    assert "unfinished, with 3 runs missing" in mbmh("report", "mbmh-compare").err
    assert [row["status"] for row in rows("mbmh-compare/runs.csv")] == ["feasible"] * 3 + ["not_run"] * 3
    Path("gate").unlink()
    assert mbmh(*STUDY).status == 0
    assert [name[-1] for name, _ in noted("calls")] == list("0123345")
    mbmh(*STUDY, "--out", "whole")
    assert answers("mbmh-compare") == answers("whole")


@posix
def test_a_full_disk_loses_nothing(work, mbmh, no_pictures):
    import resource

    save_small(2)
    study = ["compare", "in", "--solvers", "plug.py:logged:log=calls", "--repeats", "10"]
    full = subprocess.run(
        [sys.executable, "-B", "-m", "mbmh_opt", *study],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)),
        capture_output=True,
        text=True,
    )
    assert (
        full.returncode == 2 and "the same command resumes" in full.stderr and "Traceback" not in full.stderr
    )
    finished = Path("mbmh-compare/runs.jsonl").read_bytes().count(b"\n")
    Path("calls").unlink()
    resumed = mbmh(*study)
    assert 0 < finished < 20 and len(noted("calls")) == 20 - finished and "damaged" not in resumed.err
    assert [row["status"] for row in rows("mbmh-compare/runs.csv")] == ["feasible"] * 20


def test_crashes_are_retried_but_answers_and_invalid_answers_are_not(work):
    tasks = [Task(small(), parse_scheme(f"plug.py:{name}")) for name in ("best", "clashing", "raises")]
    first, _ = stored(tasks)
    second, reused = stored(tasks)
    assert reused == 2 and second[:2] == first[:2]
    assert len(Path("out/runs.jsonl").read_bytes().splitlines()) == 4


def test_a_damaged_line_costs_only_its_own_run(work, caplog):
    tasks = [Task(small(number), parse_scheme("plug.py:best")) for number in range(3)]
    stored(tasks)
    Path("out/runs.jsonl").write_bytes(b"\xff" + Path("out/runs.jsonl").read_bytes())
    assert stored(tasks)[1] == 2
    assert "line 1 is damaged" in caplog.text


def test_the_key_follows_all_that_decides_a_result(work, monkeypatch):
    Path("helper.py").write_text("import deeper, code", encoding="utf-8")
    Path("mine.py").write_text("def f(instance):\n    from helper import x", encoding="utf-8")
    for name in ("deeper.py", "weights", "unrelated.py"):
        Path(name).touch()

    def task(spec="mine.py:f"):
        return Task(small(), parse_scheme(spec, [Path("weights")]))

    base = task()
    assert replace(base, instance=small(name="renamed")).key == base.key
    Path("code").mkdir()
    for name in ("unrelated.py", "code/other.py"):
        Path(name).write_text("x = 1", encoding="utf-8")
    assert task().key == base.key
    assert task("highs").key == task("milp:solver=highs:capped").key

    changes = {"instance": small(1), "seed": 1, "limits": Limits(threads=2), "rules": Rules(admit=True)}
    keys = [base.key, *(replace(base, **{name: value}).key for name, value in changes.items())]
    keys += [task(spec).key for spec in ("mine.py:g", "mine.py:f:a=1", "highs", "highs:textbook")]
    for name in ("mine.py", "helper.py", "deeper.py", "weights"):
        Path(name).write_bytes(Path(name).read_bytes() + b"\n# edited")
        keys.append(task().key)
    monkeypatch.setattr("mbmh_opt.runner.task.code_version", lambda: "another release")
    keys.append(task().key)
    assert len(set(keys)) == len(keys)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("study.json", {"format": "mbmh-study", "version": 99}, "newer than this release reads"),
        ("study.json", {"format": "mbmh-study", "version": 1, "kind": "gap"}, "holds a gap study"),
        ("report.html", "mine", "no study wrote this file"),
    ],
)
def test_a_folder_with_other_content_is_left_alone(tmp_path, name, content, cause):
    (tmp_path / name).write_text(json.dumps(content), encoding="utf-8")
    with pytest.raises(InputError, match=cause), Folder(tmp_path) as folder:
        folder.begin({"kind": "compare"}, ["report.html"])
    assert json.loads((tmp_path / name).read_bytes()) == content


@posix
def test_a_file_system_without_locks_gets_a_notice(tmp_path, monkeypatch, caplog):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", flock)
    with Folder(tmp_path) as folder:
        folder.begin({"kind": "test"}, [])
    assert "has no locks" in caplog.text and (tmp_path / "study.json").exists()
