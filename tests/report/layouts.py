"""Layouts for the tests of pictures, with routes known by heart."""

import json
import math

from mbmh_opt.model.instance import Instance
from mbmh_opt.model.parts import PAPER_RADIO, BaseStation, Irs, User

BS = BaseStation("BS", (0, 0, 2), 90)
FORK = Instance(
    "fork",
    PAPER_RADIO,
    BS,
    [Irs("A", (-1, 4, 2), 315), Irs("B", (0, -4, 2), 45), Irs("D", (1, -6, 3), 80)],
    [User("U1", (5, 4, 1)), User("U2", (5, -3, 1))],
    [("BS", "A"), ("BS", "B"), ("BS", "D"), ("A", "U1"), ("B", "U2"), ("D", "U2"), ("A", "D")],
)
BEST = {"U1": ["A"], "U2": ["B"]}
CLASHING = {"U1": ["A"], "U2": ["D"]}
SCHEDULE = {"routes": CLASHING, "slots": {"U1": 2, "U2": 0}}


def crowd(users, slots):
    """A ring of users, each with an IRS of its own, and a schedule that deals them out in turn."""
    angles = {n: 2 * math.pi * n / users for n in range(users)}
    irs = [
        Irs(f"R{n}", (9 * math.cos(a), 9 * math.sin(a), 2), math.degrees(a) + 180) for n, a in angles.items()
    ]
    ring = [User(f"U{n}", (6 * math.cos(a + 0.3), 6 * math.sin(a + 0.3), 1)) for n, a in angles.items()]
    los = [pair for n in angles for pair in (("BS", f"R{n}"), (f"R{n}", f"U{n}"))]
    schedule = {"routes": {f"U{n}": [f"R{n}"] for n in angles}, "slots": {f"U{n}": n % slots for n in angles}}
    return Instance("crowd", PAPER_RADIO, BS, irs, ring, los), schedule


def block_map(folder, corners=(1, 0, 3, 2), **properties):
    """A map with one building of the given corners, in metres. The default one stands amid FORK's nodes."""
    west, south, east, north = corners
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    shape = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": {"building": "yes", **properties}, "geometry": shape}
    (folder / "block.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": [feature]}), "utf-8"
    )
    return folder / "block.geojson"
