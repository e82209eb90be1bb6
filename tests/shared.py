"""Cases with known answers. The small ones are in tests/cases; the large ones may lie beside the checkout."""

import json
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

import pytest

import mbmh_opt

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")
_FOLDERS = [one for one in (SHARED / "cases", SHARED / "beyond", ROOT / "tests/cases") if one.is_dir()]
_LISTED = {folder: json.loads((folder / "expected.json").read_bytes()) for folder in _FOLDERS}
_HOMES = {name: folder for folder, listed in _LISTED.items() for name in listed}
EXPECTED = {name: _LISTED[folder][name] for name, folder in _HOMES.items()}


@cache
def case(name):
    return mbmh_opt.load(next(_HOMES[name].glob(f"{name}.json*")))


def cases(*patterns, having=None):
    """Parametrize `name` over the matching cases that have an expected value."""
    names = [
        name
        for name, expected in EXPECTED.items()
        if any(fnmatch(name, pattern) for pattern in patterns or "*") and (not having or having in expected)
    ]
    return pytest.mark.parametrize("name", names or [pytest.param(None, marks=needs_shared)])


def db(expected):
    """Equal within the project's tolerance; None stands for no solution."""
    return None if expected is None else pytest.approx(expected, abs=1e-5, rel=0)


def cases_in(folder):
    """{name: (its file, what is expected)} for a folder of tests/cases."""
    expected = json.loads((ROOT / "tests/cases" / folder / "expected.json").read_bytes())
    return {name: (ROOT / "tests/cases" / folder / f"{name}.json.gz", one) for name, one in expected.items()}
