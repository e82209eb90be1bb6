"""A square hall with the BS in the middle, users on a ring, and surfaces facing anywhere."""

from typing import Literal

import numpy as np
from pydantic.dataclasses import dataclass

from mbmh_opt.generators.draft import Draft, Family, Metres, Request, growing, rounded
from mbmh_opt.generators.floor import drawn_los, scatter
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.parts import STRICT

AREA_PER_IRS_M2 = 12


@dataclass(frozen=True, config=STRICT)
class Options:
    los: Literal["probability", "reach"] = "probability"
    reach: Metres | None = None  # 40 m with `probability`, 14 m with `reach`
    decay: Metres | None = None  # 9 m


def draw(request: Request, options: Options) -> Draft:
    if options.los == "reach" and options.decay:
        raise InputError("decay: it has no effect with los 'reach'")
    positions = scatter(request, AREA_PER_IRS_M2, aspect=1, heights_m=(1.5, 4.0), inner=0.75)
    facing = rounded(request.rng.uniform(0, 360, request.irs), 2)
    if options.los == "reach":
        return drawn_los(request, positions, facing, options.reach or 14, np.ones_like)
    decay = options.decay or 9
    return drawn_los(request, positions, facing, options.reach or 40, lambda d: np.exp(-d / decay))


FAMILY = Family(draw, Options, irs=60, users=growing(40, 100, 200, 400))
