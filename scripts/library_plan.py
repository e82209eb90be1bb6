"""What the library holds. instances/README.md states the rules in words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import chdir
from dataclasses import replace
from functools import partial
from itertools import count, islice, product
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import mbmh_opt
from mbmh_opt import Instance

Drawn = Iterator[tuple[Instance, list[str], dict[str, Any]]]  # with its suites and its own rules


class Batch(NamedTuple):
    family: str
    irs: int
    seeds: int  # from 0, without a gap
    users: int | None = None
    options: Mapping[str, Any] = MappingProxyType({})
    kept: Sequence[int] | None = None  # of those seeds, if not all

    def instances(self) -> Iterator[Instance]:
        for seed in range(self.seeds) if self.kept is None else self.kept:
            yield mbmh_opt.generate(self.family, irs=self.irs, users=self.users, seed=seed, **self.options)


REACH, FAR = {"los": "reach"}, {"reach": 60, "decay": 14}
FLOORS = ("hall", "office", "factory")
FIRST: dict[str, list[Batch]] = {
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
        Batch("hall", 1000, 2, 18, FAR),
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
CITIES = ("munich", "etoile", "florence", "san_francisco")
CITY_SIZES, CITY_DRAWS, USABLE_DB = ((120, 3), (250, 4)), 4, -100
CITY_RADIO, ANY = {"elements": 80, "channel": "aperture"}, {"direction": "any"}
SCHEDULING = [
    *(Batch(family, 120, 3, 12) for family in ("hall", "factory", "streets", "lattice")),
    Batch("office", 120, 4, 16),
    Batch("hall", 250, 4, 24),
    Batch("office", 250, 2, 32),
    Batch("factory", 1000, 1, 48),
    Batch("hall", 1000, 1, 64),
]
FLOOR_MARGIN_DB = 6
# To choose, build a batch with all its seeds, and read `exact_seconds` in the solutions.
CHALLENGE = [
    Batch("hall", 1000, 12, 12, {"elements": 56}, (2, 3, 8, 9)),
    Batch("hall", 1000, 12, 20, FAR | {"elements": 40}, (2, 3)),
    Batch("hall", 1000, 9, 20, FAR | {"elements": 48}, (1, 2)),
    Batch("hall", 1000, 12, 20, FAR | {"elements": 56}, (0, 1, 2, 11)),
    Batch("hall", 2000, 8, 24, FAR | {"elements": 48}, (0, 4, 6, 7)),
    Batch("factory", 1000, 12, 14, {"elements": 60}, (9, 10)),
    Batch("factory", 1500, 10, 16, {"elements": 72}, (1, 2, 3, 5, 6, 7, 9)),
    Batch("office", 2000, 8, 42, {}, (5,)),
    Batch("office", 3000, 12, 52, {}, (0, 1, 5, 9)),
    Batch("office", 3000, 9, 58, {}, (6,)),
]


# Each row of `rates` is a family or a city, its surfaces and users, and the rules.
SINR, RATE = {"objective": "sinr"}, {"objective": "rate", "slots": "best"}
PRECODERS = ({}, {"precoder": "power-control"}, {"precoder": "paper"})
RATES = [
    *(
        (family, 120, 4, SINR | precoder)
        for family, precoder in product(("hall", "office", "factory", "streets"), PRECODERS)
    ),
    *((name, 120, 3, SINR) for name in CITIES),
    *((name, 120, 6, RATE) for name in CITIES),
    *((family, 60, 6, RATE | precoder) for family, precoder in product(("hall", "office"), PRECODERS[::2])),
    ("hall", 500, 8, SINR),
    ("office", 500, 8, SINR | {"power_dbm": 10}),
    ("hall", 120, 12, RATE),
    ("hall", 250, 24, RATE),
    ("office", 250, 32, RATE),
    ("munich", 250, 24, RATE),
]
# And of `placement`: with the number of slots.
PLACEMENT = [
    *((family, 120, 6, 3) for family in ("hall", "office", "factory", "lattice")),
    *((family, 250, 16, 16) for family in ("hall", "office", "factory", "streets")),
    *((name, 120, 8, 8) for name in CITIES),
    *((name, 300, 24, 24) for name in CITIES),
]
PLACEMENT_MARGIN_DB = 3


def first_suites() -> Drawn:
    found: dict[str, tuple[Instance, list[str]]] = {}
    for suite, batches in FIRST.items():
        for instance in (instance for batch in batches for instance in batch.instances()):
            found.setdefault(instance.name, (instance, []))[1].extend([suite] if suite else [])
    return ((instance, suites, {}) for instance, suites in found.values())


def city(scenes: Path, name: str, irs: int, users: int, seed: int, reach: float | None = None) -> Instance:
    """The walls are dropped: the library holds no map."""
    with chdir(scenes):  # the recipe names the map by this path
        instance = mbmh_opt.generate(
            "site", map=f"{name}/{name}.xml", irs=irs, users=users, seed=seed, reach=reach, **CITY_RADIO
        )
    # The plain names are those of `cities`, which has a reach.
    label = instance.name.removesuffix(f"-reach{reach}") if reach else f"{instance.name}-full"
    return replace(instance, name=label, walls=())


def cities(scenes: Path, suite: str = "cities-full", reach: float | None = None) -> Drawn:
    def is_usable(instance: Instance) -> bool:
        return bool(mbmh_opt.solve(instance, floor_db=USABLE_DB, explain=False, **ANY).routes)

    for name, size in product(CITIES, CITY_SIZES):
        drawn = (city(scenes, name, *size, seed, reach) for seed in count())
        yield from ((one, [suite], ANY) for one in islice(filter(is_usable, drawn), CITY_DRAWS))


def floor_under_weakest(instance: Instance, margin_db: float, **rules: Any) -> int | None:
    """None if some user has no route."""
    weakest_db = mbmh_opt.solve(instance, "unseparated", **rules).bound_db
    return None if weakest_db is None else math.floor(weakest_db - margin_db)


def scheduling() -> Drawn:
    for instance in (instance for batch in SCHEDULING for instance in batch.instances()):
        rules = {"slots": "fewest", "floor_db": floor_under_weakest(instance, FLOOR_MARGIN_DB)}
        yield instance, ["scheduling"], rules


def seeds_of(scenes: Path, place: str, irs: int, users: int) -> Iterator[tuple[Instance, dict[str, Any]]]:
    """The layouts of a family or a city from seed 0 on, each with the rules that its kind brings."""
    for seed in count():
        if place in CITIES:
            yield city(scenes, place, irs, users, seed), ANY
        else:
            yield mbmh_opt.generate(place, irs=irs, users=users, seed=seed), {}


def renamed(instance: Instance, *marks: str) -> Instance:
    return replace(instance, name="-".join([instance.name.removesuffix("-full"), *marks]))


def rates(scenes: Path) -> Drawn:
    for place, irs, users, rules in RATES:
        slots = users if rules.get("slots") else 1
        for instance, own in seeds_of(scenes, place, irs, users):
            if mbmh_opt.solve(instance, slots=slots, explain=False, **own).routes:
                marks = [rules[name] for name in ("objective", "precoder") if name in rules]
                yield renamed(instance, *marks), ["rates"], own | rules
                break


def placement(scenes: Path) -> Drawn:
    for place, irs, users, slots in PLACEMENT:
        for instance, own in seeds_of(scenes, place, irs, users):
            rules = own | {
                "slots": slots,
                "floor_db": floor_under_weakest(instance, PLACEMENT_MARGIN_DB, **own),
            }
            if mbmh_opt.solve(instance, explain=False, **rules).routes:
                yield renamed(instance, "placement"), ["placement"], rules | {"surfaces": "fewest"}
                break


def challenge() -> Drawn:
    return ((instance, ["challenge"], {}) for batch in CHALLENGE for instance in batch.instances())


SYNTHETIC = {"all": first_suites, "scheduling": scheduling, "challenge": challenge}
ON_SCENES = {
    "cities": partial(cities, suite="cities", reach=120),
    "cities-full": cities,
    "rates": rates,
    "placement": placement,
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
