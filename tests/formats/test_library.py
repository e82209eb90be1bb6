import json
import shlex
from dataclasses import replace

import pytest

import mbmh_opt
from mbmh_opt import InputError, Solution
from mbmh_opt.formats import library
from mbmh_opt.generators.families import FAMILIES
from scripts.build_library import merged
from tests.shared import db

NAME = "paper-j13-k4-s0"


def test_the_library_is_whole_and_small():
    entries = library.entries().values()
    assert len(entries) >= 200
    assert {entry.family for entry in entries} == set(FAMILIES) - {"site"}
    assert {entry.family for entry in library.named("quick")} == set(FAMILIES) - {"site"}
    assert (min(entry.irs for entry in entries), max(entry.irs for entry in entries)) == (13, 2000)
    assert set(library.INDEX.parent.glob("*/*.json*")) == {entry.path for entry in entries}
    assert sum(path.stat().st_size for path in library.INDEX.parent.rglob("*")) < 15e6


@pytest.mark.parametrize("family", sorted(set(FAMILIES) - {"site"}))
def test_every_stored_solution_passes_the_verifier(family):
    for entry in library.named(family):
        instance = mbmh_opt.load(entry.name)
        stored = library.reference(instance)
        assert (instance.content_hash, stored.instance_hash) == (entry.hash, entry.hash), entry.name
        assert bool(stored.routes) == (stored.status in ("optimal", "feasible")), entry.name
        if stored.routes:
            assert mbmh_opt.verify(instance, stored).min_gain_db == db(stored.min_gain_db), entry.name
            assert stored.bound_db >= stored.min_gain_db - 1e-5
        if stored.status == "optimal":
            assert stored.bound_db == db(stored.min_gain_db)
        assert stored.method == "exact+milp" or "finished within" in stored.reason, entry.name


def test_the_quick_suite_still_has_its_stored_optima():
    for instance in library.collect(["quick"]):
        found, stored = mbmh_opt.solve(instance, explain=False), library.reference(instance)
        assert (found.status, found.min_gain_db) == (stored.status, db(stored.min_gain_db)), instance.name


@pytest.mark.parametrize("family", sorted(set(FAMILIES) - {"site"}))
def test_the_generators_still_make_the_library(family, mbmh, tmp_path):
    stored = mbmh_opt.load(library.named(family)[1].name)
    assert mbmh(*shlex.split(stored.source)[1:], "-o", tmp_path / "a.json").status == 0
    assert mbmh_opt.load(tmp_path / "a.json").content_hash == stored.content_hash


def test_a_reference_goes_by_content_not_by_name():
    instance = mbmh_opt.load(NAME)
    assert library.reference(replace(instance, name="mine")).status == "optimal"
    assert library.reference(replace(instance, los=instance.los[1:])) is None


def test_collect_takes_any_mix_and_keeps_names_apart(tmp_path, caplog):
    instance = mbmh_opt.load(NAME)
    mbmh_opt.save(instance, tmp_path / "copy.json.gz")
    mbmh_opt.save(replace(instance, los=instance.los[1:]), tmp_path / "edited.json")
    mbmh_opt.save(Solution(), tmp_path / "solution.json")
    names = [one.name for one in library.collect([NAME, tmp_path, tmp_path / "edited.json", "trap"])]
    assert names == [NAME, str(tmp_path / "edited.json"), *(entry.name for entry in library.named("trap"))]
    assert "solution.json: passed over" in caplog.text


def test_unknown_names(tmp_path):
    with pytest.raises(InputError, match="did you mean 'quick'"):
        library.collect(["quik"])
    with pytest.raises(InputError, match="pick one from `mbmh list quick`"):
        mbmh_opt.load("quick")
    with pytest.raises(InputError, match="holds no instance"):
        library.collect([tmp_path])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32-be", "cp1252"])
def test_instance_files_in_other_encodings(tmp_path, encoding):
    mbmh_opt.save(replace(mbmh_opt.load(NAME), name="Halle Süd"), path := tmp_path / "a.json")
    path.write_bytes(path.read_text(encoding="utf-8").encode(encoding))
    assert mbmh_opt.load(path).name == "Halle Süd"
    assert mbmh_opt.load(path).content_hash == library.entries()[NAME].hash


def test_list(mbmh):
    stored = library.reference(mbmh_opt.load(NAME))
    line = mbmh("list", "paper").out.splitlines()[1].split()
    assert line == [NAME, "13", "4", "quick", "optimal", *[f"{stored.min_gain_db:.5f}"] * 2, "exact,milp"]
    assert len(json.loads(mbmh("list", "--json").out)) == len(library.entries())
    assert mbmh("list", "nothing").status == 2


def test_the_builder_records_who_finished_and_stops_at_a_contradiction():
    instance = mbmh_opt.load(NAME)
    proof = Solution(
        method="exact", status="optimal", min_gain_db=-50.0, bound_db=-50.0, routes={"U1": ["R1"]}
    )
    late = replace(proof, method="milp", status="feasible", min_gain_db=-51.0, bound_db=-49.0)
    record = merged(instance, [proof, late], 5)
    assert (record.status, record.method, record.reason) == (
        "optimal",
        "exact",
        "only exact finished within 5 s",
    )
    record = merged(instance, [Solution(method="exact", bound_db=-49.5), late], 5)
    assert (record.status, record.min_gain_db, record.bound_db) == ("feasible", -51.0, -49.5)
    for wrong in (replace(late, min_gain_db=-49.9), Solution(method="milp", status="infeasible")):
        with pytest.raises(SystemExit, match="contradict"):
            merged(instance, [proof, wrong], 5)
