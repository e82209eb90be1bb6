"""A study scores the code that the user has now, with the settings that it has now."""

import json
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from mbmh_opt.runner.folder import Folder
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.schemes.specs import parse_command, parse_scheme, scheme_of
from mbmh_opt.runner.task import Task
from tests.shared import ROOT
from tests.studies.helpers import BEST, WORSE, small

PYTHON = shlex.quote(Path(sys.executable).as_posix())
HELPERS = ("by_name", "lib/on_path", "by_spec", "by_runpy", "by_exec", "in_child")
LOADER = """
import importlib.util, json, pickle, runpy, subprocess, sys

def route(instance):
    importlib.import_module("by_" + "name")
    sys.path.insert(0, "lib")
    import on_path
    spec = importlib.util.spec_from_file_location("unlisted", "by_spec.py")
    spec.loader.exec_module(importlib.util.module_from_spec(spec))
    runpy.run_path("by_runpy.py")
    exec(open("by_exec.py").read(), {})
    subprocess.run([sys.executable, "-m", "in_child"], check=True)
    assert type('Holder', (), {'read': pickle.loads(pickle.dumps(open))})().read('by_exec.py').read()
    return on_path.ROUTES

if __name__ == "__main__":
    json.dump({"routes": route(None)}, open(sys.argv[2], "w"))
"""


def write(**files):
    for name, text in files.items():
        (path := Path(f"{name}.py")).parent.mkdir(exist_ok=True)
        path.write_text(text, "utf-8")


def study(scheme):
    with Runner() as runner, Folder(Path("out")) as folder:
        folder.begin({"kind": "test"}, [])
        [run] = runner.run([Task(small(), scheme)], folder)
    assert run.failure is None, run.output
    return run, runner.reused


@pytest.mark.parametrize(
    "scheme",
    [
        lambda: parse_scheme("loader.py:route"),
        lambda: parse_command(f"{PYTHON} -m loader {{instance}} {{solution}}"),
    ],
    ids=["function", "program"],
)
def test_a_run_is_reused_until_any_file_that_it_loaded_changes(work, monkeypatch, scheme):
    write(loader=LOADER, **dict.fromkeys(HELPERS, f"ROUTES = {BEST}"))
    subprocess.run([sys.executable, "-m", "compileall", "-q", "."], check=True)
    run, _ = study(scheme())
    assert sorted(run.loaded) == sorted(f"{name}.py" for name in HELPERS)
    monkeypatch.chdir(shutil.copytree(work, work.with_name(f"{work.name}-copy")))
    assert study(scheme()) == (run, 1)
    write(**{"lib/on_path": f"ROUTES = {WORSE}  # edited"})
    run, reused = study(scheme())
    assert (run.solution.routes, reused) == (WORSE, 0)
    assert len(Path("out/runs.jsonl").read_bytes().splitlines()) == 1


def test_an_edit_during_a_run_is_announced_and_the_run_is_not_reused(work, caplog):
    edit = "open('helper.py', 'a').write('#')"
    write(helper="", mine=f"def route(instance):\n    __import__('helper')\n    {edit}")
    run, _ = study(scheme := parse_scheme("mine.py:route"))
    assert "helper.py changed during the study" in caplog.text
    assert scheme.changed(run.loaded) == [work / "helper.py"]


def test_a_program_keeps_its_own_sitecustomize_and_its_module_travels(work, monkeypatch):
    program = "import json, sys; json.dump({'routes': sys.routes}, open(sys.argv[2], 'w'))"
    write(prog=program, **{"site/sitecustomize": f"import sys; sys.routes = {BEST}"})
    monkeypatch.setenv("PYTHONPATH", str(work / "site"))
    scheme = parse_command(f"{PYTHON} -m prog {{instance}} {{solution}}")
    Path("prog.py").unlink()
    assert study(scheme)[0].solution.routes == BEST


def test_a_file_with_relative_imports_runs_in_its_package(work):
    algo = "from ..common import ROUTES\ndef route(instance): return ROUTES"
    write(**{"pack/__init__": "", "pack/common": "from plug import BEST as ROUTES", "pack/sub/algo": algo})
    scheme = parse_scheme("pack/sub/algo.py:route")
    shutil.rmtree("pack")
    assert study(scheme)[0].solution.routes == BEST


SETTINGS = """
import pathlib, threading
SKIP, TABLE, WORDS, LOCK = 0, {"depth": 0}, {"a", "b", "c", "d", "e"}, threading.Lock()
HERE, MISSING = pathlib.Path(__file__).parent, object()

class Options:
    width = 0

options = Options()

def pick(): return 0
def scaled(factor=0): return factor
def is_missing(value=MISSING): return value is MISSING

def report():
    values = [SKIP, TABLE["depth"], Options.width, options.width, pick(), scaled()]
    return {"values": sum(values), "kept": int(is_missing() and (HERE / "knobs.py").exists())}
"""
ROUTE = """
def route(instance):
    import knobs
    return {"routes": None, "stats": knobs.report()}
"""


@pytest.fixture
def importable(work, monkeypatch):
    monkeypatch.syspath_prepend(work)
    yield
    for name in ("knobs", "reads_knobs", "hidden"):
        sys.modules.pop(name, None)


def test_settings_changed_in_an_imported_module_are_sent(importable, caplog):
    write(knobs=SETTINGS, reads_knobs=ROUTE)
    knobs, route = import_module("knobs"), import_module("reads_knobs").route
    before = scheme_of(route)
    knobs.SKIP, knobs.TABLE["depth"], knobs.Options.width, knobs.options.width = 1, 2, 4, 8
    knobs.pick, knobs.scaled.__defaults__ = lambda: 16, (32,)
    scheme = scheme_of(route)
    assert scheme.code != before.code
    Path("knobs.py").unlink()  # as on a cluster
    assert study(scheme)[0].solution.stats == {"values": 63, "kept": 1}
    changed = "SKIP, TABLE, Options.width, options, pick, scaled.__defaults__"
    assert [text for text in caplog.messages if text.startswith("knobs")] == [
        f"knobs: the workers take {changed} from this session, not the file",
        "knobs: LOCK cannot be sent, so the workers go by the file",
    ]


def test_unchanged_settings_give_the_same_key_in_any_session(work):
    write(knobs=SETTINGS, reads_knobs=ROUTE)
    program = f"""
import sys; sys.path.append({json.dumps(str(ROOT))})
from mbmh_opt.runner.schemes.pickled import pickled_function
import knobs, reads_knobs
print(pickled_function(reads_knobs.route, []).code)
"""
    assert len({subprocess.check_output([sys.executable, "-B", "-c", program]) for _ in range(2)}) == 1


def test_a_module_that_no_import_names_gets_a_notice_until_it_is_a_dependency(importable, caplog):
    hides = "def route(instance): return __import__('neddih'[::-1]).ROUTES"
    write(hidden=f"ROUTES = {BEST}", reads_knobs=hides)
    import_module("hidden").ROUTES, route = WORSE, import_module("reads_knobs").route
    study(scheme_of(route))
    assert "hidden.py, so a setting changed in it is not sent" in caplog.text
    assert study(scheme_of(route, [Path("hidden.py")]))[0].solution.routes == WORSE
