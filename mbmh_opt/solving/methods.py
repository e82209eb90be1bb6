"""The table of methods: what each is, what it takes, and which rules it follows.

Nothing heavy is imported here, so that the command line can word its help from the table.
"""

from dataclasses import dataclass, replace
from typing import Literal

PAPER_Q = 5


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    kind: Literal["exact", "heuristic", "bound"]  # a bound's routes may conflict
    summary: str  # one sentence for a newcomer, which follows the name
    supports: tuple[str, ...]  # the rules that it follows; it refuses every other
    options: tuple[str, ...] = ()  # of `solve`, beyond those that all methods take
    metric: str = "gain"  # what it ranks routes by. Under another, its bounds say nothing of the gain
    finds_least_q: bool = False  # `solving.curve` gives its answers at many Q, and the least Q, in one run
    aims: bool = False  # at any objective; the others route for the gain, and are scored by the objective


_ROUTING = ("direction", "separation_hops", "distinct_beams", "slots", "floor_db")
_SCORED = (*_ROUTING, "objective", "precoder", "power_dbm", "noise_dbm")
_CHOOSING = (*_SCORED, "admit", "surfaces")
_ALL = (*_CHOOSING, "leximin")

EXACT = Method("exact", "exact", "is our own search, which proves the optimum.", _ALL, ("aim",), aims=True)
MILP = replace(
    EXACT,
    name="milp",
    summary="proves the optimum with a mixed-integer solver.",
    options=("solver", "formulation", "aim"),
)
YEN_CLIQUE = Method(
    "yen-clique",
    "heuristic",
    "is Mei and Zhang's heuristic: it lists each user's Q best routes, and picks the best combination of "
    "them that is free of conflicts.",
    _CHOOSING,
    ("q", "aim"),
    finds_least_q=True,
    aims=True,
)
SEQUENTIAL = Method(
    "sequential",
    "heuristic",
    "gives each user in turn its best route that keeps clear of those before it.",
    _SCORED,
    ("aim",),
)
MIN_PATH_LOSS = Method(
    "min-path-loss",
    "heuristic",
    "is the paper's heuristic, with routes ranked by their path loss alone.",
    _CHOOSING,
    ("q", "aim"),
    metric="path-loss",
)
MAX_CPB = replace(
    MIN_PATH_LOSS,
    name="max-cpb",
    summary="is the paper's heuristic, with routes ranked by their beamforming gain alone.",
    metric="cpb",
)
UNSEPARATED = Method(
    "unseparated",
    "bound",
    "gives each user its best route, conflicts ignored: a bound, not a solution.",
    _ROUTING,
)
METHODS = {
    one.name: one for one in (EXACT, MILP, YEN_CLIQUE, SEQUENTIAL, MIN_PATH_LOSS, MAX_CPB, UNSEPARATED)
}
