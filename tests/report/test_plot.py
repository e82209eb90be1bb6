from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import same_color
from matplotlib.text import Text

import mbmh_opt
from mbmh_opt import InputError, Rules, Solution
from mbmh_opt.formats import library
from mbmh_opt.report.layout import plot
from mbmh_opt.report.layout.subject import BUILD_COLOUR, MARK_COLOUR, Subject
from mbmh_opt.report.style import new_figure
from tests.report.layouts import BEST, CLASHING, FORK, SCHEDULE, block_map, crowd
from tests.shared import case


@pytest.fixture(autouse=True)
def closing():
    yield
    pyplot.close("all")


def names_at(instance, line):
    flat = instance.layout.positions[:, :2].tolist()
    return [instance.layout.ids[flat.index(point)] for point in line.get_xydata().tolist()]


def routes_on(ax):
    return [names_at(FORK, line) for line in ax.lines if not line.get_label().startswith("_")]


def marks_on(ax, instance=FORK):
    marks = [line for line in ax.lines if same_color(line.get_color(), MARK_COLOUR)]
    return sorted((line.get_marker(), *names_at(instance, line)) for line in marks)


def key_of(ax):
    return [text.get_text() for text in ax.figure.legends[0].texts]


def test_bare_routes_get_the_verifiers_gains_on_a_figure_that_pyplot_shows():
    ax = plot(FORK, BEST)
    assert pyplot.gcf() is ax.figure
    assert routes_on(ax) == [["BS", "A", "U1"], ["BS", "B", "U2"]]
    assert f"U2: {mbmh_opt.verify(FORK, BEST).gains_db['U2']:.2f} dB" in key_of(ax)


def test_given_axes_are_used_and_no_figure_is_made():
    ax = new_figure().add_subplot()
    assert plot(FORK, BEST, ax, title="mine") is ax
    assert (ax.get_title(), pyplot.get_fignums(), len(ax.legend().texts)) == ("mine", [], 2)


def test_each_slot_has_a_panel_with_its_own_routes():
    expected = [[["BS", "D", "U2"]], [["BS", "A", "U1"]]]
    figure = plot(FORK, SCHEDULE).figure
    assert [routes_on(ax) for ax in figure.axes] == expected
    assert [ax.get_title()[:6] for ax in figure.axes] == ["slot 0", "slot 2"]
    assert "2 slots" in figure.get_suptitle()
    given = plot(FORK, SCHEDULE, new_figure().add_subplot())
    assert [routes_on(ax) for ax in given.child_axes] == expected
    assert routes_on(plot(FORK, SCHEDULE, slot=2)) == expected[1]


def test_the_surfaces_to_build_are_set_off_in_every_panel_only_under_their_rule():
    def discs(ax):
        return [names_at(FORK, line) for line in ax.lines if same_color(line.get_mfc(), BUILD_COLOUR)]

    ax = plot(FORK, Solution(status="feasible", rules=Rules(slots=3, surfaces=2), **SCHEDULE))
    assert [discs(one) for one in ax.figure.axes] == [[["A", "D"]]] * 3
    assert ax.get_title() == "all slots" and len(routes_on(ax)) == 2
    assert {"IRS to build (2)", "candidate, not built"} <= set(key_of(ax))
    assert discs(plot(FORK, SCHEDULE)) == []
    instance, schedule = crowd(users=4, slots=4)
    alone = plot(instance, Solution(status="feasible", rules=Rules(slots=4, surfaces=4), **schedule))
    assert alone.figure.axes == [alone] and "4 slots, 4 surfaces" in alone.get_title()


@pytest.mark.parametrize("objective", ["sinr", "rate"])
def test_the_objectives_value_and_each_users_sinr_are_shown(objective):
    answer = Solution(status="feasible", routes=BEST, rules=Rules(objective=objective, precoder="paper"))
    ax, sinrs_db = plot(FORK, answer), mbmh_opt.verify(FORK, answer).sinrs_db
    least = min(sinrs_db.values())
    rate = np.log2(1 + 10 ** (least / 10))
    value = {"sinr": f"least SINR {least:.2f} dB", "rate": f"least rate {rate:.2f} bit/s/Hz"}[objective]
    assert value in ax.get_title() and "least gain" not in ax.get_title()
    assert key_of(ax)[-2:] == [f"{user}: SINR {sinrs_db[user]:.2f} dB" for user in BEST]


def test_the_weakest_user_is_that_of_the_objective():
    subject = Subject(FORK, BEST, gains_db={"U1": -50, "U2": -60}, valid=True)
    assert subject.weakest == ["U2"] and replace(subject, valid=False).weakest == []
    assert replace(subject, sinrs_db={"U1": 3, "U2": 4}).weakest == ["U1"]
    assert replace(subject, sinrs_db={"U1": 3, "U2": 3.0005}).weakest == []


def test_blocking_users_and_bottlenecks_are_marked_and_named():
    answer = Solution(status="infeasible", blocking_users=["U1"], bottlenecks=[("A", "D"), ("B", "B")])
    ax = plot(FORK, answer)
    assert marks_on(ax) == [("None", "A", "D"), ("o", "B"), ("s", "U1")]
    assert {text.get_text() for text in ax.texts if text.get_color() == MARK_COLOUR} == {"A", "B", "D"}
    assert {"bottleneck link", "bottleneck IRS", "cannot be served"} <= set(key_of(ax))


def test_a_small_bottleneck_in_a_large_layout_gets_a_close_up():
    instance = case("medium-250")
    whole, close = plot(instance, Solution(status="infeasible", bottlenecks=[("R7", "R7")])).figure.axes
    assert marks_on(whole, instance) == marks_on(close, instance) == [("o", "R7")]
    assert np.ptp(close.get_xlim()) < 0.4 * np.ptp(whole.get_xlim())
    assert np.mean(close.get_xlim()) == pytest.approx(instance.irs[6].position[0])


def test_a_false_answer_is_never_called_optimal():
    ax = plot(FORK, Solution(method="mine", status="optimal", routes=CLASHING))
    assert "invalid" in ax.get_title() and "optimal" not in ax.get_title()
    assert marks_on(ax) == [("None", "A", "D")]
    boastful = plot(FORK, Solution(status="optimal", routes=BEST, gains_db={"U1": -1.0}))
    assert "invalid" in boastful.get_title() and "U1: -1.00 dB" not in key_of(boastful)


@pytest.mark.parametrize(("status", "routes"), [("relaxed", CLASHING), ("no_solution", {})])
def test_what_a_status_admits_is_not_invalid(status, routes):
    title = plot(FORK, Solution(method="mine", status=status, routes=routes)).get_title()
    assert title.splitlines()[1].startswith(f"mine: {status.replace('_', ' ')}")


def test_the_users_of_one_slot_differ_in_colour():
    instance, schedule = crowd(users=20, slots=10)
    subject = Subject(instance, **schedule)
    assert all(len({*map(subject.colours().get, users)}) == 2 for users in subject.by_slot().values())


def test_a_long_key_and_a_long_name_stay_on_the_sheet():
    instance, schedule = crowd(users=32, slots=2)
    figure = plot(replace(instance, name="a long name " * 30), schedule).figure
    drawn, sheet = figure.get_tightbbox(), figure.bbox_inches
    assert (drawn.min >= 0).all() and (drawn.max <= sheet.max).all()
    assert not any(ax.bbox.overlaps(figure.legends[0].get_window_extent()) for ax in figure.axes)


@pytest.mark.parametrize(
    ("width", "title", "slots"),
    [(2.5, None, 1), (3.5, "WIDE CAPITALS " * 14 + "END", 1), (3.5, "", 4), (7.16, None, 2)],
)
def test_a_given_width_is_kept_with_all_on_the_sheet_in_readable_type(width, title, slots):
    instance, schedule = crowd(users=8, slots=slots)
    instance = replace(instance, source="mbmh generate site  # © the mappers")
    ax = plot(instance, schedule, width=width, title=title)
    figure, key = ax.figure, ax.figure.legends[0]
    drawn, sheet = figure.get_tightbbox(), figure.bbox_inches
    assert sheet.width == pytest.approx(width) and (drawn.min >= 0).all() and (drawn.max <= sheet.max).all()
    assert all(key.get_window_extent().y1 < one.get_tightbbox().y0 for one in figure.axes)
    sizes = {text.get_fontsize() for text in figure.findobj(Text) if text.get_text() and text.get_visible()}
    assert min(sizes) >= 6 and max(sizes) <= 9
    assert key.get_title().get_text() == "© the mappers"
    assert not title or ax.get_title().split() == title.split()


def test_a_city_in_one_column_shows_the_part_with_the_routes():
    city = mbmh_opt.load("site-j250-k4-s0-e80x80-aperture-munich")
    best = library.reference(city, mbmh_opt.Rules(direction="any"))
    ax = plot(city, best, width=3.5)
    assert np.ptp(ax.get_xlim()) < 0.6 * np.ptp(city.layout.positions[:, 0])
    boxes = {text.get_text(): text.get_window_extent() for text in ax.texts}
    assert {"BS", *best.routes} <= boxes.keys()
    assert not any(one.overlaps(other) for one, other in combinations(boxes.values(), 2))


def test_a_large_site_is_cut_to_its_routes_and_users():
    far = [replace(FORK.irs[0], id=f"far {n}", position=(100 + n, 90, 2)) for n in range(200)]
    bare = replace(FORK, irs=[*FORK.irs, *far])
    site = replace(bare, walls=[[(1, 0), (3, 0)]])
    left, right = plot(site, BEST).get_xlim()
    assert -10 < left < -1 and 5 < right < 15
    assert plot(site).get_xlim()[1] > 299 and plot(bare, BEST).get_xlim()[1] > 299


def test_the_credit_is_printed():
    instance = replace(FORK, source="mbmh generate site  # © the mappers")
    assert "© the mappers" in [text.get_text() for text in plot(instance).texts]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solution": {"U1": ["Z"]}}, "'Z' is not an IRS"),
        ({"solution": {"U1": "A"}}, "expected a list"),
        ({"solution": "best.json"}, "expected a Solution"),
        ({"solution": {"routes": BEST, "slots": {"U1": 0}}}, "no slot"),
        ({"solution": SCHEDULE, "slot": 1}, r"\[0, 2\]"),
        ({"ax": [1, 2]}, "one matplotlib Axes"),
        *(({"width": width}, "from 2.5 to 30 inches") for width in (0, 89, "3.5", True, float("nan"))),
        ({"width": 3.5, "ax": new_figure().add_subplot()}, "for a new picture"),
        ({"title": 7}, "must be text"),
        ({"scale": 2}, "needs --map"),
        ({"map": "nowhere.geojson"}, "nowhere.geojson"),
    ],
)
def test_bad_input_leaves_no_figure(arguments, message):
    with pytest.raises(InputError, match=message):
        plot(FORK, **arguments)
    assert pyplot.get_fignums() == []


def test_a_maps_buildings_are_drawn_where_they_stand(tmp_path, caplog):
    ax = plot(FORK, BEST, map=block_map(tmp_path), scale=1)
    assert {tuple(corner) for corner in ax.collections[0].get_segments()[0]} == {
        (1, 0),
        (3, 0),
        (3, 2),
        (1, 2),
    }
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1]
    inside, outside = (pixels[int(y), int(x), 0] for x, y in ax.transData.transform([(2, 1.8), (2, -0.2)]))
    assert inside < 240 and outside == 255 and not caplog.text


@pytest.mark.parametrize(
    ("corners", "doubt"), [((1, 3, 3, 5), "blocks 1 of the 7"), ((50, 0, 60, 9), "no wall")]
)
def test_another_sites_map_gets_a_notice(tmp_path, caplog, corners, doubt):
    plot(FORK, map=block_map(tmp_path, corners), scale=1)
    assert doubt in caplog.text
