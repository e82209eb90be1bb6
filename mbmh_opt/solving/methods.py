"""The table of methods: what each is, what it takes, and which rules it cannot follow.

Nothing heavy is imported here, so that the command line can word its help from the table.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Metric = Literal["gain", "path-loss", "cpb"]
PAPER_Q = 5


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    kind: Literal["exact", "heuristic", "bound"]  # a bound's routes may conflict
    summary: str  # one sentence for a newcomer, which follows the name
    run: str  # the function in `solving.runs` that fills a tally
    options: tuple[str, ...] = ()  # of `solve`, beyond those that all methods take
    refuses: Mapping[str, str] = field(default_factory=dict)  # a rule's name, and why
    metric: Metric = "gain"  # what it ranks routes by. Under another, its bounds say nothing of the gain
    whole_line_graph: bool = False
    finds_least_q: bool = False  # `solving.curve` gives its answers at many Q, and the least Q, in one run
    certifies: bool = False


_NO_LEXIMIN = {"leximin": "has no rule for the stronger users"}
_NO_ADMISSION = {"admit": "has no rule for choosing users", **_NO_LEXIMIN}

EXACT = Method("exact", "exact", "is our own search, which proves the optimum.", "search", certifies=True)
MILP = Method(
    "milp",
    "exact",
    "proves the optimum with a mixed-integer solver.",
    "milp",
    ("solver", "formulation"),
    whole_line_graph=True,
)
YEN_CLIQUE = Method(
    "yen-clique",
    "heuristic",
    "is Mei and Zhang's heuristic: it lists each user's Q best routes, and picks the best combination of "
    "them that is free of conflicts.",
    "cliques",
    ("q",),
    _NO_LEXIMIN,
    finds_least_q=True,
)
SEQUENTIAL = Method(
    "sequential",
    "heuristic",
    "gives each user in turn its best route that keeps clear of those before it.",
    "sequential",
    refuses=_NO_ADMISSION,
)
MIN_PATH_LOSS = Method(
    "min-path-loss",
    "heuristic",
    "is the paper's heuristic, with routes ranked by their path loss alone.",
    "cliques",
    ("q",),
    _NO_LEXIMIN,
    metric="path-loss",
)
MAX_CPB = Method(
    "max-cpb",
    "heuristic",
    "is the paper's heuristic, with routes ranked by their beamforming gain alone.",
    "cliques",
    ("q",),
    _NO_LEXIMIN,
    metric="cpb",
)
UNSEPARATED = Method(
    "unseparated",
    "bound",
    "gives each user its best route, conflicts ignored: a bound, not a solution.",
    "unseparated",
    refuses=_NO_ADMISSION,
)
METHODS = {
    one.name: one for one in (EXACT, MILP, YEN_CLIQUE, SEQUENTIAL, MIN_PATH_LOSS, MAX_CPB, UNSEPARATED)
}
