"""The numerical example: two IRSs joined by a Rayleigh link, against three joined by LoS.

Every LoS hop of BS → A → C → B → user has one length, and the route bends by a given angle at C.
Without C, the beam has to cross from A to B, the base of that triangle, by scattering.
"""

import math
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pandas as pd

from mbmh_opt.evaluation.fading import rayleigh
from mbmh_opt.evaluation.scattering import EXPONENTS
from mbmh_opt.model.arrays import Complexes
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.matrices import beamformers, reference_gain, route_channel
from mbmh_opt.model.parts import PAPER_RADIO, BaseStation, Irs, User

SIDES = (10, 20)  # M = 100 and 400
HOP_M, APEX_DEG = 5.0, 90.0  # the paper's longest LoS hop, around a square corner
HOPS_M = (2.5, 3.5, HOP_M, 7.0, 10.0, 14.0, 20.0)
APEXES_DEG = (60.0, APEX_DEG, 120.0)
ROUTE = ("A", "C", "B")
CONVERGED = 1e-6


def alternate(link: Complexes) -> float:
    """A local maximum of |yᵀ·link·x|² over unit-modulus x and y, aligning each to the other in turn."""
    x, reached = np.ones(link.shape[1], dtype=complex), 0.0
    # vecdot conjugates the phases, which aligns them. Unlike @ it uses no threads, slow on busy cores.
    backward = link.T.copy()
    while True:
        arriving = np.vecdot(x, link)
        returning = np.vecdot(arriving / np.abs(arriving), backward)
        x, amplitude = returning / np.abs(returning), float(np.abs(returning).sum())
        if amplitude <= reached * (1 + CONVERGED):
            return amplitude**2
        reached = amplitude


def corner(side: int, hop_m: float, apex_deg: float) -> Instance:
    """The three-IRS link. The BS and the user stand clear of the triangle, in front of A and B."""
    half = math.radians(apex_deg / 2)
    x, y = hop_m * math.sin(half), hop_m * math.cos(half)
    inset, drop = hop_m * math.cos(math.radians(75)), hop_m * math.sin(math.radians(75))
    return Instance(
        "corner",
        replace(PAPER_RADIO, irs_elements=(side, side), codebook_bits=None),
        BaseStation("BS", (inset - x, -drop, 0), 90),
        [Irs("A", (-x, 0, 0), 0), Irs("B", (x, 0, 0), 180), Irs("C", (0, y, 0), 270)],
        [User("U", (x - inset, -drop, 0))],
        list(pairwise(("BS", *ROUTE, "U"))),
    )


def example_table(draws: int) -> pd.DataFrame:
    """Both links' gains at each size, geometry and exponent."""
    rows = []
    for side in SIDES:
        # The LoS ends only turn the phases of the link's entries, which leaves their distribution alone.
        # So one set of unit-variance draws serves every distance and exponent.
        rng = np.random.default_rng(side)
        aligned = np.array([alternate(rayleigh(rng, side**2, side**2)) for _ in range(draws)])
        spread_db = float(np.std(10 * np.log10(aligned)))
        for hop_m, apex_deg in product(HOPS_M, APEXES_DEG):
            instance = corner(side, hop_m, apex_deg)
            setting = beamformers(instance, "U", ROUTE)
            three_db = 20 * math.log10(abs(route_channel(instance, setting, setting.bs[:, None])[0]))
            base_m = math.dist(instance.irs[0].position, instance.irs[1].position)
            ends = instance.radio.bs_antennas * reference_gain(instance) ** 3 / hop_m**4
            for exponent in EXPONENTS:
                two_db = 10 * math.log10(ends * base_m**-exponent * aligned.mean())
                rows.append((side**2, hop_m, apex_deg, base_m, exponent, two_db, spread_db, three_db))
    given = ["elements", "hop_m", "apex_deg", "rayleigh_m", "exponent"]
    table = pd.DataFrame(rows, columns=[*given, "two_irs_db", "two_irs_sd_db", "three_irs_db"])
    return table.assign(advantage_db=table.three_irs_db - table.two_irs_db)


def at_chosen_geometry(table: pd.DataFrame) -> pd.DataFrame:
    return table[(table.hop_m == HOP_M) & (table.apex_deg == APEX_DEG)]
