import math
from itertools import product

import numpy as np
import pytest

from mbmh_opt.evaluation.fading import rayleigh
from mbmh_opt.studies.paper.example import alternate, example_table
from tests.shared import db

BETA = (0.06 / (4 * math.pi)) ** 2


def test_a_rank_one_link_is_aligned_in_full():
    left, right = rayleigh(np.random.default_rng(0), 2, 7)
    assert alternate(np.outer(left, right)) == pytest.approx((abs(left).sum() * abs(right).sum()) ** 2)


def test_alternation_comes_close_to_a_search_over_phases():
    rng = np.random.default_rng(0)
    grid = np.exp(2j * np.pi * np.array([(0, *steps) for steps in product(range(90), repeat=2)]) / 90)
    links = rayleigh(rng, 20, 3, 3)
    ratios = [alternate(link) / np.abs(grid @ link.T).sum(axis=1).max() ** 2 for link in links]
    assert max(ratios) < 1.002
    assert np.median(ratios) > 0.999


def test_both_links_follow_their_closed_forms():
    table = example_table(draws=2)
    three = 32 * BETA**4 * table.elements.astype(float) ** 6 / table.hop_m**8
    assert list(table.three_irs_db) == db(list(10 * np.log10(three)))
    assert list(table.rayleigh_m) == pytest.approx(
        list(2 * table.hop_m * np.sin(np.radians(table.apex_deg / 2)))
    )
    path = 32 * BETA**3 / table.hop_m**4 / table.rayleigh_m**table.exponent
    aligned = 10 ** (table.two_irs_db / 10) / path / table.elements**3
    # Aligning one surface gives π/4·M³, and the largest singular value allows at most about 4·M³.
    assert aligned.between(math.pi / 2, 4).all()
