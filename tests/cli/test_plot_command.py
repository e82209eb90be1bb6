import json
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import mbmh_opt
from tests.report.layouts import BEST, CLASHING, FORK

CRAMPED = replace(FORK, los=[*FORK.los, ("A", "B")])


@pytest.fixture
def plot(mbmh, tmp_path):
    """The result has the picture's text as `.drawn`, or None if none was written."""

    def run(content, *options, instance=FORK):
        mbmh_opt.save(instance, tmp_path / "fork.json")
        (tmp_path / "answer.json").write_text(json.dumps(content), "utf-8")
        files, picture = [tmp_path / "fork.json", tmp_path / "answer.json"], tmp_path / "out.svg"
        result = mbmh("plot", *(files if content else files[:1]), "-o", picture, *options)
        result.drawn = picture.read_text("utf-8") if picture.exists() else None
        return result

    return run


def test_a_layout_is_drawn_with_or_without_a_solution(plot):
    bare, solved = plot(None), plot({"routes": BEST})
    assert (bare.status, solved.status) == (0, 0)
    least = f"least gain {mbmh_opt.verify(FORK, BEST).min_gain_db:.2f} dB"
    assert least in solved.drawn and "least gain" not in bare.drawn


def test_a_width_and_a_title(plot):
    result = plot({"routes": BEST}, "--width", 3.5, "--title", "Costs $1 or $2")
    assert 'width="252pt"' in result.drawn and "Costs" in result.drawn and "least gain" not in result.drawn


def test_a_solutions_radio_options_apply_unless_others_are_given(plot, mbmh, tmp_path):
    mbmh_opt.save(FORK, fork := tmp_path / "fork.json")
    mbmh("solve", fork, "--channel", "aperture", "--elements", 40, "-o", solved := tmp_path / "solved.json")
    content = json.loads(solved.read_text("utf-8"))
    least, result = f"least gain {content['min_gain_db']:.2f} dB", plot(content)
    assert result.status == 0 and least in result.drawn and "channel aperture" in result.drawn
    assert least in mbmh_opt.plot(FORK, mbmh_opt.load_solution(solved), Figure().add_subplot()).get_title()
    other = plot(content, "--elements", 20)
    assert other.status == 1 and "false-gain" in other.err


def test_another_objective_is_shown_with_no_claim_of_its_optimum(plot):
    result = plot({"routes": BEST, "status": "optimal", "method": "mine"}, "--objective", "rate")
    assert result.status == 0 and "mine: feasible, least rate" in result.drawn


def test_a_false_solution_is_drawn_as_invalid(plot):
    result = plot({"routes": CLASHING, "status": "optimal", "method": "mine"})
    assert result.status == 1 and "A (route of U1) has LoS to D" in result.err
    assert "invalid" in result.drawn and "optimal" not in result.drawn


@pytest.mark.parametrize(
    ("content", "fault"),
    [({"routes": {"U1": ["Z"]}}, "not an IRS"), ({"routes": None, "status": "infeasible"}, "finds routes")],
)
def test_another_layouts_routes_and_a_false_infeasible_are_not_drawn(plot, content, fault):
    result = plot(content)
    assert (result.status, result.drawn) == (1, None) and fault in result.err


def test_a_stored_infeasible_is_explained_anew(plot):
    result = plot({"routes": None, "status": "infeasible"}, instance=CRAMPED)
    assert result.status == 0 and "cannot be served together" in result.drawn


@pytest.mark.parametrize(
    "options",
    [
        ("-o", "a.bmp"),
        ("--width", 0),
        ("-o", "a.html", "--width", 4),
        ("--map", "nowhere.map"),
        ("--slots", 2),
    ],
)
def test_bad_options(plot, options):
    result = plot(None, *options)
    assert (result.status, result.drawn) == (2, None)
