"""An instance on which the paper's heuristic has no routes at Q = 1, a gap at 2 and the optimum at 3."""

import math

from mbmh_opt import Instance, Radio
from mbmh_opt.model.parts import BaseStation, Irs, User

BEST = {"U1": ["A3"], "U2": ["B1"], "U3": ["C"]}
WORSE = BEST | {"U1": ["A1"], "U2": ["B2"]}
CONFLICTING = BEST | {"U1": ["A1"]}
GAP_DB = 20 * math.log10((8 * 7) / (5 * 4))  # the hops of U2 over B2, against those of U1 over A3


def fork(name="fork", antennas=32):
    """U1's two best IRSs see U2's best. X and U3 play no part in that."""
    places = {"A1": 3, "A2": 4, "A3": 5, "B1": -3, "B2": -8, "X": 9}
    irs = [Irs(label, (0, y, 0), 270 if y > 0 else 90) for label, y in places.items()]
    users = [User("U1", (0, 1, 0)), User("U2", (0, -1, 0)), User("U3", (2, 0, 0))]
    irs.append(Irs("C", (4, 0, 0), 180))
    los = [("BS", one.id) for one in irs] + [("A1", "B1"), ("A2", "B1"), ("X", "B2"), ("C", "U3")]
    los += [(label, "U1" if label[0] == "A" else "U2") for label in places if label != "X"]
    return Instance(
        name, Radio(0.06, antennas, (24, 24), None), BaseStation("BS", (0, 0, 0), 0), irs, users, los
    )
