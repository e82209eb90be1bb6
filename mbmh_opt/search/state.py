"""The arrays of the search, shared by all its kernels.

The search decides "is there an answer under the cap?" by clause learning. A variable says that a colour's
route visits a place. The colours are the users and, with `beams`, also the BS's first hops, whoever they
serve: a beam that visits a user is that user's first hop. Variable v has the literals 2v (true) and 2v + 1
(false); variable 0 is always true.
"""

from typing import Any, NamedTuple

import numpy as np

from mbmh_opt.model.arrays import Floats, Ints

TRUE, UNSET, FALSE = 1, 0, -1
NO_REASON = -1  # a reason is a clause's offset, or −2 − l for a binary clause whose other literal is l
NO_CONFLICT = -1  # or the offset of a clause whose literals are all false
PAUSED, REFUTED, IMPROVED, FULL = range(4)

# A clause is its size, its glue (0: keep for good), the round of forgetting in which it was last
# used (−1: not yet), then its literals.
SIZE, GLUE, USED, HEADER = range(4)

SCALARS = np.dtype(
    [
        (name, np.int64)
        for name in (
            "assigned",  # length of the trail
            "propagated",  # how much of the trail has had its consequences drawn
            "depth",
            "clause_end",  # clauses fill the arena from below
            "reason_start",  # and the reasons that last only until backtracking, from above
            "watch_end",
            "heap_size",
            "log_end",
            "stamp",
            "conflicts",
            "decisions",
            "work",  # a repeatable measure of time
            "next_restart",
            "restarts",
            "next_reduction",
            "reductions",
            "serve",
        )
    ]
    + [("bump", np.float64)]
)


class Switches(NamedTuple):
    """The techniques, one file each. None changes the optimum."""

    beams: bool = True
    activity: bool = True
    restarts: bool = True
    rising_cap: bool = True
    quick_start: bool = True
    rerouting: bool = True


class Trail(NamedTuple):
    now: Any  # one record of SCALARS
    value: Ints  # by literal
    level: Ints
    reason: Ints
    literals: Ints  # in order of assignment
    marks: Ints  # (depths, 2): `assigned` and `reason_start` before each decision
    arena: Ints
    log: Ints  # the clauses of a certificate, each after its size; empty if none is wanted
    seen: Ints  # by variable: the stamp of the last pass that met it


class Watches(NamedTuple):
    """Literal l watches the clauses in `pool[span[l, 0]:][:span[l, 1]]`, with room for `span[l, 2]`."""

    span: Ints
    pool: Ints  # (entries, 2): a clause, and one of its literals that may show it to be satisfied


class Order(NamedTuple):
    """A heap of the variables that took part in conflicts, most active first."""

    activity: Floats
    heap: Ints
    position: Ints  # −1 if absent


class Claims(NamedTuple):
    """The variables by slot. Slot p is place p among users, and slot places + p is place p among beams."""

    slot_start: Ints
    slot: Ints  # by variable; −1 for one that claims no place
    colour: Ints
    conflict_start: Ints
    conflict_other: Ints


class Graphs(NamedTuple):
    """What survives of the network under the cap: a DAG for each user, then one toward any user."""

    start: Ints
    to: Ints
    cost: Floats
    through: Floats  # the edge's cost and the least cost after it
    vertex: Ints  # in the network
    place: Ints
    entry: Ints  # by graph: its source. Edge g leads there from outside
    variable: Ints  # the user's claim on the place; 0 in the last graph
    cap: Floats  # by graph
    reached: Floats  # inf between sweeps
    parent: Ints


# The columns of `Lanes.table`.
ACTIVE, FIRST, GRAPH, BEAM, WATCHED = range(5)


class Lanes(NamedTuple):
    """A lane needs a route along the edge FIRST of its GRAPH whenever its variable ACTIVE is true.

    The K users' lanes come first. With `beams` there follow one for each beam, and one for each pair of
    a user and a beam. A lane is looked at again only when one of the variables it watches turns false.
    """

    table: Ints
    watched: Ints  # (lanes, room)
    beam_variable: Ints  # (1 + beams, places); row 0, for lanes of no beam, is all 0
    route: Ints  # (users, room): each user's witness from its sink back, ended by −1
    beams: int
