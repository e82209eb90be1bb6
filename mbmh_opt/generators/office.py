"""An office floor with surfaces on partitions, and the LoS probability of 3GPP TR 38.901."""

from typing import Literal

import numpy as np
from pydantic.dataclasses import dataclass

from mbmh_opt.generators.draft import Draft, Family, Request, growing
from mbmh_opt.generators.floor import drawn_los, scatter
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.parts import STRICT

AREA_PER_IRS_M2 = 16
ASPECT = 1.5
REACH_M = 150


@dataclass(frozen=True, config=STRICT)
class Options:
    plan: Literal["mixed", "open"] = "mixed"


def mixed_office(d: Floats) -> Floats:
    return np.where(d < 6.5, np.exp(-np.maximum(d - 1.2, 0) / 4.7), 0.32 * np.exp(-(d - 6.5) / 32.6))


def open_office(d: Floats) -> Floats:
    return np.where(d <= 49, np.exp(-np.maximum(d - 5, 0) / 70.8), 0.54 * np.exp(-(d - 49) / 211.7))


def draw(request: Request, options: Options) -> Draft:
    positions = scatter(request, AREA_PER_IRS_M2, ASPECT, heights_m=(1.5, 2.8), inner=0.6)
    # A partition runs along one axis, and the surface hangs on its side toward the middle of the floor.
    inward = positions[0, :2] - positions[1 : request.irs + 1, :2]
    along_y = request.rng.random(request.irs) < 0.5
    facing = np.where(
        along_y, np.where(inward[:, 0] > 0, 0.0, 180.0), np.where(inward[:, 1] > 0, 90.0, 270.0)
    )
    probability = mixed_office if options.plan == "mixed" else open_office
    return drawn_los(request, positions, facing, REACH_M, probability)


FAMILY = Family(draw, Options, irs=60, users=growing(30, 60, 120, 250))
