import random
from pathlib import Path

import pytest

import mbmh_opt
from mbmh_opt.studies.gate.shrink import PARTS, keeping, minimise
from tests.shared import db
from tests.studies.gate.fork import CONFLICTING, GAP_DB, fork


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, warm_workers):
    monkeypatch.chdir(tmp_path)
    mbmh_opt.save(fork(), "fork.json")


def ids(instance):
    return {node.id for node in (*instance.irs, *instance.users)}


@pytest.mark.parametrize("seed", range(10))
def test_nothing_more_can_be_removed(seed):
    needed = set(random.Random(seed).sample(fork().los, 2))

    def fails(instance):  # not monotone, as a heuristic's faults are not
        return needed <= set(instance.los) and len(instance.los) % 3 != (len(fork().los) + 1) % 3

    small = minimise(fork(), fails)
    assert fails(small)
    for part in PARTS:
        items = getattr(small, part)
        for item in items if len(items) > 1 or part != "users" else ():
            assert not fails(keeping(small, part, [other for other in items if other != item]))


def test_a_gap_shrinks_to_its_cause(mbmh):
    result = mbmh("shrink", "fork.json", "--heuristic", "yen-clique:q=2")
    small = mbmh_opt.load("fork-small.json")
    assert result.status == 0
    assert ids(small) == {"A1", "A2", "A3", "B1", "B2", "U1", "U2"}
    assert mbmh_opt.solve(small).min_gain_db - mbmh_opt.solve(small, "yen-clique", q=2).min_gain_db == db(
        GAP_DB
    )
    assert Path("fork-small.png").read_bytes().startswith(b"\x89PNG")


def test_a_conflict_is_not_traded_for_another_fault(mbmh):
    """Without A1 or B1 these routes would name an unknown id, which is invalid too."""
    Path("mine.py").write_text(
        f"def route(it):\n    return {{u.id: {CONFLICTING}[u.id] for u in it.users}}", encoding="utf-8"
    )
    result = mbmh("shrink", "fork.json", "--heuristic", "mine.py:route", "-o", "s.json", "--plot", "s.svg")
    small = mbmh_opt.load("s.json")
    assert ("A1", "B1") in small.los
    assert (len(small.irs), len(small.users), mbmh_opt.solve(small).status) == (3, 2, "optimal")
    assert "invalid: conflict" in result.out
    assert "BS → A1 → U1\n  BS → B1 → U2" in result.out


def test_no_fault_or_no_file_of_its_own(mbmh):
    result = mbmh("shrink", "fork.json", "--heuristic", "yen-clique:q=2", "--min-gap", 9)
    assert (result.status, "nothing to shrink" in result.err) == (2, True)
    assert mbmh("shrink", "fork.json", "--heuristic", "yen-clique:q=2", "-o", "fork.json").status == 2
    assert [path.name for path in Path().iterdir()] == ["fork.json"]
