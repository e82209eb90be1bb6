import json
import shlex

import numpy as np
import pytest
import shapely
from PIL import Image
from pyproj import Geod, Transformer

import mbmh_opt
from mbmh_opt import InputError, generate
from mbmh_opt.formats.maps.read import read_map
from mbmh_opt.generators.draft import UnluckyDrawError
from mbmh_opt.sites.prisms import Prisms
from tests.shared import SHARED, needs_shared

MAPS = [
    "Berlin_1_256.map",
    "UCSC_Buildings.geojson",
    "building_31.yaml",
    "hamburg_jungfernstieg_obstacles.geojson",
    "room-64-64-8.map",
    "warehouse-10-20-10-2-2.map",
]


def feature(shape, **tags):
    return {"type": "Feature", "properties": tags, "geometry": shapely.geometry.mapping(shape)}


def write_map(path, features, **more):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **more}), encoding="utf-8")
    return path


@pytest.fixture
def town(tmp_path):
    """Sixteen blocks near 10° E, 50° N."""
    corners = [(10 + 0.0006 * x, 50 + 0.0004 * y) for x in range(4) for y in range(4)]
    blocks = [
        feature(shapely.box(x, y, x + 0.0004, y + 0.00025), building="yes", height="12") for x, y in corners
    ]
    return write_map(tmp_path / "my town.geojson", blocks, copyright="Drawn for a test")


def sampled_is_clear(site, start, end):
    """The slow twin: is any of many points along the line inside an obstacle?"""
    x, y, z = np.linspace(start, end, 3000).T
    return not any(
        (shapely.contains_xy(shape, x, y) & (bottom < z) & (z < top)).any()
        for shape, (bottom, top) in zip(site.obstacles, site.spans_m, strict=True)
    )


def test_sight_passes_over_low_and_under_raised_obstacles_only():
    rng = np.random.default_rng(0)
    shapes = np.array([shapely.box(x, y, x + 6, y + 5) for x, y in rng.uniform(0, 30, (6, 2))])
    spans = np.array([(0, np.inf), (0, 3), (0, 6), (4, 7), (5, np.inf), (0, 20)])
    site = Prisms(shapes, spans, shapely.box(0, 0, 40, 40), outdoor=True)
    starts, ends = rng.uniform(0.1, (40, 40, 10), (2, 200, 3))
    ends[:30, 2] = starts[:30, 2]
    expected = [sampled_is_clear(site, *line) for line in zip(starts, ends, strict=True)]
    assert site.is_clear(starts, ends).tolist() == expected
    assert 40 < sum(expected) < 160


def test_footprints_are_projected_to_metres(town):
    site = read_map(town)
    true_m = Geod(ellps="WGS84").inv(10, 50, 10.002, 50.001)[2]
    one, other = site.to_metres(np.array([(10, 50), (10.002, 50.001)]))
    assert np.linalg.norm(one - other) == pytest.approx(true_m, abs=1e-3)


def test_a_declared_coordinate_system_is_used_and_a_missing_one_is_not_guessed(tmp_path):
    x, y = Transformer.from_crs(4326, 25832, always_xy=True).transform(10, 50)
    features = [feature(shapely.box(x, y, x + 20, y + 10), building="yes")]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
    assert read_map(write_map(tmp_path / "a.json", features, crs=crs)).solid.area == pytest.approx(
        200, rel=2e-3
    )
    with pytest.raises(InputError, match="give --scale 1"):
        read_map(write_map(tmp_path / "b.json", features))
    assert read_map(tmp_path / "b.json", 1.0).solid.area == pytest.approx(200)


def test_tags_decide_what_blocks_and_how_high(tmp_path):
    tags = [
        {"building": "yes", "height": "7,5 m"},
        {"building": "yes", "building:levels": "4", "min_height": "10 ft"},
        {"building": "yes", "height": "tall"},
        {"building": "roof"},
        {"natural": "water"},
        {"leisure": "park"},
    ]
    features = [feature(shapely.box(20 * n, 0, 20 * n + 9, 9), **one) for n, one in enumerate(tags)]
    features.insert(0, feature(shapely.box(0, 20, 9, 29), natural="water"))
    site = read_map(write_map(tmp_path / "map.geojson", features), 1.0)
    assert site.spans_m.tolist() == [[0, 7.5], [3.048, 12], [0, np.inf]]
    assert site.is_open(np.array([(5, 5), (25, 5), (65, 5), (5, 25)])).tolist() == [False, True, True, False]


def test_crop_places_credit_and_recipe(town, mbmh, tmp_path):
    crop, bs, users = (
        (10, 50, 10.0016, 50.0015),
        (10.0011, 50.00072),
        [(10.0002, 50.00032), (10.0014, 50.00112, 2)],
    )
    instance = generate("site", map=town, irs=20, crop=crop, bs_at=bs, user_at=users)
    low, high, *places = read_map(town).to_metres(np.array([crop[:2], crop[2:], bs, users[0], users[1][:2]]))
    positions = instance.layout.positions
    assert positions[[0, -2, -1]] == pytest.approx(np.column_stack([places, [8, 1.2, 2]]), abs=1e-3)
    assert ((low - 0.01 <= positions[:, :2]) & (positions[:, :2] <= high + 0.01)).all()
    assert instance.source.endswith("# Drawn for a test")
    assert mbmh(*shlex.split(instance.source, comments=True)[1:], "-o", tmp_path / "again.json").status == 0
    assert mbmh_opt.load(tmp_path / "again.json").content_hash == instance.content_hash


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"bs_at": (10.0002, 50.0001)},
            "inside a wall or a building; for its roof, give a height above 12 m",
        ),
        ({"bs_at": (50, 10)}, "outside the map"),
        ({"crop": (0, 0, 1, 1)}, "no wall lies inside"),
        ({"irs": 5000}, "have room for about"),
        ({"users": 2, "user_at": [(10, 50)]}, "--users is 2, but --user-at places 1"),
    ],
)
def test_bad_places(town, options, message):
    with pytest.raises(InputError, match=message):
        generate("site", map=town, **options)


def test_an_occupancy_map_has_row_zero_on_top_and_its_outside_is_left_alone(tmp_path):
    pixels = np.full((100, 120), 254, np.uint8)
    pixels[10:90, 10:110] = 0
    pixels[12:88, 12:108] = 254
    pixels[40:44, 10:12] = 254  # a door
    pixels[20:30, 20:30] = 0
    pixels[70:80, 20:30] = 205
    Image.fromarray(pixels).save(tmp_path / "floor.pgm")
    (tmp_path / "floor.yaml").write_text("image: floor.pgm\nresolution: 0.25\norigin: [-5, 1, 0.]\n")
    site = read_map(tmp_path / "floor.yaml")
    pillar, unknown, inside, outside = (1.25, 19.75), (1.25, 7.25), (10, 13), (-4, 2)
    assert site.is_open(np.array([pillar, unknown, inside, outside])).tolist() == [False, False, True, False]
    assert site.solid.contains(shapely.Point(pillar)) and site.unknown.contains(shapely.Point(unknown))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.map", "type octile\nheight 2\nwidth 3\nmap\n.@.\n..\n", "line 6: the header says 3 cells"),
        ("a.map", "type octile\nheight 1\nwidth 3\nmap\n.?.\n", "line 5: unknown cell"),
        ("a.map", "type octile\nheight 1\nwidth 3\nmap\n...\n", "no wall"),
        ("a.map", "type octile\nheight 90000\nwidth 90000\nmap\n", "64,000,000"),
        ("a.map", "hello", "Moving AI header"),
        ("a.yaml", "image: [", "broken YAML"),
        ("a.yaml", "image: a.pgm\n", "resolution: expected a number"),
        ("a.yaml", "image: none.pgm\nresolution: 1", "cannot read it"),
        ("a.yaml", "image: a.yaml\nresolution: 1", "not a picture"),
        ("a.yaml", "image: a.pgm\nresolution: 1", "64,000,000"),
        ("a.geojson", "[]", "FeatureCollection"),
        ("a.geojson", '{"type": "Polygon", "coordinates": [[1, 2]]}', "no polygon"),
        ("a.geojson", '{"type": "FeatureCollection", "features": []}', "no building"),
        ("a.png", "", "not its picture"),
    ],
)
def test_bad_maps(tmp_path, name, text, message):
    (tmp_path / "a.pgm").write_bytes(b"P5 9000 9000 255\n")  # a header that claims a huge picture
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message) as error:
        generate("site", map=tmp_path / name)
    assert name in str(error.value)


@needs_shared
@pytest.mark.parametrize("name", MAPS)
def test_on_real_maps_no_link_crosses_an_obstacle_and_users_are_hidden(name):
    instance, site = generate("site", map=SHARED / "sites" / name), read_map(SHARED / "sites" / name)
    positions, tree = instance.layout.positions, shapely.STRtree(site.obstacles)

    def clear(one, other):
        near = tree.query(shapely.LineString(positions[[one, other], :2]), "intersects")
        part = Prisms(site.obstacles[near], site.spans_m[near], site.ground, outdoor=True)
        return sampled_is_clear(part, positions[one], positions[other])

    assert len(instance.los) > len(instance.irs) / 2
    assert all(clear(*pair) for pair in instance.layout.pairs)
    assert not site.in_sight(positions[0], positions[instance.layout.first_user :]).any()
    assert site.is_open(positions).all()
    assert ("OpenStreetMap" in instance.source) == name.endswith("geojson")


def grid(path, *rows):
    path.write_text(f"type octile\nheight {len(rows)}\nwidth {len(rows[0])}\nmap\n" + "\n".join(rows))
    return path


def test_the_advice_on_too_few_hidden_places_fits_the_cause(tmp_path):
    wall, room, door = "@" * 20, "@.....@......@.....@", "@" + "." * 18 + "@"
    rooms = grid(
        tmp_path / "rooms.map", wall, room, door, room, "@@@..@@@@..@@@@@..@@", door, room, room, wall
    )
    with pytest.raises(UnluckyDrawError, match="try fewer IRSs"):
        generate("site", map=rooms, irs=15, users=6, seed=2)
    for fewer in (8, None):
        assert len(generate("site", map=rooms, irs=fewer, users=6, seed=2).users) == 6
    with pytest.raises(UnluckyDrawError, match=r"sees nearly all the ground .*; try another seed"):
        generate("site", map=grid(tmp_path / "hall.map", wall, *[door] * 18, wall), irs=8)
