"""The .mat file alone is enough for a program to follow any rules."""

import json
import shutil
import subprocess

import pytest
from scipy.io import loadmat

import mbmh_opt
from mbmh_opt import Rules
from mbmh_opt.check.physics import Physics
from mbmh_opt.exports.mat import write_mat
from mbmh_opt.model.rules import RULES
from tests.agreement import GAIN_RULES
from tests.awkward import awkward
from tests.milp.splits import varied
from tests.shared import ROOT, case


def test_it_holds_the_rules_and_the_bs_codewords(tmp_path):
    instance = case("small-shared-beam")
    write_mat(instance, tmp_path / "a.mat", Rules(distinct_beams=True, slots="fewest", floor_db=-80))
    mat = loadmat(tmp_path / "a.mat", simplify_cells=True)
    rules = mat["rules"]
    assert rules.keys() == {*RULES, "max_cost", "bs_codeword", "bs_phase"}
    assert (rules["direction"], rules["slots"], rules["admit"]) == ("outward", "fewest", 0)
    assert -mat["db_per_cost"] * rules["max_cost"] == pytest.approx(-80.00001, abs=1e-9)
    expected = [
        Physics(instance).bs_codeword(mat["ids"][int(head) - 1]) + 1 if tail == 1 else 0
        for tail, head in mat["arcs"]
    ]
    assert rules["bs_codeword"].tolist() == expected


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="GNU Octave is not installed")
def test_the_matlab_example_is_valid_under_any_rules(tmp_path):
    problems = [varied(awkward(seed, irs=16, users=2 + seed % 2), seed) for seed in range(50)]
    problems += [(case("small-shared-beam"), Rules(distinct_beams=True, admit=True))]
    problems += [(case("aperture-revisit"), Rules("any"))]
    for number, (instance, rules) in enumerate(problems):
        write_mat(instance, tmp_path / f"{number}.mat", rules)
    loop = f"for n = 0:{len(problems) - 1} weakest_first(sprintf('%d.mat', n), sprintf('%d.json', n)); end"
    command = ["octave-cli", "--path", ROOT / "examples", "--eval", loop]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    followed = set()
    for number, (instance, rules) in enumerate(problems):
        answer = json.loads((tmp_path / f"{number}.json").read_bytes())
        if answer["routes"]:
            assert mbmh_opt.verify(instance, answer, rules=rules).ok, (instance.name, rules)
            followed |= rules.changed.keys()
    assert followed == GAIN_RULES.keys()
