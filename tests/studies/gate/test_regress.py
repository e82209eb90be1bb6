"""The gate from end to end, with real worker processes."""

import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import mbmh_opt
from tests.shared import ROOT
from tests.studies.gate.fork import BEST, CONFLICTING, GAP_DB, WORSE, fork

pytestmark = pytest.mark.usefixtures("warm_workers")
SOUND = f"def route(instance):\n    print('chatter')\n    return {BEST}\n"
BROKEN = f"""
import time

def route(instance):
    print("chatter")
    while instance.name == "hang":
        time.sleep(1)
    return {{"conflict": {CONFLICTING}, "unknown": {BEST | {"U1": ["Z9"]}}, "same": {BEST}}}[instance.name]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mbmh_opt.save(fork(), "fork.json")


def regress(mbmh, *arguments):
    return mbmh("regress", *arguments, "--jobs", 1)


def test_unchanged_passes_and_a_smaller_q_fails(mbmh):
    assert regress(mbmh, "fork.json", "--heuristic", "yen-clique:q=3", "--update").status == 0
    recorded = Path("mbmh-baseline.json").read_bytes()
    assert regress(mbmh, "fork.json", "--heuristic", "yen-clique:q=3").status == 0
    worse = regress(mbmh, "fork.json", "--heuristic", "yen-clique:q=2", "--markdown", "summary.md")
    assert worse.status == 1
    assert "fork  gap-grew: gap 0.000 dB" in worse.out
    assert f"→ gap {GAP_DB:.3f} dB" in worse.out
    assert "| FAIL | fork | gap-grew" in Path("summary.md").read_text(encoding="utf-8")
    assert Path("mbmh-baseline.json").read_bytes() == recorded


def test_each_fault_fails_for_its_own_reason(mbmh):
    reasons = {
        "conflict": "invalid: conflict: A1 (route of U1) has LoS to B1",
        "unknown": "invalid: unknown-id: U1: 'Z9'",
        "exception": "crash: KeyError: 'exception'",
        "hang": "timeout: it did not finish within 0.5 s",
    }
    for antennas, name in enumerate(["same", *reasons], 8):
        mbmh_opt.save(fork(name, antennas), f"set/{name}.json")
    arguments = "set", "--heuristic", "mine.py:route", "--time-limit", 0.5
    Path("mine.py").write_text(SOUND, encoding="utf-8")
    assert regress(mbmh, *arguments, "--update").status == 0
    Path("mine.py").write_text(BROKEN, encoding="utf-8")
    result = regress(mbmh, *arguments, "--junit", "junit.xml")
    assert result.status == 1
    cases = {
        case.get("name"): case.find("failure") for case in ElementTree.parse("junit.xml").iter("testcase")
    }
    assert cases.pop("same") is None
    for name, reason in reasons.items():
        assert cases[name].get("message").startswith(reason)
        assert reason in result.out
    assert "chatter" not in result.out
    assert 'mine.py", line 8, in route' in result.err
    assert 'mine.py", line 8, in route' in cases["exception"].text


def test_garbage_in_the_solution_file_fails_and_is_not_recorded(mbmh):
    Path("garbage.py").write_text("import sys\nopen(sys.argv[2], 'w').write('{oops')", encoding="utf-8")
    command = f'"{sys.executable}" garbage.py {{instance}} {{solution}}'
    result = regress(mbmh, "fork.json", "--command", command, "--update")
    assert result.status == 1
    assert "invalid: solution file: line 1, column 2: broken JSON" in result.out
    assert not Path("mbmh-baseline.json").exists()


def test_a_randomised_heuristic_runs_over_fixed_seeds_against_a_proven_optimum(mbmh):
    Path("mine.py").write_text(
        f"def route(instance, seed):\n    return [{BEST}, {WORSE}, None][seed]", encoding="utf-8"
    )
    assert regress(mbmh, "fork.json", "--heuristic", "mine.py:route", "--update").status == 0
    runs = json.loads(Path("mbmh-baseline.json").read_bytes())["runs"]
    assert [(run["seed"], run["gap_db"]) for run in runs] == [(0, 0), (1, round(GAP_DB, 6)), (2, None)]


def test_absolute_gates_need_no_baseline_and_an_update_accepts_a_loss(mbmh):
    Path("mine.py").write_text(
        f"def route(instance, good=False):\n    return {BEST} if good else None", encoding="utf-8"
    )
    result = regress(mbmh, "fork.json", "--heuristic", "mine.py:route", "--min-solved", 1)
    assert (result.status, "too-few-solved: routes in 0 of 1" in result.out) == (1, True)
    assert regress(mbmh, "fork.json", "--heuristic", "mine.py:route:good=true", "--update").status == 0
    result = regress(mbmh, "fork.json", "--heuristic", "mine.py:route", "--update")
    assert (result.status, "note  fork  lost-solution" in result.out) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "mbmh-baseline.json: the baseline is missing"),
        (["--baseline", "lost.json", "--max-gap", 9], "lost.json: the baseline is missing"),
        (["--baseline", "fork.json", "--update"], 'expected "mbmh-baseline"'),
        (["--update", "--junit", "mbmh-baseline.json"], "different files"),
        (["--update", "--seeds", 0], "seeds"),
        (["--command", "x"], "either --heuristic"),
    ],
)
def test_bad_usage(mbmh, arguments, message):
    result = regress(mbmh, "fork.json", "--heuristic", "yen-clique", *arguments)
    assert (result.status, message in result.err) == (2, True)


def test_the_pytest_helper_gives_each_instance_a_test():
    mbmh_opt.save(fork("other", 8), "other.json")
    Path("test_mine.py").write_text(
        "from mbmh_opt import regression_test\n"
        f"def route(instance):\n    return {BEST} if instance.name == 'fork' else {WORSE}\n"
        "test_route = regression_test(route, ['fork.json', 'other.json'], max_gap_db=1, min_solved=1)\n"
        "test_missing = regression_test(route, 'fork.json', baseline='lost.json')\n"
        "test_lambda = regression_test(lambda instance: None, 'fork.json', max_gap_db=1)\n",
        encoding="utf-8",
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest", "--junitxml", "junit.xml"]
    assert subprocess.run(command, env=environment, capture_output=True, check=False).returncode == 1
    failures = {
        case.get("name"): case.findtext("failure") for case in ElementTree.parse("junit.xml").iter("testcase")
    }
    assert failures.pop("test_route[other]").startswith(f"other: gap-too-large: gap {GAP_DB:.3f} dB")
    assert "lost.json: the baseline is missing" in failures.pop("test_missing")
    assert "fork: no-solution" in failures.pop("test_lambda[fork]")
    assert failures == {"test_route[fork]": None, "test_route[(share solved)]": None}
