import json
import math

import numpy as np
import pandas as pd
import pytest

import mbmh_opt
from mbmh_opt import InputError, channels, evaluate
from mbmh_opt.evaluation.fading import Scene
from mbmh_opt.formats.hardware import retuned
from mbmh_opt.model.matrices import beamformers
from tests.report.layouts import FORK, SCHEDULE, crowd
from tests.shared import db

HALL = mbmh_opt.load("hall-j60-k3-s0")
SMALL = retuned(HALL, elements=6, bits=3, antennas=8)
FEW = {"exponents": [3, 4], "draws": 3}


def zero_forcing(rows, snr):
    beams = np.linalg.pinv(rows)
    return beams / np.linalg.norm(beams)


@pytest.mark.parametrize("precoder", ["optimal", "power-control", "paper"])
@pytest.mark.parametrize("slots", [1, 3, "best"])
def test_without_scattering_a_solution_gets_what_it_was_solved_for(precoder, slots):
    instance = crowd(users=4, slots=1)[0]
    link = {"precoder": precoder, "power_dbm": 5, "noise_dbm": -80}
    solution = mbmh_opt.solve(instance, objective="rate", slots=slots, **link)
    table = evaluate(instance, solution, exponents=[10], draws=2)
    assert dict(zip(table.user, table.sinr_db, strict=True)) == pytest.approx(solution.sinrs_db, abs=0.01)
    assert table.rate_bps_hz.min() == pytest.approx(solution.value, abs=0.005)
    assert list(table.los_db) == db(list(solution.gains_db.values()))


@pytest.mark.parametrize("beam", ["ideal", "dft"])
def test_the_channels_of_the_routes_are_the_products_of_their_matrices(beam):
    instance = retuned(HALL, bs_beam=beam, channel="aperture")
    solution = mbmh_opt.solve(instance, objective="sinr", slots=2)
    found = channels(instance, solution)
    assert [{solution.slots[user] for user in users} for users, _ in found] == [{0}, {1}]
    for users, rows in found:
        settings = [beamformers(instance, user, solution.routes[user]) for user in users]
        np.testing.assert_allclose(
            rows, Scene(instance, settings, np.array([]), True).along_routes, rtol=1e-6
        )


def test_a_function_gets_the_draw_that_channels_gives():
    solution = mbmh_opt.solve(SMALL)
    ((_, rows),) = channels(SMALL, solution, exponent=2.5, seed=4)
    table = evaluate(SMALL, solution, exponents=[2.5], draws=1, seed=4, precoder=zero_forcing)
    snr = 10**12.4 / np.linalg.norm(np.linalg.pinv(rows)) ** 2
    assert list(table.rate_bps_hz) == db([math.log2(1 + snr)] * 3)
    assert (table.interference_db < table.overall_db - 150).all()
    assert not np.allclose(rows, channels(SMALL, solution, exponent=2.5)[0][1], atol=0)


def test_on_the_same_draws_no_precoder_beats_the_optimal_one():
    solution = mbmh_opt.solve(SMALL)
    best, *others = (
        evaluate(SMALL, solution, draws=1, power_dbm=[0, 30], precoder=precoder)
        .groupby(["power_dbm", "exponent"])
        .sinr_db.min()
        for precoder in ("optimal", "power-control", zero_forcing)
    )
    assert all((best > other - 1e-6).all() and (best > other + 0.01).any() for other in others)


@pytest.mark.parametrize("precoder", ["paper", "optimal"])
def test_a_list_of_powers_gives_the_table_of_each(precoder):
    instance, schedule = crowd(users=5, slots=2)
    table = evaluate(instance, schedule, power_dbm=[20, -5], precoder=precoder, **FEW)
    for power, rows in table.groupby("power_dbm"):
        alone = evaluate(instance, schedule, power_dbm=power, precoder=precoder, **FEW)
        pd.testing.assert_frame_equal(rows.drop(columns="power_dbm").reset_index(drop=True), alone)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"precoder": "optimum"}, "did you mean 'optimal'"),
        ({"precoder": lambda rows, _: rows}, "must give"),
        ({"precoder": lambda rows, _: None}, "must give"),
        ({"precoder": lambda rows, _: np.ones(rows.T.shape)}, "Frobenius"),
        ({"precoder": lambda rows, _: rows.T * math.nan}, "Frobenius"),
        ({"power_dbm": [], "noise_dbm": -90}, "transmit power"),
        ({"power_dbm": True, "noise_dbm": -90}, "transmit power"),
        ({"power_dbm": [1, "x"], "noise_dbm": -90}, "transmit power"),
        ({"power_dbm": 1, "noise_dbm": [-90, -80]}, "noise power"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        evaluate(FORK, SCHEDULE, **options)


def test_the_command_takes_what_the_solution_records_unless_told_otherwise(mbmh, tmp_path):
    mbmh_opt.save(SMALL, layout := tmp_path / "layout.json")
    link = ("--objective", "sinr", "--precoder", "power-control", "--power-dbm", 12)
    mbmh("solve", layout, *link, "--channel", "aperture", "--elements", 9, "-o", path := tmp_path / "a.json")
    solution = mbmh_opt.load_solution(path)

    def rows(*options):
        result = mbmh("evaluate", layout, path, "--exponents", "3,4", "--draws", 3, "--json", *options)
        assert result.status == 0 and "--channel aperture" in result.err
        return pd.DataFrame(json.loads(result.out))

    assert list(rows().los_db[:3]) == db(list(solution.gains_db.values()))
    own = evaluate(SMALL, solution, precoder="power-control", power_dbm=12, noise_dbm=-94, **FEW)
    assert list(rows().sinr_db) == db(list(own.sinr_db))
    other = evaluate(SMALL, solution, precoder="optimal", power_dbm=[0, 9], **FEW)
    assert list(rows("--precoder", "optimal", "--power-dbm", "0,9").sinr_db) == db(list(other.sinr_db))
    smaller = retuned(SMALL, channel="aperture")
    gains = mbmh_opt.verify(smaller, solution.routes).gains_db
    assert list(rows("--elements", 6).los_db[:3]) == db(list(gains.values()))
