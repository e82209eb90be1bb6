import json
import os
import subprocess
import sys
from dataclasses import replace

import pytest

import mbmh_opt
from mbmh_opt import Irs
from mbmh_opt.report.layout.backdrop import Backdrop
from tests.check.test_verifier import GOOD, YARD


@pytest.fixture
def yard(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mbmh_opt.save(YARD, "yard.json")
    return tmp_path / "yard.json"


def test_text_gives_routes_beams_and_cautions(mbmh, yard):
    result = mbmh("solve", yard, "--beams", "--plot", "routes.png")
    assert result.status == 0
    for words in (
        "optimal (proven)",
        "BS -> B -> V",
        "B: codeword (",
        "U and V share a BS beam",
    ):
        assert words in result.out
    assert "power" not in result.out  # the last hops have negative costs, which break no law
    assert yard.with_name("routes.png").read_bytes().startswith(b"\x89PNG")


def test_json_is_all_that_is_printed_and_verifies(mbmh, yard):
    result = mbmh("solve", yard, "--json", "--beams", "-o", "s.json", "--certificate", "c.json.gz")
    assert json.loads(result.out) == json.loads(yard.with_name("s.json").read_bytes())
    assert "was not checked" in mbmh("verify", yard, "s.json").out
    checked = mbmh("verify", yard, "s.json", "--certificate", "c.json.gz")
    assert (checked.status, checked.out.splitlines()[-1]) == (0, "the certificate proves: optimal")


def test_an_unreachable_user_is_an_answer(mbmh, yard):
    mbmh_opt.save(replace(YARD, los=[pair for pair in YARD.los if "V" not in pair]), yard)
    result = mbmh("solve", yard, "-o", "s.json", "--certificate", "c.json")
    assert result.status == 0
    assert "infeasible" in result.out
    assert "no route reaches V" in result.out
    assert "proves: infeasible" in mbmh("verify", yard, "s.json", "--certificate", "c.json").out
    assert "not served: V" in mbmh("solve", yard, "--admit", "-o", "s.json").out
    assert mbmh("verify", yard, "s.json").status == 0


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        ({"routes": GOOD}, 0, "valid: 2 of 2"),
        ({"routes": GOOD | {"U": ["A", "D"]}}, 1, "conflict: D (route of U) has LoS to V"),
        ({"routes": GOOD, "min_gain_db": 3}, 1, "false-gain"),
        ({"routes": {}}, 1, "missing-route"),
        ({"rutes": GOOD}, 2, "did you mean 'routes'"),
        ({"routes": GOOD, "rules": {"direction": "up"}}, 2, "direction"),
        ({"routes": GOOD, "version": 9}, 2, "newer"),
    ],
)
def test_verify(mbmh, yard, content, status, words):
    yard.with_name("s.json").write_text(json.dumps(content), "utf-8")
    result = mbmh("verify", yard, "s.json")
    assert result.status == status
    assert words in result.out + result.err


def test_the_instance_is_never_overwritten(mbmh, yard):
    assert mbmh("solve", yard, "-o", "yard.json").status == 2
    assert mbmh_opt.load(yard).content_hash == YARD.content_hash


def test_help_imports_no_numerical_library():
    program = "import sys, mbmh_opt.cli.main as m; m.build_app(); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert not loaded & {"numpy", "pandas", "numba", "pydantic", "matplotlib", "scipy"}


def test_a_small_instance_waits_for_no_compiler(yard):
    program = "import sys, mbmh_opt.cli.main as m\n"
    program += "try: m.run(sys.argv[1:])\nfinally: assert 'numba' not in sys.modules"
    command = [sys.executable, "-c", program, "solve", "hall-j120-k4-s0", "--json"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(yard.with_name("cache"))}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert json.loads(result.stdout)["routes"] == mbmh_opt.solve(mbmh_opt.load("hall-j120-k4-s0")).routes
    assert result.stderr == ""


def test_an_unwritable_output_is_refused_before_the_solve(mbmh, yard):
    result = mbmh("solve", yard, "-o", "yard.json/best.json")
    assert (result.status, result.out) == (2, "")


def test_both_commands_name_a_variant(mbmh, yard):
    line = "rules: --direction any --admit"
    assert line in mbmh("solve", yard, "--direction", "any", "--admit", "-o", "s.json").out
    assert line in mbmh("verify", yard, "s.json").out


def test_each_caution_names_an_option_that_removes_it(mbmh, yard):
    irs = [Irs("A", (0, 0.6, 2), 355), Irs("B", (0, -5, 2), 45)]  # A is close to the BS, and almost edge-on
    los = [("BS", "A"), ("A", "U"), ("BS", "B"), ("B", "V")]
    radio = replace(YARD.radio, irs_elements=(200, 200))
    mbmh_opt.save(replace(YARD, radio=radio, irs=irs, los=los), yard)

    def cautions(*options):
        return [line for line in mbmh("solve", yard, *options).out.splitlines() if "caution" in line]

    power, grazing, beam = cautions()
    assert "power" in power and "--channel aperture" in power
    assert "grazing" in grazing and "--channel aperture" in grazing
    assert "--distinct-beams" in beam
    assert cautions("--channel", "aperture") == [beam]
    assert beam not in cautions("--distinct-beams", "--admit")


def test_a_map_is_drawn_under_the_routes(mbmh, yard, monkeypatch):
    drawn, find = [], Backdrop.outlines.func
    monkeypatch.setattr(Backdrop.outlines, "func", lambda backdrop: drawn.append(find(backdrop)) or drawn[-1])
    yard.with_name("walls.csv").write_text("x1,y1,x2,y2\n1,0,8,0\n", encoding="utf-8")
    assert mbmh("solve", yard, "--plot", "bare.svg").status == 0
    assert mbmh("solve", yard, "--plot", "mapped.svg", "--map", "walls.csv").status == 0
    assert [len(outlines) for outlines in drawn] == [0, 1] and drawn[1][0].tolist() == [[1, 0], [8, 0]]
    for options, words in (
        (("--map", "walls.csv"), "--plot"),
        (("--plot", "x.svg", "--scale", "2"), "--map"),
        (("--plot", "x.svg", "--map", "absent.csv"), "absent.csv"),
    ):
        refused = mbmh("solve", yard, *options)
        assert (refused.status, refused.out) == (2, "") and words in refused.err


def test_a_solution_records_the_radio_options_and_is_never_one_of_the_unchanged_instance(mbmh, tmp_path):
    name, path = "hall-j60-k3-s0", tmp_path / "ap.json"
    mbmh("solve", name, "--channel", "aperture", "--elements", "40", "-o", path)
    checked = mbmh("verify", name, path)
    assert checked.status == 0 and "--channel aperture" in checked.out and "library" not in checked.out
    assert mbmh("evaluate", name, path, "--draws", "1").status == 0
    assert "false-gain" in mbmh("verify", name, path, "--elements", "24").out
    with pytest.raises(mbmh_opt.SolverError, match="false-gain"):
        mbmh_opt.solve(mbmh_opt.load(name), lambda _: mbmh_opt.load_solution(path))
    mbmh("solve", name, "--channel", "paper", "-o", path)  # which changes nothing
    assert json.loads(path.read_bytes())["version"] == 1
