import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mbmh_opt
from mbmh_opt.runtime import machine_code
from tests.agreement import SETTINGS, disagreements, draw, essence
from tests.runtime import self_test
from tests.shared import ROOT

GRAPH, SEARCH, TINY = "mbmh_opt.graph", "mbmh_opt.search", "tests.runtime"
NAME_THE_CACHE = f"import mbmh_opt.runtime.machine_code as m; print(m._cache_folder({SEARCH!r}))"


def python(program, *arguments, folder=ROOT, **environment):
    command = [sys.executable, "-B", "-c", program, *map(str, arguments)]
    variables = os.environ | {"PYTHONPATH": str(folder)} | environment
    return subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True, check=True)


def test_a_constant_in_a_file_without_kernels_names_another_cache(tmp_path):
    shutil.copytree(ROOT / "mbmh_opt", tmp_path / "mbmh_opt", ignore=shutil.ignore_patterns("__pycache__"))
    folders = [python(NAME_THE_CACHE, folder=tmp_path).stdout]
    state = tmp_path / "mbmh_opt/search/state.py"
    state.write_text(state.read_text("utf-8").replace("REFUTED, IMPROVED", "IMPROVED, REFUTED"), "utf-8")
    assert python(NAME_THE_CACHE, folder=tmp_path).stdout not in folders


def test_so_does_a_constant_that_differs_only_in_memory(monkeypatch):
    before = machine_code._cache_folder(SEARCH)
    assert machine_code._cache_folder(SEARCH) == before
    monkeypatch.setattr("mbmh_opt.search.listing.SHORTCUT", 0.5)
    assert machine_code._cache_folder(SEARCH) != before


@pytest.fixture
def own_cache(tmp_path, monkeypatch, caplog):
    """A warm cache, which this process then forgets that it has loaded."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(machine_code, "_loaded", set())
    monkeypatch.setattr(machine_code, "trusted", {})
    machine_code.load(TINY)
    machine_code._loaded.clear()
    machine_code.trusted.clear()
    caplog.clear()
    return machine_code._cache_folder(TINY)


def test_a_damaged_cache_is_compiled_again(own_cache):
    for path in own_cache.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:200])
    assert self_test.doubled(21) == 42
    assert machine_code._is_intact(own_cache)
    assert [path.stat().st_size > 200 for path in own_cache.rglob("*.nbc")] == [True]


def test_kernels_that_answer_wrongly_are_never_trusted(own_cache, monkeypatch, caplog):
    monkeypatch.setattr(self_test, "answers_are_right", lambda: False)
    with pytest.raises(mbmh_opt.SolverError, match="wrong answer to a known case"):
        machine_code.load(TINY)
    assert "failed its check, and is compiled again" in caplog.text
    assert not machine_code.trusted


def test_an_unwritable_cache_gets_a_notice(own_cache, monkeypatch, caplog):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(own_cache / "checksums.json"))
    monkeypatch.setattr(machine_code, "_compile_and_test", lambda package, folder: None)
    machine_code._announce.cache_clear()
    machine_code.load(TINY)
    assert "set NUMBA_CACHE_DIR to a writable folder" in caplog.text


def test_an_intact_cache_that_is_read_only_is_used(own_cache, monkeypatch, caplog):
    def refuse(path, *_):
        raise PermissionError(path)

    monkeypatch.setattr(Path, "touch", refuse)  # permissions would not stop root
    machine_code._announce.cache_clear()
    machine_code.load(TINY)
    assert not caplog.text
    assert {sum(code.stats.cache_hits.values()) for code in machine_code.trusted.values()} == {1}


def test_each_kind_of_processor_has_a_cache_of_its_own(monkeypatch):
    before = machine_code._cache_folder(GRAPH)
    monkeypatch.setattr("llvmlite.binding.get_host_cpu_name", lambda: "another")
    assert machine_code._cache_folder(GRAPH) != before


def test_a_cache_is_named_after_the_packages_of_kernels_that_it_imports():
    assert list(machine_code._sources(GRAPH)) == [GRAPH]
    assert list(machine_code._sources(SEARCH)) == [SEARCH, GRAPH]


def test_the_self_tests_compile_every_kernel_for_all_later_calls():
    machine_code.load(SEARCH)
    for seed in range(0, 40, 3):
        instance, rules = draw(seed, direction=("outward", "any")[seed % 2], leximin=False)
        if len(instance.irs) <= 30:
            list(disagreements(instance, rules, essence(mbmh_opt.solve(instance, rules=rules)), SETTINGS[:3]))
    kernels = [one for one in machine_code.KERNELS if one.__module__.startswith((GRAPH, SEARCH))]
    assert [one.__name__ for one in kernels if len(machine_code.trusted[one].signatures) != 1] == []
