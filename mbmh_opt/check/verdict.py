"""What the verifier says."""

from dataclasses import astuple, dataclass, field, replace

from mbmh_opt.model.solution import Solution
from mbmh_opt.model.wording import html_table


@dataclass(frozen=True)
class Violation:
    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


@dataclass(frozen=True)
class Verdict:
    """True if no rule is broken. Gains are given for each route that is sound on its own."""

    violations: list[Violation]
    gains_db: dict[str, float] = field(default_factory=dict)
    amplifying_hops: int = 0
    shared_beams: list[list[str]] = field(default_factory=list)
    grazing_hops: int = 0
    # Under the objectives `sinr` and `rate`, if no rule is broken:
    sinrs_db: dict[str, float] = field(default_factory=dict)
    min_sinr_db: float | None = None
    min_rate_bps_hz: float | None = None

    @property
    def ok(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.ok

    def _headline(self) -> str:
        if self.violations:
            more = len(self.violations) - 1
            return f"invalid, {self.violations[0]}" + (f" (and {more} more)" if more else "")
        if self.min_gain_db is None:
            return "no routes to check"
        sinr = "" if self.min_sinr_db is None else f", least SINR {self.min_sinr_db:.4f} dB"
        return f"valid, least gain {self.min_gain_db:.4f} dB{sinr}"

    def __repr__(self) -> str:
        return f"<Verdict: {self._headline()}>"

    def _repr_html_(self) -> str:
        if self.violations:
            return html_table("invalid", ["rule", "fault"], map(astuple, self.violations))
        rows = ((user, f"{gain:.4f}") for user, gain in self.gains_db.items())
        return html_table(self._headline(), ["user", "gain (dB)"], rows)

    @property
    def min_gain_db(self) -> float | None:
        """The weakest user's gain, or None if a rule is broken."""
        return min(self.gains_db.values(), default=None) if self.ok else None


def as_verified(solution: Solution, verdict: Verdict) -> Solution:
    """The solution with the verifier's gains and cautions in place of its own."""
    found = {name: value for name, value in vars(verdict).items() if name != "violations"}
    return replace(solution, min_gain_db=min(verdict.gains_db.values(), default=None), **found)
