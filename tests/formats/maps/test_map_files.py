"""Footprints and occupancy maps: all that bears on sight is used or named, for drawn and for own nodes."""

import json
import shutil

import numpy as np
import pytest
from pyproj import Transformer

from mbmh_opt import InputError, from_arrays, generate
from mbmh_opt.formats.maps.read import read_map
from tests.samples import SAMPLES

TOWN = SAMPLES / "town.geojson"
ACROSS = np.array([[-20.0, 0, 8]]), np.array([[20.0, 0, 8]])  # the middle building
NODES = {  # in the street west of it; the user is in the street to its east
    "bs": [10.74955, 59.91, 8],
    "irs": [[10.74955, 59.91022, 5], [10.75045, 59.91022, 5]],
    "users": [[10.75045, 59.91, 1.5]],
    "facing_deg": [315, 225],
}
AROUND = (("BS", "R1"), ("R1", "R2"), ("R2", "U1"))


def town_with(tmp_path, tags=None, more=()):
    content = json.loads(TOWN.read_text())
    content["features"][4]["properties"] |= tags or {}
    content["features"] += more
    (tmp_path / "town.geojson").write_text(json.dumps(content))
    return tmp_path / "town.geojson"


@pytest.mark.parametrize("name", ["town", "collection", "closed_way"])
def test_a_building_blocks_whatever_its_geometry(name):
    released = "7e9d721163d6a175"  # of the town, by release 0.1.0
    assert generate("site", map=SAMPLES / f"{name}.geojson", reach=120).content_hash.startswith(released)


def test_a_tall_part_on_a_low_building_blocks():
    site = read_map(SAMPLES / "podium.geojson")
    assert not site.is_clear(*ACROSS)[0]
    assert site.is_clear(*(end + np.array([0, 0, 53]) for end in ACROSS))[0]


@pytest.mark.parametrize(
    ("height", "metres"),
    [
        ("39'4\"", 11.9888),
        ("39’ 4”", 11.9888),
        ("39 ft 4 in", 11.9888),
        ("39′", 11.8872),
        ("12 Metres", 12),
        (12.5, 12.5),
    ],
)
def test_heights_as_mappers_write_them(tmp_path, height, metres, caplog):
    site = read_map(town_with(tmp_path, {"height": height, "building:levels": "1"}))
    assert (site.spans_m[4, 1], caplog.text) == (pytest.approx(metres), "")


def test_the_sample_in_feet_and_inches():
    assert read_map(SAMPLES / "feet_inches.geojson").spans_m[:, 1] == pytest.approx(11.99, abs=0.005)


@pytest.mark.parametrize(
    ("tags", "message"),
    [
        ({"height": "12;15"}, "cannot read height '12;15' in features[4]"),
        ({"building:levels": "0"}, "cannot read building:levels '0'"),
        ({"min_height": "9", "height": "4"}, "a base at 9 m under a top at 4 m"),
        ({"building:levels": "2", "roof:height": "5"}, "'roof:height' (1)"),
        ({"render_height": 20}, "'render_height' (1)"),
        ({"other_tags": '"height"=>"20"'}, "'other_tags' (1)"),
        ({"building": "roof"}, "block nothing: building='roof' Polygon (1)"),
        ({"building": None, "natural": "wood"}, "block nothing: natural='wood' Polygon (1)"),
    ],
)
def test_tags_that_are_not_used_are_named(tmp_path, tags, message, caplog):
    read_map(town_with(tmp_path, tags))
    assert message in caplog.text


def test_features_that_are_no_areas_are_named(tmp_path, caplog):
    line = {"type": "LineString", "coordinates": [[10.75, 59.91], [10.751, 59.91]]}
    point = {"type": "Point", "coordinates": [10.75, 59.91]}
    kinds = [(line, {"barrier": "wall"}), (point, {"building": "yes"}), (None, {"building": "yes"})]
    read_map(town_with(tmp_path, more=[{"geometry": shape, "properties": tags} for shape, tags in kinds]))
    assert (
        "barrier='wall' LineString (1), building='yes' Point (1), building='yes' without geometry"
        in caplog.text
    )


def test_unmapped_grey_blocks_whatever_the_threshold(tmp_path, caplog):
    site = read_map(SAMPLES / "nav2_saved.yaml")
    assert "free_thresh 0.25" in caplog.text
    shutil.copy(SAMPLES / "nav2_saved.pgm", tmp_path)
    text = (SAMPLES / "nav2_saved.yaml").read_text()
    (tmp_path / "right.yaml").write_text(text.replace("0.25", "0.196") + "negated: 1\n")
    assert site.unknown.area > 0 and site.unknown.equals(read_map(tmp_path / "right.yaml").unknown)
    assert "ignored the key(s) 'negated' (did you mean 'negate'?)" in caplog.text
    for fault, message in ((text + "resolution: 1\n", "is repeated"), (text.replace("trinary", "x"), "mode")):
        (tmp_path / "wrong.yaml").write_text(fault)
        with pytest.raises(InputError, match=message):
            read_map(tmp_path / "wrong.yaml")


def test_a_node_on_unmapped_ground_is_named(caplog):
    site = read_map(SAMPLES / "nav2_saved.yaml")
    floor, fog = (shape.representative_point().coords[0] for shape in (site.ground, site.unknown))
    from_arrays([*floor, 2], [[*floor, 3]], [[*fog, 1]], [0], map=SAMPLES / "nav2_saved.yaml")
    assert "on unmapped ground, which blocks sight: U1\n" in caplog.text


def test_a_map_is_read_once_until_its_files_change(tmp_path, caplog):
    for suffix in ("yaml", "pgm"):
        shutil.copyfile(SAMPLES / f"nav2_saved.{suffix}", tmp_path / f"nav2_saved.{suffix}")
    site = read_map(tmp_path / "nav2_saved.yaml")
    assert read_map(tmp_path / "nav2_saved.yaml") is site
    assert caplog.text.count("free_thresh") == 2
    picture = tmp_path / "nav2_saved.pgm"
    picture.write_bytes(picture.read_bytes().replace(b"\xcd", b"\xfe"))
    assert read_map(tmp_path / "nav2_saved.yaml").unknown.is_empty


@pytest.mark.parametrize("coordinates", [None, "degrees"])
def test_nodes_in_degrees_lie_in_the_frame_of_their_map(coordinates):
    instance, site = from_arrays(**NODES, map=TOWN, coordinates=coordinates), read_map(TOWN)
    assert instance.los == AROUND
    assert instance.bs.position[:2] == pytest.approx(site.to_metres(np.array([NODES["bs"][:2]]))[0], abs=1e-4)
    assert instance.walls == site.outlines_around(instance.layout.positions) != ()
    bs, *irs, user = instance.layout.positions
    assert from_arrays(bs, irs, user, NODES["facing_deg"], map=TOWN).content_hash == instance.content_hash


def test_a_map_and_its_nodes_in_a_national_grid(tmp_path):
    project = Transformer.from_crs(4326, 25832, always_xy=True).transform
    content = json.loads(TOWN.read_text()) | {
        "crs": {"properties": {"name": "EPSG:25832"}},
        "copyright": "Mine",
    }
    for feature in content["features"]:
        feature["geometry"]["coordinates"] = [[project(*xy) for xy in feature["geometry"]["coordinates"][0]]]
    (tmp_path / "grid.geojson").write_text(json.dumps(content))
    nodes = {
        key: [(*project(x, y), z) for x, y, z in np.reshape(NODES[key], (-1, 3))]
        for key in ("bs", "irs", "users")
    }
    for given in (NODES | nodes, NODES | {"coordinates": "degrees"}):
        instance = from_arrays(**given, map=tmp_path / "grid.geojson")
        assert (instance.los, instance.credit) == (AROUND, "Mine")


def test_degrees_that_do_not_fit_the_map():
    swapped = {key: np.reshape(NODES[key], (-1, 3))[:, [1, 0, 2]] for key in ("bs", "irs", "users")}
    with pytest.raises(InputError, match="are swapped"):
        from_arrays(**(NODES | swapped), map=TOWN, coordinates="degrees")
    with pytest.raises(InputError, match="no place on the globe"):
        from_arrays(**NODES, map=SAMPLES / "lab-walls.csv", coordinates="degrees")


def test_a_surface_sunk_into_its_facade_sees_out_and_a_node_inside_is_named(caplog):
    bs, users = [-16, 25, 8], [[0, 0, 1.5], [-20, -10, 1.5]]
    instance = from_arrays(bs, [[-14.97, 0, 5]], users, [180], map=TOWN, coordinates="metres")
    assert instance.los == (("BS", "R1"), ("R1", "U2"))
    assert "inside a building or a wall: U1\n" in caplog.text
    assert "behind" not in caplog.text
