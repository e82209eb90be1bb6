"""Small random instances with negative costs, equal distances, coarse codebooks, no solution."""

import math
import random
from itertools import combinations, product

from mbmh_opt import Instance, Radio
from mbmh_opt.model.parts import BaseStation, Irs, User


def awkward(seed, irs=None, users=None):
    rng = random.Random(seed)
    irs, users = irs or rng.randint(8, 18), users or rng.choice([1, 2, 2, 3, 3, 4])
    on_grid = rng.random() < 0.4
    spots = rng.sample([spot for spot in product(range(-3, 4), repeat=2) if spot != (0, 0)], irs + users)
    spots.sort(key=lambda spot: math.hypot(*spot) + 2 * rng.random())

    def position(spot):
        jitter = [0, 0, 0] if on_grid else [rng.uniform(-1, 1) for _ in range(3)]
        return (3 * spot[0] + jitter[0], 3 * spot[1] + jitter[1], 2 + jitter[2])

    def facing(spot):
        sideways = math.degrees(math.atan2(-spot[1], -spot[0])) + rng.uniform(-100, 100)
        return 45 * round(sideways / 45) if on_grid else sideways

    def own_elements():
        return (rng.randint(1, 50), rng.randint(1, 50)) if rng.random() < 0.1 else None

    side = rng.choice([8, 24, 48, 96])
    radio = Radio(
        0.06,
        rng.choice([2, 8, 32]),
        (side, rng.choice([side, 16])),
        rng.choice([None, (7, 7), (7, 7), (5, 3), (2, 2), (0, 1)]),
        irs_spacing=rng.choice([0.25, 0.5]),
        bs_beam=rng.choice(["ideal", "dft"]),
        reflection_loss_db=rng.choice([0, 0, 1.5]),
    )
    bs = BaseStation("BS", (0, 0, 2), rng.choice([90, 17.5]))
    surfaces = [Irs(f"R{n}", position(at), facing(at), own_elements()) for n, at in enumerate(spots[:irs], 1)]
    people = [User(f"U{n}", position(at)) for n, at in enumerate(spots[irs:], 1)]

    def faces(one, other):
        if not isinstance(one, Irs):
            return isinstance(other, Irs)
        x, y, _ = (b - a for a, b in zip(one.position, other.position, strict=True))
        return x * math.cos(math.radians(one.facing_deg)) + y * math.sin(math.radians(one.facing_deg)) > 1e-6

    share = rng.uniform(0.25, 0.55)
    los = [
        (one.id, other.id)
        for one, other in combinations([bs, *surfaces, *people], 2)
        if faces(one, other) and faces(other, one) and rng.random() < share * (1.3 if one is bs else 1)
    ]
    return Instance(f"awkward-{seed}", radio, bs, surfaces, people, los)
