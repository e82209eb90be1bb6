from pathlib import Path

from tests.studies.helpers import save_small

COLD = """
from mbmh_opt.graph.jit import _Announcer
from mbmh_opt.model.errors import notice
from types import SimpleNamespace

_Announcer().on_start(SimpleNamespace(data={"dispatcher": SimpleNamespace(py_func=notice)}))
notice("something else")

def route(instance):
    return None
"""


def test_the_user_hears_once_that_workers_are_compiling(work, mbmh, no_pictures):
    save_small(4)
    Path("cold.py").write_text(COLD, encoding="utf-8")
    done = mbmh("compare", "in", "--solvers", "cold.py:route", "--jobs", "2")
    assert done.status == 0 and done.err.count("note: compiling") == 1 and "something else" not in done.err
