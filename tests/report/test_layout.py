from dataclasses import replace
from itertools import combinations

import pytest

import mbmh_opt
from mbmh_opt.formats import library
from mbmh_opt.report.layout import draw_layout, plot_solution
from mbmh_opt.report.style import new_figure
from mbmh_opt.studies.gate.shrink import conflicts
from tests.studies.helpers import BEST, small


def test_each_route_runs_from_the_bs_over_its_surfaces_to_its_user():
    instance = mbmh_opt.load("paper-j13-k4-s0")
    routes, layout = library.reference(instance).routes, instance.layout
    draw_layout(ax := new_figure().add_subplot(), instance, routes)
    drawn = [line.get_xydata().tolist() for line in ax.lines if len(line.get_xdata()) > 1]
    chains = [[layout.index[name] for name in ("BS", *route, user)] for user, route in routes.items()]
    assert drawn == [layout.positions[chain, :2].tolist() for chain in chains]


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_plots_are_repeatable_and_take_any_name(tmp_path, suffix, start):
    instance = replace(mbmh_opt.load("trap-j13-k2-s0"), name=r"$\nothing{$ _a")
    for name in "ab":
        plot_solution(instance, library.reference(instance), tmp_path / f"{name}.{suffix}")
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)
    assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()


def test_an_unknown_picture_format_is_refused_before_anything_is_written(mbmh, tmp_path):
    result = mbmh("generate", "hall", "-o", tmp_path / "a.json", "--plot", tmp_path / "a.bmp")
    assert result.status == 2 and ".png, .svg" in result.err
    assert not list(tmp_path.iterdir())


def test_labels_hide_neither_routes_nor_each_other_even_on_stacked_nodes():
    base = small()
    stacked = replace(base.irs[0], id="above", position=(*base.irs[0].position[:2], 9))
    figure = new_figure(6, 6)
    draw_layout(ax := figure.add_subplot(), replace(base, irs=[*base.irs, stacked]), BEST)
    figure.canvas.draw()
    boxes = [label.get_window_extent() for label in ax.texts]
    assert len(boxes) == len(base.irs) + len(base.users) + 2
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    for line in ax.lines:
        path = line.get_transform().transform_path(line.get_path())
        assert len(path) == 1 or not any(path.intersects_bbox(box, filled=False) for box in boxes)


def test_a_conflict_is_a_link_between_the_routes_of_two_users():
    base = small()
    instance = replace(base, los=[("BS", "A"), ("A", "U1"), ("B", "U2"), ("A", "B"), ("C", "U1"), ("C", "D")])
    assert conflicts(instance, [{"U1": ["A"], "U2": ["B"]}]) == [("A", "B")]
    assert conflicts(instance, [{"U1": ["C"], "U2": ["B"]}]) == []
    assert conflicts(instance, [{"U1": ["C"], "U2": ["B"]}, {"U1": ["A"]}]) == [("A", "B")]
