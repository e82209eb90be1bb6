import shlex
from itertools import product

import numpy as np
import pytest
import shapely

import mbmh_opt
from mbmh_opt import InputError, from_arrays, generate
from mbmh_opt.formats.maps.read import read_map
from mbmh_opt.sites.sight import pairs_in_reach
from tests.sites.meshes import TOWN, blocks, box, brute_clear, city, plane, save, sheet


def hill(points):
    return 0.1 * points[..., 0] + 0.05 * points[..., 1]


def on_the_hill(triangles):
    return triangles + hill(triangles)[..., None] * (0, 0, 1)


def wall(x1, y1, x2, y2):
    return sheet((x1, y1, 0), (x2, y2, 0), (x2, y2, 3), (x1, y1, 3))


BOTTOMLESS = blocks()[blocks()[:, :, 2].any(axis=1)]
TOWNS = {  # and the height of the ground
    "plane": (TOWN, lambda points: 0),
    "no bottoms": (np.concatenate([plane(100), BOTTOMLESS]), lambda points: 0),
    "no ground": (blocks(), lambda points: 0),
    "neither": (BOTTOMLESS, lambda points: 0),
    "slab": (np.concatenate([box((-100, -100, -5), (100, 100, 0)), blocks()]), lambda points: 0),
    "hill": (on_the_hill(np.concatenate([plane(100), blocks(bottom=-2)])), hill),
    "far away": (TOWN + np.array([6e5, 5e6, 520]), lambda points: 520),
}
INNER = np.concatenate([wall(10, 0, 10, 12), wall(20, 5, 20, 18), box((24, 8, 0), (25.5, 9.5, 3))])
OUTER = np.concatenate([wall(0, 0, 30, 0), wall(30, 0, 30, 18), wall(30, 18, 0, 18), wall(0, 18, 0, 0)])
FLOORS = {
    "closed": [box((0, 0, 0), (30, 18, 3)), INNER],
    "no ceiling": [plane(40), OUTER, INNER],
    "walls alone": [OUTER, INNER],
    "slabs": [box((0, 0, -0.3), (30, 18, 0)), box((0, 0, 3), (30, 18, 3.3)), OUTER, INNER],
}


def check_sight(instance, triangles, reach_m=np.inf):
    """The instance has just the links that brute force finds."""
    points, facing = instance.layout.positions, np.array([irs.facing_deg for irs in instance.irs])
    pairs = pairs_in_reach(np.array(points), facing, reach_m)
    clear = brute_clear(triangles, points[pairs[:, 0]], points[pairs[:, 1]])
    assert instance.layout.pairs.tolist() == pairs[clear].tolist()
    assert 0 < clear.sum() < len(clear)
    users = points[instance.layout.first_user :]
    assert not brute_clear(triangles, [points[0]] * len(users), users).any()


def check_mounting(instance, triangles):
    points, normals = (
        one[1 : instance.layout.first_user] for one in (instance.layout.positions, instance.layout.normals)
    )
    assert not brute_clear(triangles, points, points - 0.16 * normals).any()
    assert brute_clear(triangles, points, points + 0.45 * normals).all()


def test_sight_agrees_with_brute_force(tmp_path):
    rng = np.random.default_rng(0)
    triangles = (
        (rng.uniform(0, 50, (150, 1, 3)) + rng.uniform(-7, 7, (150, 3, 3))).astype(np.float32).astype(float)
    )
    starts, ends = rng.uniform(0, 50, (2, 600, 3))
    expected = brute_clear(triangles, starts, ends)
    assert read_map(save(tmp_path / "a.ply", triangles)).is_clear(starts, ends).tolist() == expected.tolist()
    assert 0.2 < expected.mean() < 0.8


def test_no_line_slips_between_two_faces(tmp_path):
    seam = np.linspace((0.1, 0.3, 0.2), (7.3, 5.9, 3.1), 300)
    site = read_map(save(tmp_path / "a.ply", sheet(seam[0], (7.3, 5.9, 0.2), seam[-1], (0.1, 0.3, 3.1))))
    way = np.random.default_rng(0).uniform((1, -9, -1), (9, -1, 1), (298, 3))
    assert not site.is_clear(seam[1:-1] - way, seam[1:-1] + way).any()


@pytest.mark.parametrize("name", TOWNS)
def test_outdoors_surfaces_hang_on_facades_and_users_stand_in_the_streets(tmp_path, name):
    triangles, ground = TOWNS[name]
    instance = generate("site", map=save(tmp_path / "town.obj", triangles), irs=24, users=3)
    points = instance.layout.positions
    heights = points[:, 2] - ground(points)
    assert heights[[0, -3, -2, -1]] == pytest.approx([8, 1.2, 1.2, 1.2], abs=2e-3)
    assert heights[1:-3].min() >= 2.99 and heights[1:-3].max() <= 7.01
    assert brute_clear(triangles, points, points + np.array([0, 0, 99])).all()
    check_sight(instance, triangles)
    check_mounting(instance, triangles)


@pytest.mark.parametrize("name", FLOORS)
def test_indoors_all_nodes_are_in_the_rooms(tmp_path, name):
    triangles = np.concatenate(FLOORS[name])
    instance = generate("site", map=save(tmp_path / "floor.ply", triangles), irs=30)
    points = instance.layout.positions
    assert instance.radio.irs_elements == (24, 24)
    assert ((points > 0) & (points < (30, 18, 3))).all()
    assert not shapely.contains_xy(shapely.box(24, 8, 25.5, 9.5), points[:, :2]).any()
    assert points[[0, -1], 2].tolist() == [2.5, 1.2]
    check_sight(instance, triangles)
    check_mounting(instance, triangles)


@pytest.mark.parametrize("seed", range(2))
def test_drawn_users_can_be_served_together_within_the_budget(tmp_path, seed):
    path = save(tmp_path / "town.ply", TOWN)
    instance = generate("site", map=path, irs=30, users=4, seed=seed, channel="aperture", bits=None)
    assert mbmh_opt.solve(instance, direction="any").min_gain_db >= -110
    assert generate("site", map=path, irs=30, users=4, seed=seed, elements=64).users == instance.users
    assert len(set(generate("site", map=path, irs=30, users=40, seed=seed).users)) == 40


def test_every_clear_line_counts_unless_a_reach_is_given_and_that_is_said(tmp_path, caplog):
    path = save(tmp_path / "town.ply", TOWN)
    whole = generate("site", map=path, irs=40, users=3)
    ends = whole.layout.positions[whole.layout.pairs]
    assert np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).max() > 120
    check_sight(whole, TOWN)
    check_sight(generate("site", map=path, irs=40, users=3, reach=400), TOWN)
    assert not caplog.text
    cut = generate("site", map=path, irs=40, users=3, reach=120)
    check_sight(cut, TOWN, 120)
    assert cut.content_hash[:12] == "2308f9a6f281"  # as release 0.2.0 drew it
    assert "see each other from beyond --reach 120" in caplog.text


def test_a_house_on_a_field_is_outdoors_unless_one_says_otherwise(tmp_path):
    path = save(tmp_path / "house.ply", np.concatenate([plane(90), *FLOORS["closed"]]) * (1, 1, 2))
    for setting, inside in ((None, False), ("indoor", True)):
        points = generate("site", map=path, irs=8, users=1, setting=setting).layout.positions
        assert (shapely.contains_xy(shapely.box(0, 0, 30, 18), points[:, :2]) == inside).all()


def test_places_count_from_the_ground_and_the_recipe_gives_the_instance_again(tmp_path, mbmh, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("hill.obj", TOWNS["hill"][0][:, :, [0, 2, 1]] * (100, 100, -100))
    options = {"map": "hill.obj", "scale": 0.01, "up": "y", "irs": 12, "crop": (-50, -50, 50, 50)}
    instance = generate("site", **options, bs_at=(40, 0), user_at=[(0, 30, 2)])
    assert (instance.bs.position, instance.users[0].position) == ((40, 0, 12), (0, 30, 3.5))
    assert np.abs(instance.layout.positions[:, :2]).max() < 50 and str(tmp_path) not in instance.source
    assert mbmh(*shlex.split(instance.source)[1:], "-o", "again.json").status == 0
    assert mbmh_opt.load("again.json").content_hash == instance.content_hash
    with pytest.raises(
        InputError, match="inside a wall or a building; for its roof, give a height above 15 m"
    ):
        generate("site", map=save("town.ply", TOWN), bs_at=(20, -20))


def test_own_nodes_on_a_mesh(tmp_path, caplog):
    arch = box((-8, 10, 6), (8, 14, 9))  # over the street
    path = save(tmp_path / "town.stl", np.concatenate([TOWN, arch]))
    irs = [[8, 20, 4], [-8.03, 25, 4]]  # one right on its facade, one a little in it
    users = [[0, 12, 1.5], [20, 20, 1.5], [0, 30, -1]]
    instance = from_arrays([0, 0, 2], irs, users, [180, 0], map=path, nodes_in="rows")
    assert set(instance.los) == {("R1", "R2"), ("BS", "R1"), ("BS", "R2"), *product(("R1", "R2"), ["U1"])}
    assert "inside a building or a wall: U2\n" in caplog.text and "above its ground: U3\n" in caplog.text
    assert instance.irs[1].position == (-8.03, 25, 4)


def test_outlines_and_faces_in_a_box(tmp_path):
    site = read_map(save(tmp_path / "hill.obj", TOWNS["hill"][0]))
    outlines = shapely.MultiLineString(site.outlines((0, 0), (40, 40)))
    assert shapely.hausdorff_distance(outlines, shapely.box(8, 8, 32, 32).boundary, 0.1) < 0.02
    assert len(site.triangles((0, 0), (40, 40))) == 2 + 12


@pytest.mark.parametrize("name", ["munich", "etoile", "florence", "san_francisco"])
def test_the_cities(name):
    instance = generate("site", map=city(name), irs=40)
    points = instance.layout.positions
    triangles = read_map(city(name)).triangles(points.min(axis=0) - 1, points.max(axis=0) + 1)
    assert instance.credit == "Map © OpenStreetMap contributors, ODbL 1.0"
    check_sight(instance, triangles)
    check_mounting(instance, triangles)
