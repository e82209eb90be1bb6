"""An answer to an instance."""

from dataclasses import dataclass, field
from typing import Literal

from mbmh_opt.model.display import html_table
from mbmh_opt.model.rules import FEWEST, P2, Rules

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
    bound_db: float | None = None  # no solution with as many users and slots is better than this
    routes: Routes = field(default_factory=dict)  # each served user's IRSs, in order from the BS
    gains_db: dict[str, float] = field(default_factory=dict)
    seconds: float = 0.0
    rules: Rules = P2
    unserved: list[str] = field(default_factory=list)  # under `admit`
    reason: str | None = None  # why there are no routes, or no proof
    blocking_users: list[str] = field(default_factory=list)  # users who cannot all be served
    amplifying_hops: int = 0  # hops that pass on more power than they were given
    shared_beams: list[list[str]] = field(default_factory=list)  # groups of users on one BS codeword
    stats: dict[str, float] = field(default_factory=dict)  # effort; the keys depend on the method
    instance_hash: str | None = None  # set where a solution is stored for reference
    slots: dict[str, int] = field(default_factory=dict)  # each served user's, from 0; empty with one slot
    bound_slots: int | None = None  # under `fewest`: the fewest slots not ruled out
    grazing_hops: int = 0  # hops that meet a surface almost edge-on
    # What the blocking users cannot get past, for plots: a link, or an IRS paired with itself. Not stored.
    bottlenecks: list[tuple[str, str]] = field(default_factory=list, compare=False)

    def _headline(self) -> str:
        parts = [self.status + (f" by {self.method}" if self.method else "")]
        if self.min_gain_db is not None:
            parts.append(f"least gain {self.min_gain_db:.4f} dB")
        if self.bound_db is not None and self.bound_db != self.min_gain_db:
            parts.append(f"bound {self.bound_db:.4f} dB")
        if self.routes:
            parts.append(f"users: {len(self.routes)}" + (f", slots: {self.slots_used}" if self.slots else ""))
        return ", ".join(parts)

    def __repr__(self) -> str:
        return f"<Solution {self.instance!r}: {self._headline()}>"

    def _repr_html_(self) -> str:
        header = ["user", "gain (dB)", "IRSs", *["slot"] * bool(self.slots)]
        rows = [
            [user, f"{self.gains_db[user]:.4f}" if user in self.gains_db else "", " → ".join(route)]
            + [self.slots.get(user, 0)] * bool(self.slots)
            for user, route in self.routes.items()
        ]
        return html_table(f"{self.instance}: {self._headline()}\n{self.reason or ''}", header, rows)

    @property
    def slots_used(self) -> int:
        return len({self.slots.get(user, 0) for user in self.routes})

    @property
    def timed_out(self) -> bool:
        """Whether the time limit stopped the method."""
        return bool(self.stats.get("timed_out"))

    @property
    def rank(self) -> tuple[int, int]:
        """The aims that come before gain, higher being better. Gains compare only at equal rank."""
        return len(self.routes), -self.slots_used if self.rules.slots == FEWEST else 0


ANY, ROUTE, GROUP = 0, -1, -2  # the owners of a certificate's facts that are no nodes


@dataclass(frozen=True)
class Certificate:
    """A proof that no solution beats `min_gain_db`, or that there is none. See docs/certificates.md."""

    instance_hash: str
    min_gain_db: float | None
    nogoods: list[list[tuple[int, int]]] | None = None  # version 1 has these, and nothing below
    facts: list[tuple[int, int]] = field(default_factory=list)
    groups: list[list[int]] = field(default_factory=list)
    routes: list[list[int]] | None = None
    steps: list[str] = field(default_factory=list)
