"""An answer to an instance."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, cast

from mbmh_opt.model.aims import COUNTS, SLOTS, USERS, counts_of, objective_of
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.rules import P2, Rules
from mbmh_opt.model.wording import html_table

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
    # Under the objectives `sinr` and `rate`, which leave `bound_db` None:
    sinrs_db: dict[str, float] = field(default_factory=dict)
    min_sinr_db: float | None = None
    min_rate_bps_hz: float | None = None
    objective_bound: float | None = None  # read it as `bound`
    radio: dict[str, Any] = field(default_factory=dict)  # the options that changed the instance's radio
    bound_surfaces: int | None = None  # under `fewest`: the fewest surfaces not ruled out

    def _headline(self) -> str:
        parts = [self.status + (f" by {self.method}" if self.method else "")]
        objective = objective_of(self.rules)
        if self.value is not None:
            parts.append(f"{objective.label} {objective.text(self.value)}")
        if self.bound is not None and self.bound != self.value:
            parts.append(f"bound {objective.text(self.bound)}")
        if self.routes:
            parts.append(f"users: {len(self.routes)}" + (f", slots: {self.slots_used}" if self.slots else ""))
        return ", ".join(parts)

    def __repr__(self) -> str:
        return f"<Solution {self.instance!r}: {self._headline()}>"

    def _repr_html_(self) -> str:
        header = ["user", "gain (dB)", "IRSs", *(["slot"] if self.slots else [])]
        rows = [
            [user, f"{self.gains_db[user]:.4f}" if user in self.gains_db else "", " → ".join(route)]
            + ([self.slots.get(user, 0)] if self.slots else [])
            for user, route in self.routes.items()
        ]
        return html_table(f"{self.instance}: {self._headline()}\n{self.reason or ''}", header, rows)

    @property
    def value(self) -> float | None:
        """Of the objective, in its unit."""
        return cast(float | None, objective_of(self.rules).value(self))

    @property
    def bound(self) -> float | None:
        """No solution that equals this one in the aims before the objective has a higher value."""
        return cast(float | None, objective_of(self.rules).bound(self))

    @property
    def served(self) -> int:
        return len(self.routes)

    @property
    def slots_used(self) -> int:
        return len({self.slots.get(user, 0) for user in self.routes})

    @property
    def surfaces_used(self) -> int:
        return len({irs for route in self.routes.values() for irs in route})

    @property
    def timed_out(self) -> bool:
        """Whether the time limit stopped the method."""
        return bool(self.stats.get("timed_out"))

    @property
    def rank(self) -> tuple[int, ...]:
        """The aims before the objective, higher being better. Values compare only at equal rank."""
        in_force = [USERS, *counts_of(self.rules)]
        shown = [aim for aim in COUNTS if aim in in_force or aim is SLOTS]  # it has always had that place
        return tuple(aim.sense * aim.value(self) if aim in in_force else 0 for aim in shown)


def routes_and_slots(answer: Any) -> tuple[Routes, dict[str, int]]:
    """From bare routes, or a mapping with "routes" and perhaps "slots". The verifier must check both."""
    if not isinstance(answer, Mapping):
        raise InputError(f"expected a Solution, or routes such as {{'U1': ['R1']}}, not {repr(answer)[:60]}")
    if isinstance(answer.get("routes"), Mapping):  # a user of that name would have a list
        return dict(answer["routes"]), answer.get("slots") or {}
    return dict(answer), {}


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
