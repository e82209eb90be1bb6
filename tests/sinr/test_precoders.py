"""The precoders three times over: the model's, the verifier's and the search's weights."""

import json
import math
from types import SimpleNamespace

import numpy as np
import pytest

from mbmh_opt import Rules
from mbmh_opt.check.sinr import slot_sinrs_db
from mbmh_opt.model.codebooks import steering
from mbmh_opt.model.precoders import precode, sinrs
from mbmh_opt.sinr.weights import PRECODERS, new_scales, weigh
from tests.shared import ROOT

CONVEX = json.loads((ROOT / "tests/cases/sinr/convex.json").read_bytes())


def by_the_model(precoder, antennas, phases, snrs_db):
    beams = steering(np.array(phases), antennas) / math.sqrt(antennas)
    rows = beams.conj() * 10 ** (np.array(snrs_db)[:, None] / 20)
    vectors = precode(precoder, rows, beams.T, 1)
    assert np.linalg.norm(vectors) == pytest.approx(1)
    return 10 * math.log10(sinrs(rows, vectors, 1).min())


def by_the_verifier(precoder, antennas, phases, snrs_db):
    physics = SimpleNamespace(radio=SimpleNamespace(bs_antennas=antennas, bs_beam="ideal"), bs_phase=float)
    rules = Rules(objective="sinr", precoder=precoder, power_dbm=0, noise_dbm=0)
    return min(slot_sinrs_db(physics, rules, phases, snrs_db))


def load(precoder, antennas, phases, snrs_db, target_db):
    """The share of the power that the target needs, by the weights."""
    beams, users = steering(np.array(phases), antennas) / math.sqrt(antennas), len(phases)
    own, rules = np.full(users, math.sqrt(antennas)), SimpleNamespace(precoder=precoder)
    downlink = SimpleNamespace(rows=beams.conj(), beams=beams, phases=phases, own=own, boost=1.0, rules=rules)
    alone = 10 ** ((target_db - np.array(snrs_db)) / 10)
    scales = new_scales(downlink, users, 1)
    aim = {"target": 10 ** (target_db / 10), "ceiling": max(2 / alone.min(), 2)}
    scales.hop[:] = range(users)
    weigh(scales._replace(aim=SimpleNamespace(**aim)), users, users)
    return (max if precoder == "paper" else sum)(scales.weight * alone)


@pytest.mark.parametrize("slot", CONVEX)
def test_the_optimal_precoder_agrees_with_a_convex_solver(slot):
    given = slot["antennas"], slot["phases"], slot["snrs_db"]
    assert by_the_model("optimal", *given) == pytest.approx(slot["sinr_db"], abs=1e-4)
    assert by_the_verifier("optimal", *given) == pytest.approx(slot["sinr_db"], abs=1e-4)


@pytest.mark.parametrize("precoder", PRECODERS)
def test_all_three_agree_on_parallel_hops_few_antennas_and_extreme_powers(precoder):
    rng = np.random.default_rng(0)
    for _ in range(150):
        antennas, users = int(rng.choice([1, 2, 4, 32])), int(rng.integers(1, 6))
        phases = rng.uniform(-1, 1, users)
        for user in range(1, users):
            if rng.random() < 0.3:
                phases[user] = phases[user - 1] + rng.choice([0, 1e-16, 1e-7, 1e-4, 1e-2])
        given = (
            antennas,
            phases.tolist(),
            (rng.choice([-120, -20, 20, 60, 110]) + rng.uniform(-30, 30, users)).tolist(),
        )
        found = by_the_verifier(precoder, *given)
        assert by_the_model(precoder, *given) == pytest.approx(found, abs=2e-5), given
        assert load(precoder, *given, found - 2e-5) < 1 < load(precoder, *given, found + 2e-5), given
