"""Each verdict follows the data: made-up tables turn it either way."""

import math

import pandas as pd
import pytest

from mbmh_opt.studies.paper.channel_statements import channel_statements
from mbmh_opt.studies.paper.layouts import SETTINGS, curves
from mbmh_opt.studies.paper.routing_statements import routing_statements

SEEDS = range(20)


def agreeable_gains():
    """A world in which every routing statement holds, and one infeasible seed."""
    gains = pd.DataFrame([(seed, *one) for seed in SEEDS for one in SETTINGS], columns=["seed", "m0", "b0"])
    gains["exact"] = gains["yen-clique"] = -50.0
    gains["sequential"] = math.nan
    gains["min-path-loss"] = -50.5 - 9 * (gains.b0 <= 3)
    gains["max-cpb"] = -50.5
    gains["yen-clique_irs"] = gains["max-cpb_irs"] = gains["min-path-loss_irs"] = gains.m0 / 10
    return pd.concat([gains, gains.loc[gains.seed == 0, ["m0", "b0"]].assign(seed=99)], ignore_index=True)


def verdicts(gains, cliques=30):
    effort = pd.DataFrame({"seed": 0, "q": [1, 5], "gap_db": 0.0, "cliques": [math.nan, cliques]})
    return {statement.id: statement.verdict for statement in routing_statements(gains, effort, users=4)}


def test_all_can_hold():
    assert set(verdicts(agreeable_gains()).values()) == {"holds"}
    assert verdicts(agreeable_gains(), cliques=63)["few-cliques"] == "fails"


@pytest.mark.parametrize(
    ("statement", "where", "column", "value", "verdict"),
    [
        ("near-optimal", "seed < 1", "yen-clique", math.nan, "holds"),
        ("near-optimal", "seed < 2", "yen-clique", math.nan, "fails"),
        ("near-optimal", "seed < 2", "yen-clique", -51.1, "fails"),
        ("beats-max-cpb", "seed >= 0", "yen-clique", -50.9, "fails"),
        ("beats-max-cpb", "seed >= 3", "max-cpb", -50.0, "inconclusive"),
        ("sequential-fails", "seed >= 0", "sequential", -60.0, "fails"),
        ("min-path-loss-keeps-up", "m0 == 26", "min-path-loss", -52.0, "fails"),
        ("min-path-loss-keeps-up", "m0 == 27", "min-path-loss", -52.0, "holds"),
        ("max-cpb-keeps-up", "m0 == 28", "max-cpb", math.nan, "fails"),
        ("coarse-codebooks", "b0 <= 3", "max-cpb", -70.0, "fails"),
        ("close-to-continuous", "b0 == 7", "yen-clique", -51.5, "fails"),
        ("close-to-continuous", "b0 == 6", "yen-clique", -51.5, "holds"),
        ("more-hops", "m0 == 28", "yen-clique_irs", 1.0, "fails"),
    ],
)
def test_routing_verdicts(statement, where, column, value, verdict):
    gains = agreeable_gains()
    gains.loc[gains.eval(where), column] = value
    assert verdicts(gains)[statement] == verdict


@pytest.mark.parametrize(
    ("change", "advantage_db", "failing"),
    [
        ({}, 18, set()),
        ({}, 24, {"third-irs"}),
        ({"overall_db": -52}, 20, {"los-dominates"}),
        ({"interference_db": -90}, 20, {"interference-5"}),
        ({"interference_db": -80}, 20, {"interference-2.5", "interference-5"}),
        ({"own_beam_db": -2}, 20, {"favourable-propagation"}),
        ({"other_beams_db": -15}, 20, {"favourable-propagation"}),
    ],
)
def test_channel_verdicts(change, advantage_db, failing):
    row = {"seed": 0, "exponent": [2.5, 5], "los_db": -50, "overall_db": -50, "own_beam_db": 0}
    row |= dict.fromkeys(["interference_db", "leakage_db", "scattered_db", "other_beams_db"], -110)
    geometry = {"elements": [400], "exponent": 2.5, "hop_m": 5, "apex_deg": 90, "advantage_db": advantage_db}
    statements = channel_statements(pd.DataFrame(row | change), pd.DataFrame(geometry))
    assert {statement.id for statement in statements if statement.verdict != "holds"} == failing


def test_curves_count_failures_and_rank_them_lowest():
    gains = agreeable_gains()
    gains.loc[gains.seed < 5, "max-cpb"] = math.nan
    table = curves(gains).query("m0 == 24 and b0 == 7").set_index("method")
    assert list(table.loc["max-cpb", ["seeds", "failures", "median_db", "mean_gap_db"]]) == [
        20,
        5,
        -50.5,
        0.5,
    ]
    assert math.isnan(table.low_db["max-cpb"])
    assert math.isnan(table.median_db["sequential"])
