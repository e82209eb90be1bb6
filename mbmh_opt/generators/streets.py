"""A town of rectangular blocks that block every line through them, with surfaces on the facades."""

import math

import numpy as np
import shapely
from pydantic.dataclasses import dataclass

from mbmh_opt.generators.draft import Draft, Family, Metres, Request, growing, rounded
from mbmh_opt.generators.survey import OUTDOOR, lay_out
from mbmh_opt.model.parts import STRICT
from mbmh_opt.sites.prisms import Prisms, endless

PITCH_M = 44.0  # from one street's middle to the next
SETBACK_M = (5.0, 10.0)  # of each facade from the street's middle
_IRS_PER_BLOCK = 4


@dataclass(frozen=True, config=STRICT)
class Options:
    reach: Metres = 80.0


def draw(request: Request, options: Options) -> Draft:
    half = math.ceil(math.sqrt(request.irs / _IRS_PER_BLOCK) / 2) + 1
    west, south = PITCH_M * np.mgrid[-half:half, -half:half].reshape(2, -1)
    setback = rounded(request.rng.uniform(*SETBACK_M, (4, len(west))), 1)
    east, north = west + PITCH_M, south + PITCH_M
    blocks = shapely.box(west + setback[0], south + setback[1], east - setback[2], north - setback[3])
    ground = shapely.box(west.min(), south.min(), east.max(), north.max())
    town = Prisms(blocks, endless(len(blocks)), ground, outdoor=True)
    return lay_out(request, town, options.reach, bs=np.array([0, 0, OUTDOOR.bs_height_m]))


FAMILY = Family(draw, Options, irs=60, users=growing(45, 80, 200, 400))
