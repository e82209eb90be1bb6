"""The arrays of a CDCL search, shared by all its kernels.

Variable v has the literals 2v (true) and 2v + 1 (false). Variable 0 is always true.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbmh_opt.graph.heap import Heap
from mbmh_opt.model.arrays import Floats, Ints

Words = NDArray[np.uint32]  # unsigned, so that the compiler need not test an index for counting from the end

TRUE, UNSET, FALSE = 1, 0, -1
NO_REASON = -1  # a reason is a clause's offset, or −2 − l for a binary clause whose other literal is l
NO_CONFLICT = -1  # or the offset of a clause whose literals are all false
PAUSED, REFUTED, IMPROVED, FULL, SETTLED = range(5)

# A clause is its size, its LBD (0: keep for good), the reduction after which it was last used, its step in
# the proof log, then its literals.
SIZE, LBD, USED, STEP, HEADER = range(5)

SCALARS = np.dtype(
    [
        (name, np.int64)
        for name in (
            "assigned",  # length of the trail
            "implied",  # how much of the trail has had its binary clauses and visits propagated
            "propagated",  # and its longer clauses
            "depth",
            "clause_end",  # clauses fill the arena from below
            "reason_start",  # and the reasons that last only until backtracking, from above
            "watched_end",  # the clauses up to here are watched; Python may add more
            "pool_end",
            "heap_size",
            "log_end",
            "facts_logged",
            "stamp",
            "conflicts",
            "decisions",
            "work",
            "next_restart",
            "restarts",
            "next_reduction",
            "reductions",
            "dead_lane",  # one that Python has found to have walks but no route; otherwise −1
        )
    ]
    + [("bump", np.float64)]
)


class Switches(NamedTuple):
    """The techniques. None changes the optimum."""

    quick_start: bool = True
    local_search: bool = True
    listing: bool = True
    beams: bool = True
    cliques: bool = True
    rivals: bool = True
    groups: bool = True
    activity: bool = True
    restarts: bool = True
    rising_cap: bool = True
    forks: bool = True


class Trail(NamedTuple):
    now: Any  # one record of SCALARS
    value: Ints  # by literal
    level: Ints
    reason: Ints
    literals: Words  # in order of assignment
    marks: Ints  # (depths, 2): `assigned` and `reason_start` before each decision
    arena: Words
    log: Ints  # see `proof`; empty unless a certificate is wanted


class Watches(NamedTuple):
    """Literal l watches the clauses in `pool[span[l, 0]:][:span[l, 1]]`, with room for `span[l, 2]`."""

    span: Words
    pool: Words  # (entries, 2): a clause, and a blocking literal that may show it to be satisfied


class Order(NamedTuple):
    """The variables that may be decided, which are the first `len(activity)`."""

    activity: Floats
    heap: Heap  # keyed by −activity. It holds every unassigned variable whose activity is above 0


class Stamps(NamedTuple):
    """The last pass that met each."""

    variable: Ints
    level: Ints


class Implications(NamedTuple):
    """The encoding's binary clauses: literal l implies `literal[start[l]:start[l + 1]]`."""

    start: Words
    literal: Words


class Visits(NamedTuple):
    """The visit variables, in groups called spots: the users' for each place, then the beams' for each."""

    spot_start: Ints
    spot: Ints  # by variable; −1 for one that is no visit
    colour: Ints
    conflict_start: Ints
    conflict_other: Ints


class Quotas(NamedTuple):
    """The true ones of `variable[start[q]:start[q + 1]]` are worth `need[q]` at least."""

    start: Ints
    variable: Ints
    worth: Ints
    need: Ints
    of_users: int  # the first so many count users, and an answer must meet them outright


class Subgraphs(NamedTuple):
    """What survives of the network under the cap: a graph for each user, then perhaps one toward any user."""

    start: Ints
    to: Ints
    cost: Floats
    through: Floats  # the edge's cost and the least cost after it
    vertex: Ints  # in the network
    place: Ints
    entry: Ints  # by graph: its source. Edge g leads there from outside
    variable: Ints  # the user's visit on the place; 0 in the graph toward any user
    first_sink: int  # in the network


class Lanes(NamedTuple):
    """A lane needs a route along the edge `first` and within `cap` whenever its variable `active` is true.

    The users' lanes come first, tier by tier. With `beams` there follow one for each beam, and one for each
    pair of a user and a beam. A lane is looked at again only when a visit that it watches turns false.
    """

    active: Ints
    first: Ints
    cap: Floats
    beam: Ints  # its row of `beam_visits`
    beam_visits: Ints  # (1 + beams, places); row 0, for lanes of no beam, is all 0
    watch_start: Ints
    watch_count: Ints  # 0 while it has no witness
    watched: Ints
    witness: Ints  # (users' lanes, room): vertices from the sink back, ended by −1
    witness_cost: Floats
    strictest: Ints  # by user: its active lane of the lowest tier, or −1. `branching` sets it


class Scratch(NamedTuple):
    reached: Floats  # by vertex; inf between sweeps
    parent: Ints
    touched: Ints
    heap: Heap
    occupant: Ints  # by place: a visit; −1 between calls


class State(NamedTuple):
    trail: Trail
    watches: Watches
    order: Order
    stamps: Stamps
    lanes: Lanes
    scratch: Scratch
    # The rest never change, so forks share them.
    implications: Implications
    visits: Visits
    quotas: Quotas
    graphs: Subgraphs
