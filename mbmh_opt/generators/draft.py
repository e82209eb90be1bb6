"""What a family is asked for, and what it draws."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from mbmh_opt.model.arrays import Floats, Ints
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance, Outline
from mbmh_opt.model.parts import BaseStation, Irs, Radio, User

Metres = Annotated[float, Field(gt=0, le=1e6)]
BS_HEIGHT_M = 2.5
USER_HEIGHT_M = 1.2
FAR_FIELD_M = 2.5  # the paper's least distance between two nodes


class UnluckyDrawError(InputError):
    """This seed's draw found no room. Another seed's may, so a sweep can pass over this one."""


class TooManySurfacesError(UnluckyDrawError):
    """The map's walls cannot carry that many, or they leave the users no room."""


@dataclass(frozen=True)
class Request:
    rng: np.random.Generator
    irs: int
    users: int
    radio: Radio


@dataclass(frozen=True)
class Draft:
    positions: Floats  # the BS, the IRSs, then the users
    facing_deg: Floats  # one for each IRS
    pairs: Ints
    walls: Sequence[Outline] = ()
    credit: str | None = None
    elements: int = 24  # along each side of a panel, unless the user says otherwise
    spacing_m: float = FAR_FIELD_M  # between surfaces, where there is room

    def instance(self, name: str, radio: Radio, source: str) -> Instance:
        points, count = self.positions.tolist(), len(self.facing_deg)
        bs = BaseStation("BS", points[0], 90.0)
        irs = [Irs(f"R{j}", points[j], facing) for j, facing in enumerate(self.facing_deg.tolist(), 1)]
        users = [User(f"U{k}", point) for k, point in enumerate(points[count + 1 :], 1)]
        ids = ["BS", *(one.id for one in irs), *(user.id for user in users)]
        los = [(ids[one], ids[other]) for one, other in self.pairs.tolist()]
        return Instance(name, radio, bs, irs, users, los, source, self.walls)


@dataclass(frozen=True)
class NoOptions:
    """Of a family that has none of its own."""


@dataclass(frozen=True)
class Family:
    draw: Callable[[Request, Any], Draft]
    options: type  # a dataclass; each field is a keyword of `generate` and a flag of the command
    irs: int  # by default
    users: Callable[[int], int]  # by default, for a number of IRSs


def rounded(values: Any, decimals: int = 3) -> Floats:
    """As the file will hold them. Rounding comes before LoS, so the file obeys the family's rules."""
    return np.asarray(np.round(np.asarray(values, dtype=float), decimals) + 0.0)  # + 0.0 turns −0 into 0


def growing(*thresholds: int) -> Callable[[int], int]:
    """Two users, and one more for each threshold that the number of IRSs reaches."""
    return lambda irs: 2 + bisect_right(thresholds, irs)
