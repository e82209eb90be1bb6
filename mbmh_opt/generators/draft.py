"""What a family is asked for, and what it draws."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, product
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
class Brief:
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


def rounded(values: Any, decimals: int = 3) -> Floats:
    """As the file will hold them. Rounding comes before LoS, so the file obeys the family's rules."""
    return np.asarray(np.round(np.asarray(values, dtype=float), decimals) + 0.0)  # + 0.0 turns −0 into 0


class Spaced:
    """Points that keep a least distance from each other, and from some fixed ones."""

    def __init__(self, least_m: float, fixed: Iterable[Sequence[float]] = ()) -> None:
        self._least_m = least_m
        self._cells: dict[tuple[int, int], list[Sequence[float]]] = defaultdict(list)
        for point in fixed:
            self._cells[self._cell(point)].append(point)

    def _cell(self, point: Sequence[float]) -> tuple[int, int]:
        return math.floor(point[0] / self._least_m), math.floor(point[1] / self._least_m)

    def claim(self, point: Sequence[float]) -> bool:
        """Add the point if it has room."""
        x, y = self._cell(point)
        for cell in product((x, x - 1, x + 1), (y, y - 1, y + 1)):
            for other in self._cells.get(cell, ()):
                if math.dist(point, other) < self._least_m:
                    return False
        self._cells[x, y].append(point)
        return True

    def claimed(self, points: Floats, most: int | None = None) -> list[int]:
        """Add those that have room, in order and up to that many, and say which they are."""
        return list(islice((at for at, point in enumerate(points) if self.claim(point.tolist())), most))
