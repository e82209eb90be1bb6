import hashlib
import json
import math
import shlex
import signal
from dataclasses import replace

import pytest

import mbmh_opt
from mbmh_opt import InputError, Rules, Solution
from mbmh_opt.formats import library
from mbmh_opt.generators.families import FAMILIES
from mbmh_opt.model.aims import objective_of
from scripts.library_branching import Branching
from scripts.library_proofs import merged, proven_twice
from tests.shared import EXPECTED, case, db

NAME = "paper-j13-k4-s0"
RELEASED = {
    "quick": "017791c425bb",
    "all": "15b8015f34bd",
    "paper": "11ab7e5a516b",
    "standard": "c62ee8ad2589",
    "hard": "93d213b6bf0f",
    "hall": "8d23a6ae54e6",
    "office": "1df38a152d1c",
    "factory": "a82120d4c6fb",
    "streets": "76ea6aed8b2d",
    "lattice": "8728412c4ef2",
    "trap": "60ff6bb7bca3",
    "cities": "fedbfc6045b4",
    "scheduling": "916b5ac76990",
    "challenge": "e112f2346595",
}


def test_the_library_is_whole_and_small():
    entries = library.entries().values()
    assert len(entries) >= 200
    assert {entry.family for entry in entries} == set(FAMILIES)
    assert {entry.family for entry in library.named("quick")} == set(FAMILIES) - {"site"}
    assert set(library.INDEX.parent.glob("*/*.json*")) == {entry.path for entry in entries}
    assert sum(path.stat().st_size for path in library.INDEX.parent.rglob("*")) < 15e6


def test_no_released_name_gained_or_lost_a_member():
    members = {name: sorted(entry.hash for entry in library.named(name)) for name in RELEASED}
    assert {
        name: hashlib.sha256("".join(one).encode()).hexdigest()[:12] for name, one in members.items()
    } == RELEASED
    assert len(library.named("library")) == sum(
        len(library.named(name)) for name in ("all", *library.LATER_SUITES)
    )


@pytest.mark.parametrize(("suite", "is_cut"), [("cities", True), ("cities-full", False)])
def test_the_cities_hold_no_map_and_give_credit(suite, is_cut):
    posed = library.posed([suite])
    assert len(posed) == 32
    for instance, rules in posed:
        assert (instance.radio.channel, rules, len(instance.walls)) == ("aperture", Rules(direction="any"), 0)
        assert "OpenStreetMap" in instance.credit
        ends = instance.layout.positions[instance.layout.pairs]
        assert (max(map(math.dist, ends[:, 0], ends[:, 1])) <= 120) == is_cut
        assert ("--reach 120 " in instance.source) == is_cut
        assert library.reference(instance, rules).min_gain_db >= -100
    assert "Open Database License" in (library.INDEX.parent / suite / "README.md").read_text("utf-8")


def test_the_challenge_is_hard_and_a_third_of_it_open():
    rows = library.listing(["challenge"])
    marks = [row["difficulty"] for row in rows]
    assert (len(rows) >= 30, set(marks), 3 * marks.count("open") >= len(rows)) == (
        True,
        {"hard", "open"},
        True,
    )
    assert sum(row["min_gain_db"] is not None for row in rows) > 0.8 * len(rows)
    assert not any(row["rules"] for row in rows)


def test_the_rates_are_easy_to_open_and_synthetic_and_real(mbmh):
    rows = mbmh_opt.library("rates")
    assert len(rows) >= 24 and {"easy", "open"} <= set(rows["difficulty"])
    assert {rules["objective"] for rules in rows["rules"]} == {"sinr", "rate"}
    assert {"site", "hall"} <= set(rows["family"]) and (rows["value"] > 0).all()
    assert " bit/s/Hz " in mbmh("list", "rates").out


@pytest.mark.parametrize("name", ["hall-j120-k4-s0-sinr", "hall-j60-k6-s0-rate-paper"])
def test_plain_branching_and_the_search_still_find_the_stored_optimum(name):
    ((instance, rules),) = library.posed([name])
    best, branching = library.reference(instance, rules).value, Branching(instance, rules)
    assert (branching.can_beat(best), branching.can_beat(best - 0.003)) == (False, True)
    assert mbmh_opt.solve(instance, rules=rules).value == pytest.approx(best, abs=1e-3)


def test_the_placements_ask_for_the_fewest_surfaces_over_a_floor():
    posed = library.posed(["placement"])
    assert len(posed) >= 12
    assert all(rules.surfaces == "fewest" and rules.floor_db is not None for _, rules in posed)
    stored, found = library.reference(*posed[0]), mbmh_opt.solve(posed[0][0], rules=posed[0][1])
    assert (found.surfaces_used, found.value) == (stored.bound_surfaces, db(stored.value))


def test_the_schedules_have_12_to_64_users():
    users = [entry.users for entry in library.named("scheduling")]
    assert (len(users) >= 24, min(users), max(users)) == (True, 12, 64)


@pytest.mark.parametrize("group", [*sorted(set(FAMILIES) - {"site"}), *library.LATER_SUITES])
def test_every_stored_solution_passes_the_verifier(group):
    for entry in library.named(group):
        instance = mbmh_opt.load(entry.name)
        stored = library.reference(instance, Rules(**entry.rules))
        aim = objective_of(stored.rules)
        assert (instance.content_hash, stored.instance_hash) == (entry.hash, entry.hash), entry.name
        assert bool(stored.routes) == (stored.status in ("optimal", "feasible")), entry.name
        if stored.routes:
            verdict = mbmh_opt.verify(instance, stored)
            assert (verdict.min_gain_db, verdict.amplifying_hops) == (
                db(stored.min_gain_db),
                stored.amplifying_hops,
            )
            assert verdict and (stored.bound is None or stored.bound >= stored.value - aim.tolerance)
        if stored.status == "optimal":
            assert stored.bound == pytest.approx(stored.value, abs=aim.tolerance)
        is_proven = stored.status in ("optimal", "infeasible")
        assert is_proven == (stored.method in ("exact+milp", "exact+certificate", "exact+branching")), (
            entry.name
        )
        assert not stored.radio, f"{entry.name}: a stored solution is for the instance's own radio"


def test_the_quick_suite_still_has_its_stored_optima():
    for instance, _ in library.posed(["quick"]):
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
    names = [one.name for one, _ in library.posed([NAME, tmp_path, tmp_path / "edited.json", "trap"])]
    assert names == [NAME, str(tmp_path / "edited.json"), *(entry.name for entry in library.named("trap"))]
    assert "solution.json: passed over" in caplog.text


def test_unknown_names(tmp_path):
    with pytest.raises(InputError, match="did you mean 'quick'"):
        library.posed(["quik"])
    with pytest.raises(InputError, match="pick one from `mbmh list quick`"):
        mbmh_opt.load("quick")
    with pytest.raises(InputError, match="holds no instance"):
        library.posed([tmp_path])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32-be", "cp1252"])
def test_instance_files_in_other_encodings(tmp_path, encoding):
    mbmh_opt.save(replace(mbmh_opt.load(NAME), name="Halle Süd"), path := tmp_path / "a.json")
    path.write_bytes(path.read_text(encoding="utf-8").encode(encoding))
    assert mbmh_opt.load(path).name == "Halle Süd"
    assert mbmh_opt.load(path).content_hash == library.entries()[NAME].hash


def test_list(mbmh):
    stored = library.reference(mbmh_opt.load(NAME))
    line = mbmh("list", "paper").out.splitlines()[1].split()
    assert line == [
        NAME,
        "13",
        "4",
        "quick",
        "optimal",
        *[f"{stored.min_gain_db:.5f}"] * 2,
        "exact,milp",
        "easy",
    ]
    assert len(json.loads(mbmh("list", "--json").out)) == len(library.entries())
    row = mbmh_opt.library(NAME).iloc[0]
    assert (row["value"], row["bound"]) == (stored.min_gain_db, stored.bound_db)
    assert mbmh("list", "nothing").status == 2


def test_verify_holds_a_solution_against_the_library(mbmh, tmp_path, monkeypatch):
    def said(name, routes):
        (tmp_path / "mine.json").write_text(json.dumps(routes), encoding="utf-8")
        return mbmh("verify", name, tmp_path / "mine.json").out

    trap = mbmh_opt.load("trap-j13-k2-s0")
    best, worse = mbmh_opt.solve(trap), mbmh_opt.solve(trap, "yen-clique")
    assert "equals the library's best" in said(trap.name, {"routes": best.routes})
    assert "falls short of the library's best" in said(trap.name, {"routes": worse.routes})
    entry = library.named("scheduling")[0]
    stored = mbmh_opt.load_solution(entry.solution_path)
    assert "equals" in said(entry.name, {"routes": stored.routes, "slots": stored.slots})
    alone = {user: slot for slot, user in enumerate(stored.routes)}
    assert "falls short" in said(entry.name, {"routes": stored.routes, "slots": alone})
    for held, advice in (
        (worse, "send it in"),
        (Solution(), "send it in"),
        (replace(worse, status="optimal"), "fault"),
    ):
        monkeypatch.setattr(library, "reference", lambda *_, held=held: held)
        text = said(trap.name, {"routes": best.routes})
        assert "beats the library's best" in text and advice in text


def test_the_builder_calls_a_value_proven_only_with_a_second_proof():
    instance = mbmh_opt.load(NAME)
    proof = Solution(
        method="exact", status="optimal", min_gain_db=-50.0, bound_db=-50.0, routes={"U1": ["R1"]}
    )
    record = merged(instance, [proof, Solution(method="milp")], 5)
    assert (record.status, record.min_gain_db, record.bound_db) == ("feasible", -50.0, None)
    for wrong in (replace(proof, min_gain_db=-49.9), Solution(method="milp", status="infeasible")):
        with pytest.raises(SystemExit, match="contradict"):
            merged(instance, [proof, wrong], 5)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="the builder needs POSIX timers")
@pytest.mark.parametrize(("rules", "method"), [(Rules(), "certificate"), (Rules(slots="fewest"), "milp")])
def test_the_builder_finds_a_second_proof(rules, method):
    record = proven_twice(case("slots-small"), rules, 60)
    expected_db = EXPECTED["slots-small"]["slots_db"]["2" if rules.scheduled else "1"]
    assert (record.method, record.min_gain_db) == (f"exact+{method}", db(expected_db))


def test_a_study_of_the_whole_library_keeps_to_rules_that_every_method_takes(monkeypatch):
    monkeypatch.setattr(library, "read_instance", lambda path: path)
    rules = [rules for _, _, rules in library._expand("library")]
    assert {(one.objective, one.surfaces) for one in rules} == {("gain", "all")}
    assert len(rules) == len(library.named("library")) - len(library.named("rates")) - len(
        library.named("placement")
    )
