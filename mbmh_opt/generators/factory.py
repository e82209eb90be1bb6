"""A factory floor with surfaces on machines and columns, and the LoS probability of 3GPP TR 38.901."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

from mbmh_opt.generators.draft import Draft, Family, Request, growing, rounded
from mbmh_opt.generators.floor import drawn_los, scatter
from mbmh_opt.model.parts import STRICT

AREA_PER_IRS_M2 = 60
ASPECT = 2
REACH_M = 600


@dataclass(frozen=True, config=STRICT)
class Options:
    clutter: Annotated[float, Field(gt=0, lt=1)] = 0.35  # the share of the floor under it


def decay_m(clutter: float) -> float:
    """The k of exp(−d/k). Sparse clutter is 10 m across, and dense clutter 2 m."""
    return -(10 if clutter < 0.4 else 2) / math.log1p(-clutter)


def draw(request: Request, options: Options) -> Draft:
    positions = scatter(request, AREA_PER_IRS_M2, ASPECT, heights_m=(2.0, 6.0), inner=0.6)
    facing = rounded(request.rng.uniform(0, 360, request.irs), 2)
    decay = decay_m(options.clutter)
    return drawn_los(request, positions, facing, REACH_M, lambda d: np.exp(-d / decay))


FAMILY = Family(draw, Options, irs=60, users=growing(40, 100, 200, 400))
