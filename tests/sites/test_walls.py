import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import mbmh_opt
from mbmh_opt import InputError, from_arrays, from_file, generate
from mbmh_opt.formats.maps.read import read_map
from mbmh_opt.formats.maps.wall_table import walls_of
from tests.samples import SAMPLES
from tests.shared import db

LAB, WALLS = SAMPLES / "lab.csv", SAMPLES / "lab-walls.csv"
TEXT = WALLS.read_text()


def blocks(wall, start, end):
    """The slow twin, in exact arithmetic, for a link that is not in line with the wall."""
    (x1, y1, x2, y2), (ax, ay, az), (bx, by, bz) = (map(Fraction, one) for one in (wall[:4], start, end))
    if not (det := (bx - ax) * (y2 - y1) - (by - ay) * (x2 - x1)):
        return False
    along_link = ((x1 - ax) * (y2 - y1) - (y1 - ay) * (x2 - x1)) / det
    along_wall = ((x1 - ax) * (by - ay) - (y1 - ay) * (bx - ax)) / det
    from_an_end = min(along_link, 1 - along_link) * math.dist(start, end)
    return 0 <= along_wall <= 1 and from_an_end > 0.05 and az + along_link * (bz - az) <= wall[4]


@pytest.mark.parametrize("on_a_grid", [False, True])
def test_sight_agrees_with_trying_every_wall(on_a_grid):
    """On a grid, links end on walls and pass through their ends."""
    rng = np.random.default_rng(0)
    walls = np.column_stack([rng.uniform(0, 9, (6, 4)), [np.inf, np.inf, np.inf, 1.013, 2.013, 3.013]])
    starts, ends = rng.uniform(0, (9, 9, 4), (2, 500, 3))
    if on_a_grid:
        walls[:, :4], starts, ends = walls[:, :4].round(), starts.round(), ends.round()
        way, along = (ends - starts)[:, :2], walls[:, 2:4] - walls[:, :2]
        askew = (np.outer(way[:, 0], along[:, 1]) != np.outer(way[:, 1], along[:, 0])).all(axis=1)
        starts, ends = starts[askew], ends[askew]
    expected = [not any(blocks(wall, *link) for wall in walls) for link in zip(starts, ends, strict=True)]
    assert walls_of(walls, "", None).links_clear(starts, ends).tolist() == expected
    assert 0.2 < np.mean(expected) < 0.8


def test_long_lines_among_many_walls_agree_with_trying_every_wall():
    rng = np.random.default_rng(0)
    corners = rng.uniform(0, 90, (40, 2))
    walls = np.column_stack([corners, corners + rng.uniform(-9, 9, (40, 2)), rng.uniform(1, 6, 40)])
    starts, ends = rng.uniform((-60, 0, 0), (150, 90, 4), (2, 120, 3))
    expected = [not any(blocks(wall, *link) for wall in walls) for link in zip(starts, ends, strict=True)]
    assert walls_of(walls, "", None).links_clear(starts, ends).tolist() == expected
    assert 0.2 < np.mean(expected) < 0.8


def test_a_long_search_for_sight_says_how_far_it_is(monkeypatch, caplog):
    monkeypatch.setattr("mbmh_opt.sites.sight._QUIET_S", -1)
    monkeypatch.setattr("mbmh_opt.sites.sight._BATCH_PAIRS", 200)
    from_file(LAB, map=WALLS)
    assert "finding lines of sight: 10 of " in caplog.text


def test_a_link_along_a_wall_is_blocked_unless_it_is_above():
    site = walls_of(np.array([[2, 0, 4, 0, 2.0]]), "", None)
    starts, ends = (
        np.array([[0, 0, 1], [0, 0, 1], [0, 0, 1.0]]),
        np.array([[6, 0, 3], [6, 0, 9], [1.9, 0, 1]]),
    )
    assert site.links_clear(starts, ends).tolist() == [False, True, True]


def test_the_laboratory(mbmh, tmp_path):
    result = mbmh("import", LAB, "--map", WALLS, "--reach", 16, "-o", tmp_path / "lab.json")
    instance = mbmh_opt.load(tmp_path / "lab.json")
    assert (len(instance.los), len(from_file(LAB, reach=16).los)) == (28, 51)
    assert mbmh_opt.solve(instance).min_gain_db == db(-71.831986)
    assert result.err.count("note:") == 1 and "'M'" in result.err
    assert sum(math.dist(*wall) for wall in instance.walls) == pytest.approx(171.5)
    assert set(from_file(LAB, map=WALLS).los) > set(instance.los)


def test_every_way_to_give_walls(tmp_path, caplog):
    lab, frame = from_file(LAB, map=WALLS, reach=16), pd.read_csv(WALLS)
    frame.to_excel(tmp_path / "walls.xlsx", index=False)
    (frame * 1000).add_suffix(" (mm)").rename(columns={"x1 (mm)": "x1（mm）"}).to_csv(
        tmp_path / "mm.csv", sep=";", index=False
    )
    for walls in (frame, frame.to_numpy(), tmp_path / "walls.xlsx", tmp_path / "mm.csv"):
        assert mbmh_opt.from_frame(pd.read_csv(LAB), map=walls, reach=16).los == lab.los
    assert from_file(LAB, map=frame * 100, scale=0.01, reach=16).los == lab.los
    points, ids = lab.layout.positions, np.array(lab.layout.ids, dtype=object)
    nodes = {"bs": points[0], "irs": points[1:16], "users": points[16:], "ids": ids, "nodes_in": "rows"}
    nodes["facing_deg"] = [irs.facing_deg for irs in lab.irs]
    polylines = np.column_stack([frame, np.full((len(frame), 2), np.nan)]).reshape(-1, 2)
    for walls in (polylines, frame.to_numpy()):
        savemat(tmp_path / "lab.mat", nodes | {"walls": walls})
        assert from_file(tmp_path / "lab.mat", reach=16).los == lab.los
    assert len(from_file(tmp_path / "lab.mat", los=from_file(LAB, reach=16).los).los) == 51
    assert "23 listed LoS pair(s) cross its walls" in caplog.text


@pytest.mark.parametrize(("behind", "sees"), [(0, True), (0.04, True), (0.06, False)])
def test_a_surface_is_not_blocked_by_the_wall_that_it_hangs_on(behind, sees, caplog):
    instance = from_arrays([0, 5, 2], [[0, -behind, 2]], [[1, 5, 2]], [90], map=[[-3, 0, 3, 0]])
    assert bool(instance.los) == sees
    assert ("or hung behind it: R1" in caplog.text) != sees


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("12,6,12,20", "12,6,,20"), "line 6: x2: expected a number"),
        (TEXT.replace("12,6,12,20", "12,6,12,20,5"), "line 6: it has 5 cells"),
        (TEXT.replace("12,6,12,20", "12,6,1e99,20"), "line 6: expected coordinates within"),
        ("x1,y1,x2,y2,height\n0,0,1,1,-2\n", "line 2: height: expected more than 0"),
        ("x1,y1,x2,y2,height\n0,0,1,1,full\n", "line 2: height: expected a finite number"),
        (TEXT.replace("12,6,12,20", "#DIV/0!,6,12,20"), "line 6: x1: expected a finite number"),
        (TEXT.replace("12,6,12,20", "#N/A,6,12,20"), "line 6: x1: expected a number"),
        ("x1,y1,x2,y2\n", "it lists no wall"),
        ("x1,y1,x2,y2\n10.75,59.91,10.7502,59.91\n", "degrees need GeoJSON"),
        (LAB.read_text(), "a wall table needs the columns"),
    ],
)
def test_faults_of_a_wall_table(tmp_path, text, message):
    (tmp_path / "walls.csv").write_text(text)
    with pytest.raises(InputError, match=f"walls.csv: .*{message}"):
        from_file(LAB, map=tmp_path / "walls.csv")


def test_what_a_wall_table_holds_besides_is_named(tmp_path, caplog):
    (tmp_path / "walls.csv").write_text("x1,y1,x2,y2,height,material\n5e4,0,5e4,8e3,2500,glass\n1,1,1,1\n")
    from_file(LAB, map=tmp_path / "walls.csv")
    for message in ("'material'", "line 3: ignored 1 wall(s) of no length", "--scale 0.001", "lies outside"):
        assert message in caplog.text


def test_a_map_and_listed_los_exclude_each_other():
    with pytest.raises(InputError, match="not both"):
        from_file(LAB, map=WALLS, los=[("BS", "IRS 1")])


def test_generating_among_walls_keeps_to_the_building_and_agrees_with_importing(tmp_path):
    corners = [(0, 0), (40, 0), (40, 12), (12, 12), (12, 40), (0, 40), (0, 3)]  # an L with a door
    rows = [f"{a[0]},{a[1]},{b[0]},{b[1]}," for a, b in pairwise(corners)]
    (tmp_path / "l.csv").write_text("\n".join(["x1,y1,x2,y2,height", *rows, "6,6,20,6,2"]))
    instance, site = generate("site", map=tmp_path / "l.csv", irs=25), read_map(tmp_path / "l.csv")
    points = instance.layout.positions
    assert (points[:, :2] > 0).all() and (points[:, :2].min(axis=1) < 12).all()
    facing = [irs.facing_deg for irs in instance.irs]
    assert (
        from_arrays(points[0], points[1:26], points[26:], facing, map=tmp_path / "l.csv").los == instance.los
    )
    assert site.triangles((0, 0), (40, 40)).shape == (2, 3, 3)
