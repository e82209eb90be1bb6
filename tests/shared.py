"""The cases with known answers, which live beside the checkout and may be absent."""

import json
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

import pytest

import mbmh_opt

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")
EXPECTED = json.loads((SHARED / "cases/expected.json").read_bytes()) if SHARED.is_dir() else {}


@cache
def case(name):
    return mbmh_opt.load(SHARED / "cases" / f"{name}.json")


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
