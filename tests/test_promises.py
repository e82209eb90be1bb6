"""What programs and stored files may rely on. Add to these lists and files; never take from them."""

import inspect
import shutil

import pandas as pd
import pytest

import mbmh_opt
from tests.shared import ROOT, db
from tests.studies.helpers import no_pictures, warm_workers

__all__ = ["no_pictures", "warm_workers"]

STORED = ROOT / "tests/formats/version-1"
PUBLIC = {
    "InputError": "",
    "SolverError": "",
    "Instance": "name radio bs irs users los source walls",
    "Radio": "wavelength_m bs_antennas irs_elements codebook_bits irs_spacing bs_spacing "
    "bs_beam reflection_loss_db",
    "Solution": "instance method status min_gain_db bound_db routes gains_db seconds rules unserved reason",
    "BaseStation": "id position facing_deg",
    "Irs": "id position facing_deg elements",
    "User": "id position",
    "Rules": "direction admit leximin separation_hops distinct_beams slots floor_db",
    "beams": "instance user route",
    "evaluate": "instance routes exponents draws seed power_dbm noise_dbm",
    "from_arrays": "bs irs users facing_deg los reach bs_facing_deg ids nodes_in name",
    "from_file": "path los reach name nodes_in decimal encoding sheet los_sheet",
    "from_frame": "nodes los reach name",
    "generate": "family irs users seed elements bits",
    "graphs": "instance",
    "gap": "instances heuristics q out commands sweep max_q family seeds site map depends time_limit "
    "memory_limit jobs scheduler progress rules",
    "compare": "instances solvers out commands q sweep repeats lp_bounds family seeds site map depends "
    "time_limit threads memory_limit jobs scheduler progress rules",
    "library": "suite",
    "plot": "instance solution ax",
    "load": "path_or_name",
    "load_solution": "path",
    "regression_test": "heuristic instances command baseline tolerance_db max_gap_db min_solved "
    "seeds time_limit rules",
    "save": "item path",
    "solve": "instance method q solver formulation time_limit threads seed direction admit leximin "
    "separation_hops distinct_beams certificate explain progress",
    "verify": "instance routes certificate",
}


def test_the_public_names_and_their_arguments():
    assert sorted(mbmh_opt.__all__) == sorted(PUBLIC)
    for name, promised in PUBLIC.items():
        thing = getattr(mbmh_opt, name)
        if promised:
            assert list(inspect.signature(thing).parameters)[: len(promised.split())] == promised.split()


def test_version_1_instance_solution_and_certificate():
    instance, solution = (
        mbmh_opt.load(STORED / "instance.json"),
        mbmh_opt.load_solution(STORED / "solution.json"),
    )
    verdict = mbmh_opt.verify(instance, solution, certificate=STORED / "certificate.json")
    assert verdict.violations == []
    assert verdict.min_gain_db == db(mbmh_opt.solve(instance).min_gain_db)


@pytest.mark.parametrize(("version", "rules"), [(1, ()), (2, ("--admit", "--slots", "fewest"))])
def test_a_stored_baseline(mbmh, warm_workers, version, rules):
    baseline = STORED.with_name(f"version-{version}") / "baseline.json"
    gate = ("regress", STORED / "instance.json", "--baseline", baseline, *rules, "--heuristic")
    assert (mbmh(*gate, "yen-clique:q=20").status, mbmh(*gate, "yen-clique:q=1").status) == (0, 1)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(("kind", "table"), [("gap", "gaps.csv"), ("compare", "runs.csv")])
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
