import math
import random
from dataclasses import replace

import numpy as np
import pytest

import mbmh_opt
from mbmh_opt import InputError, Instance, Radio
from mbmh_opt.check.physics import Physics
from mbmh_opt.model.codebooks import dft_amplitude, steering
from mbmh_opt.model.parts import BaseStation, Irs, User
from mbmh_opt.solving.methods import METHODS
from tests.awkward import awkward
from tests.enumeration import all_routes, best_gains
from tests.shared import db


def worked_example(bits, beam):
    return Instance(
        "example",
        Radio(0.06, 32, (24, 24), bits, bs_beam=beam),
        BaseStation("BS", (0, 0, 2.5), 90),
        [Irs("R1", (1, 4, 3), 300), Irs("R2", (5, 2, 2), 120)],
        [User("U", (6, 6, 1.2))],
        [("BS", "R1"), ("R1", "R2"), ("R2", "U")],
    )


@pytest.mark.parametrize(
    ("bits", "beam", "gain"),
    [((5, 5), "ideal", -53.527388), ((5, 5), "dft", -53.840840), (None, "ideal", -51.850187)],
)
def test_worked_example(bits, beam, gain):
    assert mbmh_opt.solve(worked_example(bits, beam)).min_gain_db == db(gain)


def test_fast_dft_amplitude_is_the_best_of_all_codewords():
    rng = np.random.default_rng(0)
    side_lobes_won = 0
    for size in (1, 2, 4, 8, 32, 128):
        phases = np.concatenate([rng.uniform(-4, 4, 150), np.arange(-8, 8) / 4])
        elements = rng.integers(1, 70, len(phases))
        for phase, count, fast in zip(phases, elements, dft_amplitude(phases, elements, size), strict=True):
            slow = np.abs(steering(2 * np.arange(size) / size, count) @ steering(phase, count).conj())
            assert fast == pytest.approx(slow.max(), abs=1e-9)
            side_lobes_won += slow.max() > slow[round(phase * size / 2) % size] + 1e-6
    assert side_lobes_won


def matrix_gain_db(instance, user, route):
    """Multiply the paper's channel matrices, with the codewords that `beams` names."""
    radio, physics = instance.radio, Physics(instance)
    chain = [physics.node(name) for name in ("BS", *route, user)]

    def response(node, direction):
        if isinstance(node, User):
            return np.ones(1)
        facing = math.radians(node.facing_deg)
        axis = np.cross([math.cos(facing), math.sin(facing), 0], [0, 0, 1])
        if isinstance(node, BaseStation):
            return steering(2 * radio.bs_spacing * direction @ axis, radio.bs_antennas)
        across, up = node.elements or radio.irs_elements
        scale = 2 * radio.irs_spacing
        return np.kron(steering(scale * direction @ axis, across), steering(scale * direction[2], up))

    chosen = mbmh_opt.beams(instance, user, route)
    for hop in range(len(chain) - 1):
        start, end = chain[hop], chain[hop + 1]
        offset = np.subtract(end.position, start.position)
        length = np.linalg.norm(offset)
        leaving, arriving = response(start, offset / length), response(end, offset / length)
        if hop == 0:
            word = steering(2 * chosen.bs_codeword / radio.bs_antennas, radio.bs_antennas)
            signal = (leaving if radio.bs_beam == "ideal" else word) / math.sqrt(radio.bs_antennas)
        else:
            beam, sides = chosen.irs[hop - 1], start.elements or radio.irs_elements
            steps = (
                beam.phases
                if beam.codeword is None
                else 2 * np.divide(beam.codeword, np.exp2(radio.codebook_bits))
            )
            signal = signal * np.kron(*map(steering, steps, sides)) * 10 ** (-radio.reflection_loss_db / 20)
        # The channel matrix is the outer product of the two responses, and would be large.
        signal = radio.wavelength_m / (4 * math.pi * length) * arriving * (leaving.conj() @ signal)
    return 20 * math.log10(abs(signal[0]))


def test_verifier_agrees_with_explicit_channel_matrices():
    checked = 0
    for seed in range(40):
        instance = awkward(seed, users=1)
        routes = all_routes(instance, "U1")
        for _, route in random.Random(seed).sample(routes, min(2, len(routes))):
            assert mbmh_opt.verify(instance, {"U1": route}).min_gain_db == db(
                matrix_gain_db(instance, "U1", route)
            )
            checked += 1
    assert checked > 40


def test_a_supplied_dft_codebook_equals_the_built_in_one():
    instance = worked_example((5, 3), "ideal")
    across, up = (steering(2 * np.arange(size) / size, 24) for size in (32, 8))
    continuous = replace(instance, radio=replace(instance.radio, codebook_bits=None))
    for supplied in (continuous.with_codebook(across, up), continuous.with_codebook(np.kron(across, up))):
        assert mbmh_opt.solve(supplied).min_gain_db == db(mbmh_opt.solve(instance).min_gain_db)
    with pytest.raises(InputError, match="R1"):
        instance.with_codebook(np.ones((4, 3, 3)))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_honours_a_codebook_and_a_turn_correction(method):
    rng, changed = np.random.default_rng(1), 0
    for seed in range(6):
        plain = mbmh_opt.generate("paper", seed=seed, users=2, elements=6, bits=None)
        instance = plain.with_codebook(np.exp(2j * np.pi * rng.random((5, 6, 6)))).with_turn_correction(
            lambda previous, irs, following: math.inf if irs == "R3" else len(previous + following) - 4.5
        )
        solution = mbmh_opt.solve(instance, method)
        for user, route in solution.routes.items():
            assert (db(solution.gains_db[user]), route) in all_routes(instance, user)
            assert "R3" not in route
            changed += solution.gains_db[user] != db(mbmh_opt.verify(plain, {user: route}).gains_db[user])
        if method in ("exact", "milp"):
            assert solution.min_gain_db == db(min(best_gains(instance), default=None))
    assert changed


def test_a_turn_correction_that_is_not_a_number_is_refused():
    with pytest.raises(InputError, match="nan"):
        mbmh_opt.solve(worked_example(None, "ideal").with_turn_correction(lambda *_: math.nan))
