"""An answer to an instance."""

from dataclasses import dataclass, field
from typing import Literal

from mbmh_opt.model.rules import P2, Rules

Status = Literal["optimal", "feasible", "infeasible", "no_solution", "relaxed"]
PROVEN = ("optimal", "infeasible")
Routes = dict[str, list[str]]


@dataclass(frozen=True)
class Solution:
    """The fields of the solution file. `optimal` and `infeasible` mean proven."""

    instance: str = ""
    method: str = ""
    status: Status = "no_solution"
    min_gain_db: float | None = None
    bound_db: float | None = None  # no solution is better than this
    routes: Routes = field(default_factory=dict)  # each served user's IRSs, in order from the BS
    gains_db: dict[str, float] = field(default_factory=dict)
    seconds: float = 0.0
    rules: Rules = P2
    unserved: list[str] = field(default_factory=list)  # under `admit`
    reason: str | None = None  # why there are no routes, or no proof
    blocking_users: list[str] = field(default_factory=list)  # users who cannot all be served
    amplifying_hops: int = 0  # hops that gain power, as no passive surface can
    shared_beams: list[list[str]] = field(default_factory=list)  # groups of users on one BS codeword
    stats: dict[str, float] = field(default_factory=dict)  # effort; the keys depend on the method
    instance_hash: str | None = None  # set where a solution is stored for reference


@dataclass(frozen=True)
class Certificate:
    """A proof that no solution of (P2) beats `min_gain_db`, or that there is none."""

    instance_hash: str
    min_gain_db: float | None
    nogoods: list[list[tuple[int, int]]]
