"""What the library holds. Seeds run from 0 without a gap, whatever any method makes of them."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import mbmh_opt


class Batch(NamedTuple):
    family: str
    irs: int
    seeds: int
    users: int | None = None
    options: Mapping[str, Any] = MappingProxyType({})

    def instances(self) -> Iterator[mbmh_opt.Instance]:
        for seed in range(self.seeds):
            yield mbmh_opt.generate(self.family, irs=self.irs, users=self.users, seed=seed, **self.options)


REACH = {"los": "reach"}
FLOORS = ("hall", "office", "factory")
PLAN: dict[str, list[Batch]] = {
    "quick": [
        Batch("paper", 13, 14),
        Batch("paper", 30, 6),
        *(Batch(family, irs, seeds) for family in FLOORS for irs, seeds in ((30, 6), (60, 8), (120, 6))),
        Batch("streets", 60, 12),
        Batch("streets", 120, 8),
        Batch("lattice", 24, 6),
        Batch("lattice", 48, 8),
        Batch("lattice", 120, 6),
        *(Batch("trap", irs, 1) for irs in (13, 21, 29)),
    ],
    "standard": [
        Batch("paper", 120, 1),
        Batch("hall", 120, 1),
        Batch("hall", 250, 2, 8),
        Batch("hall", 250, 2, 6, REACH),
        Batch("hall", 500, 2, 10),
        Batch("hall", 500, 2, 8, REACH),
        Batch("office", 250, 2, 12),
        Batch("office", 500, 2, 20),
        Batch("factory", 250, 2, 8),
        Batch("factory", 1000, 2, 14),
        Batch("streets", 250, 2),
        Batch("streets", 500, 2),
        Batch("lattice", 250, 2),
        Batch("lattice", 500, 2, 8),
        Batch("trap", 61, 1),
    ],
    "hard": [
        Batch("paper", 500, 1),
        Batch("hall", 1000, 2, 10, REACH),
        Batch("hall", 1000, 2, 14),
        Batch("hall", 1000, 2, 18, {"reach": 60, "decay": 14}),
        Batch("hall", 2000, 2, 12),
        Batch("hall", 2000, 2, 10, REACH),
        Batch("office", 1000, 2, 32),
        Batch("office", 2000, 1, 40),
        Batch("factory", 1000, 2, 18),
        Batch("factory", 2000, 1, 20),
        Batch("streets", 1000, 2, 8),
        Batch("streets", 2000, 1, 8),
        Batch("lattice", 1000, 2, 8),
        Batch("lattice", 2000, 1, 8),
        Batch("trap", 201, 1),
    ],
    "": [  # in `all` alone
        Batch("paper", 60, 6),
        *(Batch(family, 13, 4) for family in (*FLOORS, "streets", "lattice")),
        *(Batch(family, irs, 3) for family in FLOORS for irs in (250, 500)),
        Batch("hall", 60, 4, None, REACH),
        Batch("hall", 120, 4, None, REACH),
        Batch("office", 60, 4, 2, {"plan": "open"}),
        Batch("factory", 60, 4, None, {"clutter": 0.2}),
        *(Batch("trap", irs, 1) for irs in (17, 25, 37, 41)),
    ],
}
PICTURED = {
    "paper": "paper-j13-k4-s4",
    "hall": "hall-j120-k4-s0",
    "office": "office-j60-k4-s0",
    "factory": "factory-j60-k3-s2",
    "streets": "streets-j60-k3-s0",
    "lattice": "lattice-j48-k4-s0",
    "trap": "trap-j21-k2-s0",
}
