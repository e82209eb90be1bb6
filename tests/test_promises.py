"""What programs and stored files may rely on. Add to these lists and files; never take from them."""

import inspect
import json
import shutil

import pandas as pd
import pytest
import typer

import mbmh_opt
from mbmh_opt.cli.main import build_app
from tests.shared import ROOT, db
from tests.studies.helpers import no_pictures, warm_workers

__all__ = ["no_pictures", "warm_workers"]

STORED = ROOT / "tests/formats/version-1"
PUBLIC = {
    "InputError": "",
    "SolverError": "",
    "Instance": "name radio bs irs users los source walls codebook turn_correction link_loss_db",
    "Radio": "wavelength_m bs_antennas irs_elements codebook_bits irs_spacing bs_spacing "
    "bs_beam reflection_loss_db channel",
    "Solution": "instance method status min_gain_db bound_db routes gains_db seconds rules unserved reason "
    "blocking_users amplifying_hops shared_beams stats instance_hash slots bound_slots grazing_hops",
    "BaseStation": "id position facing_deg",
    "Irs": "id position facing_deg elements",
    "User": "id position",
    "Rules": "direction admit leximin separation_hops distinct_beams slots floor_db "
    "objective precoder power_dbm noise_dbm surfaces",
    "beams": "instance user route",
    "evaluate": "instance routes exponents draws seed power_dbm noise_dbm precoder",
    "channels": "instance solution exponent seed",
    "from_arrays": "bs irs users facing_deg los reach bs_facing_deg ids nodes_in name "
    "map scale up coordinates loss_db",
    "from_file": "path los reach name nodes_in decimal encoding sheet los_sheet "
    "map map_sheet scale up coordinates loss_db",
    "from_frame": "nodes los reach name map scale up coordinates loss_db",
    "generate": "family irs users seed elements bits channel frequency wavelength antennas",
    "graphs": "instance rules",
    "gap": "instances heuristics q out commands sweep max_q family seeds site map depends time_limit "
    "memory_limit jobs scheduler progress rules",
    "compare": "instances solvers out commands q sweep repeats lp_bounds family seeds site map depends "
    "time_limit threads memory_limit jobs scheduler progress rules",
    "library": "suite",
    "plot": "instance solution ax map scale up slot title",
    "load": "path_or_name",
    "load_solution": "path",
    "regression_test": "heuristic instances command baseline tolerance_db max_gap_db min_solved "
    "seeds time_limit rules",
    "save": "item path",
    "solve": "instance method q solver formulation time_limit threads seed direction admit leximin "
    "separation_hops distinct_beams certificate explain progress rules aim",
    "verify": "instance routes certificate rules",
}
RULES = (
    "--direction --admit --no-admit --leximin --no-leximin --separation-hops --distinct-beams "
    "--no-distinct-beams --slots --floor-db --objective --precoder --power-dbm --noise-dbm --surfaces"
)
RADIO = "--elements --bits --channel --frequency --wavelength --antennas"
MAP = "--map --scale --up"
DRAWS = f"--family --irs --users --seeds {MAP} --setting --crop --reach"
WORKERS = "--jobs -j --scheduler"
STUDY = f"--command --q --sweep --depends --time-limit --memory-limit --out -o {DRAWS} {WORKERS}"
FLAGS = {
    "solve": "--method --q --solver --formulation --time-limit --threads --seed --certificate --beams --json "
    f"--output -o --plot --aim {RULES} {RADIO} {MAP}",
    "plot": f"--width --title --output -o --time-limit {RULES} {RADIO} {MAP}",
    "verify": f"--certificate {RULES} {RADIO}",
    "evaluate": f"--exponents --draws --seed --power-dbm --noise-dbm --json --output -o {RULES} {RADIO}",
    "tradeoff": f"--out -o --time-limit --power-dbm --noise-dbm --exponent --draws {RULES} {RADIO}",
    "gap": f"--heuristic --max-q {STUDY} {RULES} {RADIO}",
    "compare": f"--solvers --threads --repeats --lp-bounds --no-lp-bounds {STUDY} {RULES} {RADIO}",
    "regress": "--heuristic --command --baseline --update --subset --tolerance --max-gap --min-solved "
    f"--seeds --time-limit --memory-limit --depends --junit --markdown {WORKERS} {RULES}",
    "shrink": f"--heuristic --command --output -o --plot --min-gap --seed --time-limit --depends {RULES}",
    "report": "",
    "paper": f"--out -o --seeds --draws {WORKERS}",
    "list": "--json",
    "generate": "--irs --users --seed --output -o --plot --los --reach --decay --plan --clutter --setting "
    f"--crop --bs-at --user-at {RADIO} {MAP}",
    "import": "--output -o --los --reach --name --coordinates --nodes-in --decimal --encoding --sheet "
    f"--los-sheet --map-sheet --list-dropped {RADIO} {MAP}",
    "export": f"--output -o --formulation {RULES} {RADIO}",
}


def test_the_public_names_and_their_arguments():
    assert sorted(mbmh_opt.__all__) == sorted(PUBLIC)
    for name, promised in PUBLIC.items():
        thing = getattr(mbmh_opt, name)
        if promised:
            assert list(inspect.signature(thing).parameters)[: len(promised.split())] == promised.split()


def test_the_commands_and_their_flags():
    commands = typer.main.get_command(build_app()).commands
    for name, promised in FLAGS.items():
        offered = {flag for one in commands[name].params for flag in (*one.opts, *one.secondary_opts)}
        assert set(promised.split()) <= offered, name


def test_rules_are_keywords_too():
    instance = mbmh_opt.load(STORED / "instance.json")
    solution = mbmh_opt.solve(instance, slots=2, floor_db=-90)
    assert solution.rules == mbmh_opt.Rules(slots=2, floor_db=-90)
    assert not mbmh_opt.verify(instance, solution.routes, floor_db=0)
    assert not mbmh_opt.graphs(instance, floor_db=0).candidates("U1", 1)


@pytest.mark.parametrize("name", ["rate.json", "surfaces.json"])
def test_version_3_solutions(tmp_path, name):
    instance, path = (
        mbmh_opt.load(STORED.with_name("version-2") / "instance.json"),
        STORED.with_name("version-3") / name,
    )
    solution, stored = mbmh_opt.load_solution(path), json.loads(path.read_bytes())
    assert mbmh_opt.verify(instance, solution).violations == []
    assert (solution.value, solution.bound, solution.surfaces_used) == (
        stored["value"],
        stored["bound"],
        stored["surfaces_used"],
    )
    mbmh_opt.save(solution, tmp_path / name)
    stored.pop("beams", None)
    assert stored["version"] == 3 and stored.items() <= json.loads((tmp_path / name).read_bytes()).items()


def test_version_2_instance_solution_and_certificate(tmp_path):
    folder = STORED.with_name("version-2")
    instance = mbmh_opt.load(folder / "instance.json")
    assert instance.radio.channel == "aperture" and instance.link_loss_db
    best, schedule = (mbmh_opt.load_solution(folder / name) for name in ("solution.json", "schedule.json"))
    assert (schedule.rules.slots, schedule.slots_used, schedule.bound_slots) == ("fewest", 2, 2)
    for solution, certificate in ((best, folder / "certificate.json"), (schedule, None)):
        verdict = mbmh_opt.verify(instance, solution, certificate=certificate)
        assert verdict.violations == []
        assert verdict.min_gain_db == db(mbmh_opt.solve(instance, rules=solution.rules).min_gain_db)
    for name, item in (("instance.json", instance), ("schedule.json", schedule)):
        mbmh_opt.save(item, tmp_path / name)
        stored, written = (json.loads((one / name).read_bytes()) for one in (folder, tmp_path))
        assert stored["version"] == 2 and stored.items() <= written.items()


def test_version_1_instance_solution_and_certificate():
    instance, solution = (
        mbmh_opt.load(STORED / "instance.json"),
        mbmh_opt.load_solution(STORED / "solution.json"),
    )
    verdict = mbmh_opt.verify(instance, solution, certificate=STORED / "certificate.json")
    assert verdict.violations == []
    assert verdict.min_gain_db == db(mbmh_opt.solve(instance).min_gain_db)


@pytest.mark.parametrize(
    ("version", "rules"), [(1, ()), (2, ("--admit", "--slots", "fewest")), (3, ("--objective", "rate"))]
)
def test_a_stored_baseline(mbmh, warm_workers, version, rules):
    baseline = STORED.with_name(f"version-{version}") / "baseline.json"
    gate = ("regress", STORED / "instance.json", "--baseline", baseline, *rules, "--heuristic")
    assert (mbmh(*gate, "yen-clique:q=20").status, mbmh(*gate, "yen-clique:q=1").status) == (0, 1)


@pytest.mark.parametrize(
    ("kind", "table", "version"),
    [
        *(("gap", "gaps.csv", version) for version in (1, 2, 3)),
        *(("compare", "runs.csv", version) for version in (1, 2)),
    ],
)
def test_a_stored_study(mbmh, no_pictures, tmp_path, version, kind, table):
    folder = STORED.with_name(f"version-{version}") / kind
    shutil.copytree(folder, tmp_path / kind, ignore=shutil.ignore_patterns(table))
    assert mbmh("report", tmp_path / kind).status == 0
    stored = pd.read_csv(folder / table)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / kind / table).iloc[:, : stored.shape[1]], stored)


def test_what_a_study_gives_a_program(warm_workers):
    study = mbmh_opt.gap(STORED / "instance.json", q=20, antennas=[16, 32], progress=False)
    members = {name for name in dir(study) if not name.startswith("_")}
    assert members == {"runs", "instances", "tables", "figures", "alarms", "report"}
    assert {"instance", "heuristic", "q", "antennas", "outcome", "gap_db"} <= set(study.runs)
    assert {f"{measure}-vs-antennas" for measure in ("gain", "gap", "solved")} <= set(study.figures)
    assert all(
        figure.get_figwidth() == 3.5 and name in study.tables for name, figure in study.figures.items()
    )
