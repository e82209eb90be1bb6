import math
import shlex
from itertools import combinations

import numpy as np
import pytest

import mbmh_opt
from mbmh_opt import InputError, generate
from mbmh_opt.generators import floors, planning
from mbmh_opt.generators.draft import UnluckyDrawError
from scripts.measure_families import measure

RANDOM = ["paper", "hall", "office", "factory", "streets", "lattice"]


def faces(node, other):
    if not node.id.startswith("R"):
        return True
    angle = math.radians(node.facing_deg)
    dx, dy, _ = np.subtract(other.position, node.position)
    return dx * math.cos(angle) + dy * math.sin(angle) > 1e-9


def facing_pairs(instance):
    """The slow twin of the facing test."""
    for one, other in combinations([instance.bs, *instance.irs, *instance.users], 2):
        if "R" in one.id + other.id and faces(one, other) and faces(other, one):
            yield one, other


@pytest.mark.parametrize("family", RANDOM)
def test_defaults_are_mostly_feasible_and_physically_sensible(family):
    shares = measure(family, 20)
    assert shares.unproven == 0
    assert shares.feasible >= 10
    assert shares.separation_matters >= 0.2 * shares.feasible
    assert shares.amplifying_hops <= 0.1 * shares.hops
    assert shares.top_gain_db < 0


@pytest.mark.parametrize("family", [*RANDOM, "trap"])
@pytest.mark.parametrize("irs", [13, 150])
def test_sizes_are_as_asked_and_no_pair_is_dropped(family, irs, caplog):
    instance = generate(family, irs=irs, seed=3)
    assert (len(instance.irs), instance.family) == (irs, family)
    assert len(instance.users) >= 2
    assert not caplog.records


@pytest.mark.parametrize(
    ("family", "options"),
    [
        *((family, {}) for family in [*RANDOM, "trap"]),
        ("hall", {"los": "reach", "reach": 11.25, "elements": (32, 16), "bits": None}),
        ("hall", {"decay": 1 / 3 + 9, "bits": "5x4", "users": 1}),
        ("office", {"plan": "open"}),
        ("lattice", {"channel": "aperture", "frequency": 3.512345678e9, "antennas": 64}),
        ("lattice", {"frequency": "868.3 MHz"}),
        ("lattice", {"wavelength": 1 / 93}),
        ("factory", {"clutter": 0.45}),
    ],
)
def test_the_recipe_makes_the_same_file(family, options, mbmh, tmp_path):
    instance = generate(family, seed=5, **options)
    mbmh_opt.save(instance, tmp_path / "first.json")
    assert mbmh(*shlex.split(instance.source)[1:], "-o", tmp_path / "again.json").status == 0
    assert (tmp_path / "again.json").read_bytes() == (tmp_path / "first.json").read_bytes()
    assert generate(family, seed=6, **options).content_hash != instance.content_hash


@pytest.mark.parametrize("family", RANDOM)
def test_hardware_changes_the_name_but_not_the_layout(family):
    plain, other = generate(family), generate(family, elements=16, bits=4)
    assert (other.irs, other.users, other.los) == (plain.irs, plain.users, plain.los)
    assert other.name == f"{plain.name}-e16x16-b4x4"


@pytest.mark.parametrize(
    ("family", "options", "reach"), [("paper", {}, 5), ("hall", {"los": "reach"}, 14), ("lattice", {}, 14)]
)
@pytest.mark.parametrize("seed", range(3))
def test_los_by_reach_and_the_least_distance(family, options, reach, seed):
    instance = generate(family, seed=seed, **options)
    near = {(a.id, b.id) for a, b in facing_pairs(instance) if math.dist(a.position, b.position) <= reach}
    assert set(instance.los) == near
    assert min(math.dist(*pair) for pair in combinations(instance.layout.positions, 2)) >= 2.5


def test_3gpp_probabilities():
    d = np.array([1.0, 5.0, 10.0, 60.0])
    assert floors.mixed_office(d) == pytest.approx([1, 0.44552, 0.28742, 0.06201], abs=1e-4)
    assert floors.open_office(d) == pytest.approx([1, 1, 0.93181, 0.51266], abs=1e-4)
    assert [floors.decay_m(0.2), floors.decay_m(0.6)] == pytest.approx([44.814, 2.1827], abs=1e-3)


@pytest.mark.parametrize(
    ("family", "probability"),
    [
        ("hall", lambda d: np.exp(-d / 9) * (d <= 40)),
        ("office", floors.mixed_office),
        ("factory", lambda d: np.exp(-d / 23.2135)),
    ],
)
def test_los_is_drawn_with_the_stated_probability(family, probability):
    instance = generate(family, irs=200)
    chances = probability(
        np.array([math.dist(a.position[:2], b.position[:2]) for a, b in facing_pairs(instance)])
    )
    assert abs(len(instance.los) - chances.sum()) < 4 * math.sqrt((chances * (1 - chances)).sum())


def test_no_street_los_crosses_a_block_and_the_bs_sees_no_user():
    import shapely

    instance = generate("streets", seed=2)
    walls = shapely.MultiLineString(instance.walls)

    def blocked(one, other):
        return walls.intersects(shapely.LineString([one.position[:2], other.position[:2]]))

    near = [(a, b) for a, b in facing_pairs(instance) if math.dist(a.position, b.position) <= 80]
    assert set(instance.los) == {(a.id, b.id) for a, b in near if not blocked(a, b)}
    assert len(instance.los) < len(near)
    assert all(blocked(instance.bs, user) for user in instance.users)


@pytest.mark.parametrize(("irs", "stages"), [(9, 2), (12, 2), (13, 3), (22, 5), (33, 8)])
@pytest.mark.parametrize("hardware", [{}, {"elements": 16, "bits": 5}, {"elements": 20, "bits": None}])
def test_the_trap_needs_exponentially_many_candidates(irs, stages, hardware):
    instance = generate("trap", irs=irs, seed=irs, **hardware)
    known = {"U1": [f"R{2 * stages + n}" for n in range(1, stages + 1)], "U2": [f"R{4 * stages + 1}"]}
    best = mbmh_opt.solve(instance)
    assert (best.status, best.routes) == ("optimal", known)
    none, short, enough = (mbmh_opt.solve(instance, "yen-clique", q=q) for q in (1, 2**stages, 2**stages + 1))
    assert none.status == "no_solution"
    assert short.min_gain_db < best.min_gain_db - 1
    assert enough.routes == known


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("hal", {}, "did you mean 'hall'"),
        ("hall", {"irs": 0}, "irs must be"),
        ("hall", {"irs": 50_001}, "50,000"),
        ("hall", {"users": 65}, "users must be"),
        ("hall", {"irs": 5, "users": 30}, "no room for 30 users"),
        ("hall", {"seed": -1}, "seed must be"),
        ("hall", {"channel": "aperature"}, "did you mean 'aperture'"),
        ("hall", {"frequency": 28}, "such as 28GHz"),
        ("hall", {"frequency": "28GHz", "wavelength": 0.01}, "give one"),
        ("hall", {"bits": 17}, "codebook_bits"),
        ("hall", {"elements": "24*24"}, "such as 24 or 32x16"),
        ("hall", {"reech": 3}, "did you mean 'reach'"),
        ("hall", {"reach": math.nan}, "reach"),
        ("hall", {"los": "reach", "decay": 3}, "no effect"),
        ("paper", {"irs": 3, "users": 4}, "no room"),
        ("lattice", {"irs": 4, "users": 30}, "no room"),
        ("trap", {"users": 3}, "exactly 2 users"),
        ("trap", {"bits": 4}, "twice as many codewords"),
        ("trap", {"elements": 40}, "up to 24 × 24"),
        ("site", {}, "--map"),
    ],
)
def test_refusals(family, options, message):
    with pytest.raises(InputError, match=message):
        generate(family, **options)


def test_a_draw_that_fails_by_its_seed_says_so_by_its_type():
    outcomes = set()
    for seed in range(12):
        try:
            outcomes.add(len(generate("lattice", irs=12, users=11, seed=seed).users))
        except UnluckyDrawError:
            outcomes.add("unlucky")
    assert outcomes == {11, "unlucky"}
    with pytest.raises(InputError) as error:
        generate("paper", irs=3, users=4)
    assert not isinstance(error.value, UnluckyDrawError)


@pytest.mark.parametrize(
    ("options", "released"),
    [
        ({"irs": 30}, "a14b45e81436de71"),
        ({"irs": 30, "users": 6}, "b10c511987516c97"),
        ({"irs": 500}, "12ac88fe9deb9925"),
    ],
)
def test_the_paper_family_gives_what_release_0_1_0_gave(options, released):
    assert generate("paper", seed=1, **options).content_hash.startswith(released)


def test_gaps_are_those_of_measuring_to_every_node():
    rng, placed = np.random.default_rng(0), planning.Placed()
    for point in rng.uniform((-9, -9, 1.2), (9, 9, 3.2), (25, 3)).tolist():
        placed.add(planning.Node(tuple(point), 0.0, 0, 0))
    random, expected = planning.draws(np.random.default_rng(1)), []
    for _ in range(3000):
        start, heading = placed.nodes[int(random() * 26)].point, math.tau * random()
        height, length = (
            planning.between(random, span) for span in (planning.HEIGHTS_M, planning.RELAY_HOP_M)
        )
        point = planning.step(start, heading, height, length)
        if (
            math.dist(point, planning.BS) <= 13
            and min(math.dist(point, n.point) for n in placed.nodes) >= 2.8
        ):
            expected.append(point)
    found = planning.Gaps(placed, 13).near(planning.draws(np.random.default_rng(1)), placed.nodes, 3000)
    assert list(found) == expected != []


def test_the_radio_marks_the_name_unless_it_is_the_default():
    plain = generate("lattice")
    same = generate("lattice", channel="paper", wavelength=0.06, antennas=32)
    assert (same.name, same.source) == (plain.name, plain.source)
    other = generate("lattice", channel="aperture", frequency=5.8e9, antennas=8, reach=9)
    assert other.name == f"{plain.name}-aperture-f5.8GHz-a8-reach9"
    assert (other.radio.channel, other.radio.bs_antennas, other.irs) == ("aperture", 8, plain.irs)
    assert other.radio.wavelength_m == pytest.approx(0.051688, abs=1e-6)


@pytest.mark.parametrize(
    ("family", "radio", "message"),
    [
        ("lattice", {"frequency": "28GHz"}, "15 dB weaker; --elements 57x57"),
        ("lattice", {"frequency": "28GHz", "elements": 57}, None),
        ("lattice", {"frequency": "2.4GHz"}, "6 dB stronger"),
        ("lattice", {"frequency": "2.4GHz", "channel": "aperture"}, None),
        ("lattice", {"frequency": "600MHz", "channel": "aperture"}, "3 m wide"),
        ("lattice", {"elements": 400}, "give 20x20"),
        ("lattice", {"elements": 100, "frequency": "60GHz"}, "give 10x10"),
        ("lattice", {"elements": "100x100", "frequency": "60GHz"}, None),
        ("trap", {"channel": "aperture"}, "guarantee"),
        ("trap", {"wavelength": 0.05}, "guarantee"),
        ("trap", {"antennas": 8}, None),
    ],
)
def test_a_radio_that_does_not_suit_the_layout_gets_a_notice(family, radio, message, caplog):
    generate(family, **radio)
    assert message in caplog.text if message else not caplog.text
