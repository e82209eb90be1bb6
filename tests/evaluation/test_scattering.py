import math
from itertools import permutations

import numpy as np
import pytest

import mbmh_opt
from mbmh_opt.evaluation.fading import Scene, rayleigh
from mbmh_opt.evaluation.scattering import evaluate
from mbmh_opt.model.matrices import beamformers, los_link
from mbmh_opt.model.parts import BaseStation, Irs, User
from tests.shared import db

BETA, ANTENNAS, ELEMENTS = (0.06 / (4 * math.pi)) ** 2, 8, 6
ROUTES = {"U1": ["A"], "U2": ["B"]}
LOS = [("BS", "A"), ("BS", "B"), ("A", "U1"), ("B", "U2")]


def build(irs, users, los, wavelength_m=0.06, **radio):
    return mbmh_opt.Instance(
        "scene",
        mbmh_opt.Radio(wavelength_m, ANTENNAS, (3, 2), None, **radio),
        BaseStation("BS", (0, 0, 0), 90),
        [Irs(name, (x, y, 0), facing) for name, (x, y, facing) in irs.items()],
        [User(name, (x, y, 0)) for name, (x, y) in users.items()],
        los,
    )


def back_to_back(sine, **radio):
    """A on boresight and B at the given sine, both 5 m off; neither faces the other's user."""
    irs = {"A": (0, 5, 190), "B": (5 * sine, 5 * math.sqrt(1 - sine**2), -70)}
    return build(irs, {"U1": (-3, 9), "U2": (4, 1)}, LOS, **radio)


def test_leakage_between_two_beams_is_the_array_factor():
    table = evaluate(back_to_back(0.1), ROUTES, exponents=[3], power_dbm=30, noise_dbm=-70)
    first = table.iloc[0]
    overlap = (math.sin(ANTENNAS * math.pi * 0.05) / math.sin(math.pi * 0.05) / ANTENNAS) ** 2
    gain = ANTENNAS * BETA**2 * ELEMENTS**2 / 5**4
    assert [first.los_db, first.own_beam_db] == db([10 * math.log10(gain), 0])
    assert first.other_beams_db == db(10 * math.log10(overlap))
    assert first.leakage_db == db(10 * math.log10(gain * overlap))
    assert first.interference_db == pytest.approx(first.leakage_db, abs=0.01)
    sinr = 500 * gain / (500 * gain * overlap + 1e-7)  # each beam has 500 mW
    assert first.sinr_db == pytest.approx(10 * math.log10(sinr), abs=0.01)
    assert first.rate_bps_hz == pytest.approx(math.log2(1 + sinr), abs=0.01)


def test_users_on_one_codeword_hear_each_other_in_full():
    first = evaluate(back_to_back(0.1, bs_beam="dft"), ROUTES).iloc[0]
    assert first.leakage_db == db(first.los_db)


@pytest.mark.parametrize("exponent", [2.5, 5])
def test_one_scattered_reflection_has_its_closed_form(exponent):
    """The beams are orthogonal, so U1 hears U2's only from B: N·β/d² arrives, and M·β·d^−α of it leaves."""
    instance = build({"A": (0, 5, 190), "B": (3 * 5**0.5 / 3**0.5, 3 * 5**0.5, 200)},
                     {"U1": (-3, 9), "U2": (1, 1)}, LOS)  # fmt: skip
    position = instance.irs[1].position
    expected = ANTENNAS * BETA / math.hypot(*position) ** 2 * ELEMENTS * BETA
    expected *= math.dist(position, (-3, 9, 0)) ** -exponent
    first = evaluate(instance, ROUTES, exponents=[exponent], draws=8000).iloc[0]
    assert first.leakage_db < first.los_db - 200
    assert first.interference_db == pytest.approx(10 * math.log10(expected), abs=0.2)
    assert first.scattered_db == db(first.interference_db)


def test_a_scattered_double_reflection_has_its_closed_form():
    """U1 is behind B, so U2's beam reaches it only over B and then A."""
    instance = build({"A": (0, 5, -10), "B": (2, 12**0.5, 200)}, {"U1": (8, 5), "U2": (-4, 1)}, LOS)
    expected = ANTENNAS * BETA / 4**2 * ELEMENTS**2 * BETA * math.dist((0, 5), (2, 12**0.5)) ** -3 * BETA / 64
    first = evaluate(instance, ROUTES, exponents=[3], draws=8000).iloc[0]
    assert first.interference_db == pytest.approx(10 * math.log10(expected), abs=0.2)


def test_an_irs_on_no_route_is_off_and_a_lone_user_has_no_interference():
    instance = build({"A": (0, 5, -10), "B": (2, 3, 200)}, {"U1": (1, 1)}, [*LOS[:3], ("B", "U1")])
    table = evaluate(instance, {"U1": ["A"]})
    assert list(table.overall_db) == db(list(table.los_db))
    assert set(table.interference_db) == {-math.inf}


def whole_matrices(instance, settings, exponent, draws, rng):
    """The slow twin: draw every matrix in full, and add up the paths one by one."""
    layout = instance.layout
    phi = {node: np.diag(one) for setting in settings for node, one in setting.irs.items()}
    users = [setting.nodes[-1] for setting in settings]
    size = {0: ANTENNAS} | dict.fromkeys(phi, ELEMENTS) | dict.fromkeys(users, 1)
    link = {}
    for tail, head in permutations(size, 2):
        offset = layout.positions[head] - layout.positions[tail]
        facing = all(end not in phi or sign * offset @ layout.normals[end] > 0
                     for end, sign in ((tail, 1), (head, -1)))  # fmt: skip
        if layout.ids[head] in instance.neighbours[layout.ids[tail]]:
            link[tail, head] = los_link(instance, tail, head) @ np.eye(size[tail])
        elif (head, tail) in link:
            link[tail, head] = link[head, tail].mT
        else:
            variance = (instance.radio.wavelength_m / 4 / np.pi) ** 2 * np.linalg.norm(offset) ** -exponent
            link[tail, head] = facing * variance**0.5 * rayleigh(rng, draws, size[head], size[tail])
    total = np.zeros((draws, len(users), len(users)), dtype=complex)
    for row, setting in enumerate(settings):
        for path in {*permutations(phi, 1), *permutations(phi, 2), tuple(setting.irs)}:
            waves = link[0, path[0]] @ np.stack([one.bs for one in settings], axis=1)
            for here, there in zip(path, (*path[1:], users[row]), strict=True):
                waves = link[here, there] @ phi[here] @ waves
            total[:, row] += waves[..., 0, :]
    return total


def test_the_small_draws_have_the_distribution_of_whole_matrices():
    # A long wavelength makes double reflections as strong as single ones.
    irs = {"A": (-2, 2, 0), "B": (0, 4, 270), "C": (3, 3, 200), "D": (-1.5, 2.5, -30), "E": (2, -1, 100)}
    routes = {"U1": ["A", "B", "C"], "U2": ["D", "E"]}
    los = [tuple(pair.split()) for pair in ("BS A", "A B", "B C", "C U1", "BS D", "D E", "E U2", "A U1")]
    instance = build(irs, {"U1": (1, 1), "U2": (0, 2)}, los, wavelength_m=20.0)
    settings = [beamformers(instance, *item) for item in routes.items()]
    rng, draws = np.random.default_rng(1), 12_000
    plain, full = (Scene(instance, settings, np.array([4.0, 2.5]), one) for one in (False, True))
    phases = np.diag(plain.along_routes) / np.diag(full.along_routes @ full.bs_beams)  # each user has its own
    slow = whole_matrices(instance, settings, 2.5, draws, rng).reshape(draws, -1)
    spread = slow.std(axis=0)
    for drawn in (plain.draw(draws, rng)[1], phases[:, None] * full.draw(draws // 2, rng)[1] @ full.bs_beams):
        fast = drawn.reshape(len(drawn), -1)
        assert np.abs((fast.mean(axis=0) - slow.mean(axis=0)) / spread).max() < 0.05
        assert np.abs((np.cov(fast.T) - np.cov(slow.T)) / np.outer(spread, spread)).max() < 0.06
    assert np.abs(np.corrcoef(slow.T)[0, 1]) > 0.3  # overlapping beams fade together, and that was compared


def test_a_seed_fixes_the_draws():
    instance = build({"A": (0, 5, -10), "B": (2, 3, 200)}, {"U1": (8, 5), "U2": (-4, 1)}, LOS)
    assert evaluate(instance, ROUTES, seed=3).equals(evaluate(instance, ROUTES, seed=3))
    assert not evaluate(instance, ROUTES, seed=3).equals(evaluate(instance, ROUTES, seed=4))


@pytest.mark.parametrize(
    ("routes", "options", "message"),
    [
        ({}, {}, "no routes"),
        ({"U1": ["B"]}, {}, "no LoS"),
        (ROUTES, {"draws": 0}, "draws"),
        (ROUTES, {"exponents": [math.nan]}, "exponents"),
        (ROUTES, {"power_dbm": 30}, "both"),
        (ROUTES, {"power_dbm": math.inf, "noise_dbm": 0}, "transmit power"),
    ],
)
def test_bad_input(routes, options, message):
    with pytest.raises(mbmh_opt.InputError, match=message):
        evaluate(back_to_back(0.1), routes, **options)
