from dataclasses import replace

import numpy as np
import pytest

import mbmh_opt
from mbmh_opt.formats.hardware import retuned
from mbmh_opt.model.matrices import beamformers, los_link, route_channel
from mbmh_opt.model.parts import PAPER_RADIO, BaseStation, Irs, User
from tests.model.spherical_waves import formula_db, waves_db
from tests.shared import EXPECTED, case, cases, db

ROUTE = ["R1", "R2"]


def two_hops(**radio):
    irs = [Irs("R1", (1, 4, 3), 300), Irs("R2", (5, 2, 2), 120)]
    los = [("BS", "R1"), ("R1", "R2"), ("R2", "U")]
    bs, users = BaseStation("BS", (0, 0, 2.5), 90), [User("U", (6, 6, 1.2))]
    return mbmh_opt.Instance("two-hops", replace(PAPER_RADIO, **radio), bs, irs, users, los)


def gain_db(instance, user, route):
    setting = beamformers(instance, user, route)
    return 20 * np.log10(abs(route_channel(instance, setting, setting.bs[:, None])[0]))


@pytest.mark.parametrize(
    ("radio", "expected"),
    [
        ({"codebook_bits": (5, 5)}, -53.527388),
        ({"codebook_bits": (5, 5), "bs_beam": "dft"}, -53.840840),
        ({"codebook_bits": (5, 5), "channel": "aperture"}, -62.832171),
        ({"codebook_bits": None}, -51.850187),
        ({"codebook_bits": None, "reflection_loss_db": 1.5}, -54.850187),
    ],
)
def test_the_worked_example(radio, expected):
    assert gain_db(two_hops(**radio), "U", ROUTE) == db(expected)


@cases("small-*", "medium-*", having="routes")
def test_matrices_agree_with_the_verifier(name):
    instance, routes = case(name), EXPECTED[name]["routes"] or {}
    expected = mbmh_opt.verify(instance, routes).gains_db
    assert {user: gain_db(instance, user, route) for user, route in routes.items()} == db(expected)


@cases("aperture-small", "aperture-close", "aperture-mixed", "aperture-continuous", "link-losses")
@pytest.mark.parametrize("channel", ["paper", "aperture"])
@pytest.mark.parametrize("bs_beam", ["ideal", "dft"])
def test_matrices_hold_the_aperture_and_each_links_loss(name, channel, bs_beam):
    instance = retuned(case(name), channel=channel, bs_beam=bs_beam, reflection_loss_db=0.5)
    instance = replace(instance, los=[(*pair, row % 5) for row, pair in enumerate(instance.los)])
    solution = mbmh_opt.solve(instance, "unseparated")
    gains = {user: gain_db(instance, user, route) for user, route in solution.routes.items()}
    assert gains and gains == db(solution.gains_db)


@pytest.mark.parametrize(("angle_deg", "most_db"), [(0, 0.25), (60, 1.35)])
@pytest.mark.parametrize("distance_m", [1, 4, 20])
def test_the_aperture_formula_follows_spherical_waves_where_the_papers_does_not(
    distance_m, angle_deg, most_db
):
    link = 24, distance_m, (angle_deg, angle_deg)
    focused_db, plane_db = waves_db(*link)
    assert -0.01 < formula_db(*link) - focused_db < most_db
    assert formula_db(*link) - plane_db < 3
    assert formula_db(*link, "paper") - focused_db > 2


def test_a_supplied_codebook_is_used():
    rng = np.random.default_rng(0)
    plain = two_hops(irs_elements=(5, 3))
    instance = plain.with_codebook(rng.normal(size=(9, 5, 3)) + 1j * rng.normal(size=(9, 5, 3)))
    assert gain_db(instance, "U", ROUTE) == db(mbmh_opt.verify(instance, {"U": ROUTE}).min_gain_db)
    assert gain_db(instance, "U", ROUTE) != db(gain_db(plain, "U", ROUTE))


def test_a_turn_correction_is_refused():
    with pytest.raises(mbmh_opt.InputError, match="turn correction"):
        beamformers(two_hops().with_turn_correction(lambda *turn: 1.0), "U", ROUTE)


@pytest.mark.parametrize("channel", ["paper", "aperture"])
def test_los_channels_are_reciprocal(channel):
    instance = two_hops(irs_elements=(3, 2), bs_antennas=6, channel=channel)
    for one, other in ((0, 1), (1, 2)):
        there, back = (los_link(instance, *ends) @ np.eye(6) for ends in ((one, other), (other, one)))
        assert there == pytest.approx(back.T)
