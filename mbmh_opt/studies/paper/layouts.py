"""Every experiment on one layout of the `paper` family."""

from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import pandas as pd

from mbmh_opt.evaluation.scattering import evaluate
from mbmh_opt.generators.families import generate
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.solution import Solution
from mbmh_opt.solving.cliques import cliques_visited
from mbmh_opt.solving.curve import gap_curve
from mbmh_opt.solving.solve import solve

Setting = tuple[int, int | None]  # M0 and b0; None is continuous phases

Q = 5
QS = (1, 2, 3, Q, 10, 20, 50, 100, 200, 500, 1000)
BASE: Setting = (24, 7)
PICTURED: tuple[Setting, ...] = (BASE, (24, 5), (28, 7))
SIDES, SIDE_SWEEP_BITS = range(20, 31), (5, 7)
BITS = range(1, 10)
SETTINGS: tuple[Setting, ...] = tuple(
    dict.fromkeys(
        [(side, bits) for bits in SIDE_SWEEP_BITS for side in SIDES]
        + [(BASE[0], bits) for bits in (*BITS, None)]
    )
)
HEURISTIC, BENCHMARKS = "yen-clique", ("sequential", "min-path-loss", "max-cpb")
CLIQUE_METHODS = (HEURISTIC, *BENCHMARKS[1:])
METHODS = ("exact", HEURISTIC, *BENCHMARKS)
# Gains near −55 dB then give the SNR of 20 to 30 dB that the paper calls common.
POWER_DBM, NOISE_DBM = 5.0, -80.0


@dataclass(frozen=True)
class Measured:
    """One layout's tables, each with a `seed` column."""

    gains: pd.DataFrame  # a row per setting: each method's least gain and IRSs per route, or NaN
    effort: pd.DataFrame | None  # a row per Q at the base setting, if that is feasible
    scattering: pd.DataFrame | None  # a row per exponent and user, if the heuristic has routes there


def with_setting(instance: Instance, setting: Setting) -> Instance:
    side, bits = setting
    codebook_bits = None if bits is None else (bits, bits)
    radio = replace(instance.radio, irs_elements=(side, side), codebook_bits=codebook_bits)
    return replace(instance, radio=radio)


def layout(seed: int) -> Instance:
    return with_setting(generate("paper", seed=seed), BASE)


def run(instance: Instance, method: str) -> Solution:
    return solve(instance, method, q=Q if method in CLIQUE_METHODS else None, explain=False)


def measure(seed: int, draws: int) -> Measured:
    instance = layout(seed)
    gains = []
    for setting in SETTINGS:
        variant = with_setting(instance, setting)
        answers = {method: run(variant, method) for method in METHODS}
        row: dict[str, Any] = {"seed": seed, "m0": setting[0], "b0": setting[1]}
        row |= {method: answer.min_gain_db for method, answer in answers.items()}
        for method in CLIQUE_METHODS:
            routes = answers[method].routes.values()
            row[f"{method}_irs"] = fmean(map(len, routes)) if routes else None
        gains.append(row)
    table = pd.DataFrame(gains).astype(float).astype({"seed": int, "m0": int})
    return Measured(table, _effort(instance, seed), _scattering(instance, seed, draws))


def _effort(instance: Instance, seed: int) -> pd.DataFrame | None:
    optimum_db = run(instance, "exact").min_gain_db
    if optimum_db is None:
        return None
    curve = gap_curve(instance, QS, optimum_db)
    table = pd.DataFrame({"seed": seed, "q": QS})
    table["gap_db"] = optimum_db - pd.Series([curve.solutions[q].min_gain_db for q in QS], dtype=float)
    table["gap_db"] = table.gap_db.clip(lower=0)
    table.loc[table.q == Q, "cliques"] = sum(cliques_visited(instance, Q))
    return table


def _scattering(instance: Instance, seed: int, draws: int) -> pd.DataFrame | None:
    routes = run(instance, HEURISTIC).routes
    if not routes:
        return None
    # The paper routes with the full array gain, but transmits with DFT codewords.
    transmitting = replace(instance, radio=replace(instance.radio, bs_beam="dft"))
    table = evaluate(transmitting, routes, draws=draws, seed=seed, power_dbm=POWER_DBM, noise_dbm=NOISE_DBM)
    table.insert(0, "seed", seed)
    return table
