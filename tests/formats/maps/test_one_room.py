"""One room of 20 × 10 × 3 m with a partition, as many programs save it, and as people get it wrong."""

import numpy as np
import pandas as pd
import pytest

from mbmh_opt import InputError, from_file, from_frame, generate
from tests.samples import SAMPLES
from tests.sites.meshes import TOWN, save

ROOM = SAMPLES / "room"
NODES = ROOM / "nodes.csv"
RIGHT = (("BS", "R2"), ("R1", "R2"), ("R1", "U1"), ("R2", "U1"))
WALLS = pd.read_csv(ROOM / "walls-cm.csv") / 100


@pytest.mark.parametrize(
    "name",
    [
        *("raised-cabinets.obj", "dashes-in-comment.xml", "group-after-instance.xml", "nan-normals.ply"),
        *("instances.gltf", "quantised.gltf", "child-of-polyline.gltf"),
        *("name-not-utf8.stl", "word-in-name.stl", "end-solid.stl", "bom.stl"),
    ],
)
def test_ordinary_files_give_the_right_pairs(name, caplog):
    assert from_file(NODES, map=ROOM / name).los == RIGHT
    assert len(caplog.records) == ("polyline" in name)


@pytest.mark.parametrize(
    ("name", "message"), [("block.city.json", "CityJSON.*as OBJ"), ("decimal-commas.obj", "line 1: .*commas")]
)
def test_a_refusal_names_the_cause(name, message):
    with pytest.raises(InputError, match=message):
        from_file(NODES, map=ROOM / name)


@pytest.mark.parametrize(
    ("nodes", "name", "option", "value"),
    [
        ("corridor-nodes.csv", "corridor-y-up.obj", "up", "y"),
        ("nodes.csv", "inches.obj", "scale", 0.0254),
        ("nodes.csv", "walls-cm.csv", "scale", 0.01),
    ],
)
def test_a_map_that_does_not_fit_the_nodes_is_told_its_remedy(nodes, name, option, value, caplog):
    assert (from_file(ROOM / nodes, map=ROOM / name, **{option: value}).los, caplog.text) == (RIGHT, "")
    from_file(ROOM / nodes, map=ROOM / name)
    assert f"if so, give --{option} {value}\n" in caplog.text


@pytest.mark.parametrize("unit_m", [0.001, 0.01, 0.0254, 0.3048])
@pytest.mark.parametrize("shift_m", [0, 70])
def test_each_usual_unit_is_found(unit_m, shift_m, caplog):
    nodes = pd.read_csv(NODES)
    from_frame(nodes.assign(x=nodes.x + shift_m, y=nodes.y + shift_m), map=(WALLS + shift_m) / unit_m)
    assert f"if so, give --scale {unit_m}\n" in caplog.text


def test_nodes_in_centimetres_on_a_map_in_metres(caplog):
    nodes = pd.read_csv(NODES)
    from_frame(nodes.assign(x=100 * (nodes.x - 2), y=100 * (nodes.y - 2)), map=WALLS)
    assert "spread far beyond it" in caplog.text


def test_nodes_in_a_small_part_of_a_town_fit_it(tmp_path, caplog):
    nodes = pd.read_csv(NODES)
    from_frame(nodes.assign(x=nodes.x / 3, y=nodes.y / 3), map=save(tmp_path / "town.ply", TOWN))
    assert "--scale" not in caplog.text and "--up" not in caplog.text


def test_a_length_without_the_unit_of_its_neighbours_is_named(tmp_path, caplog):
    from_file(NODES, map=ROOM / "height-without-unit.csv")
    assert "line 2: height has no unit, so it is read in metres, though x1 is in mm" in caplog.text
    from_file(NODES, map=WALLS.assign(height=3000))
    assert "map: a typical wall is 3,000 m high" in caplog.text
    (tmp_path / "a.csv").write_text(
        "type,x,y,z,facing\nbs,0 m,0,200 cm,0\nirs,100 cm,0,250,180\nuser,0,1 m,1 m,"
    )
    from_file(tmp_path / "a.csv", reach=9)
    assert "line 3: z has no unit" in caplog.text


def test_a_user_in_plain_sight_of_the_bs_is_named(caplog):
    from_file(NODES, map=WALLS)
    assert not caplog.text
    from_file(NODES, map=WALLS[:-2], reach=5)
    assert "the BS can see U1, but that link is not modelled" in caplog.text


@pytest.mark.parametrize(
    ("name", "ceiling_m", "bs_at"),
    [("low-ceiling.obj", 2.5, None), ("low-ceiling.obj", 2.5, (6, 2)), ("raised-cabinets.obj", 3, None)],
)
def test_drawn_nodes_are_between_the_floor_and_the_ceiling(name, ceiling_m, bs_at):
    layout = generate("site", map=ROOM / name, irs=8, users=1, bs_at=bs_at).layout
    assert layout.positions[:, 2].min() == 1.2 and layout.positions[:, 2].max() < ceiling_m
    assert np.any(layout.pairs == 0)


def test_drawing_on_a_map_that_looks_wrong(caplog):
    generate("site", map=ROOM / "low-ceiling.obj", irs=8, bs_at=(6, 2, 3), user_at=[(16, 3)])
    assert "the BS sees no surface" in caplog.text
    generate("site", map=ROOM / "inches.obj", irs=8, bs_at=(9, 9), user_at=[(400, 9)])
    assert "a room 118 m high; if it is in inches" in caplog.text
