"""The result of a task, and the form in which it is stored."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, NamedTuple

from mbmh_opt.model.aims import SLOTS, USERS
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import PROVEN, Solution

Failure = Literal["invalid", "crash", "timeout", "memory", "refused"]


class Moment(NamedTuple):
    """A run's best verified answer, and its claimed bound, from some time on."""

    seconds: float
    value: float | None
    bound: float | None
    counts: dict[str, int]

    def stored(self) -> list[Any]:
        """Version 2 has two counts. Any others follow by name."""
        others = dict(self.counts)
        return [*self[:3], others.pop(USERS.name), others.pop(SLOTS.name), *([others] if others else [])]

    @classmethod
    def read(cls, stored: list[Any]) -> "Moment":
        seconds, value, bound, users, slots, *others = stored
        return cls(seconds, value, bound, {USERS.name: users, SLOTS.name: slots} | dict(*others))


@dataclass(frozen=True)
class Run:
    """`solution` is the best that passed the verifier, even after a failure.

    Its routes and its value are checked. Its status and bound are the scheme's word: only other answers can
    refute them.
    """

    solution: Solution = field(default_factory=Solution)
    failure: Failure | None = None
    detail: str = ""  # the failure's cause, in one line
    output: str = ""  # after a failure, the end of what the scheme printed, with any traceback
    seconds: float = 0.0
    peak_memory_mb: float | None = None
    machine: str = ""
    steps: dict[str, Solution] = field(default_factory=dict)  # the answers at several Q, if made in one go
    rejected: dict[str, list[str]] = field(default_factory=dict)  # the routes that the verifier refused
    rejected_slots: dict[str, int] = field(default_factory=dict)
    trace: list[Moment] = field(default_factory=list)  # of a timed task
    loaded: dict[str, str] = field(default_factory=dict)  # the hash of each file of code that its key lacks

    @property
    def status(self) -> str:
        return self.failure or self.solution.status

    def rejecting(self, claim: Solution, rules: Rules, cause: str) -> "Run":
        slots = claim.slots if rules.scheduled else {}
        return replace(self, failure="invalid", detail=cause, rejected=claim.routes, rejected_slots=slots)

    def to_dict(self) -> dict[str, Any]:
        steps = {q: brief(step) for q, step in self.steps.items()}
        trace = {"trace": [moment.stored() for moment in self.trace]} if self.trace else {}
        return _changed(self, _NO_RUN) | trace | {"solution": brief(self.solution), "steps": steps}

    @classmethod
    def from_dict(cls, content: dict[str, Any], version: int = 2) -> "Run":
        read = restored if version > 1 else _from_version_1
        steps = {q: read(step) for q, step in content["steps"].items()}
        trace = [Moment.read(moment) for moment in content.get("trace", ())]
        return replace(cls(**content), solution=read(content["solution"]), steps=steps, trace=trace)


_NO_RUN, _NO_SOLUTION = Run(), Solution()


def _changed(item: Run | Solution, blank: object) -> dict[str, Any]:
    """A field that no comparison looks at is not stored."""
    values = {one.name: getattr(item, one.name) for one in fields(item) if one.compare}
    return {name: value for name, value in values.items() if value != getattr(blank, name)}


def brief(solution: Solution) -> dict[str, Any]:
    """The fields that differ from a blank solution's. Under version 1's rules, it has no newer key."""
    content = _changed(solution, _NO_SOLUTION)
    if "rules" in content:
        content["rules"] = solution.rules.stored()
    if grazing := content.pop("grazing_hops", 0):
        content["stats"] = solution.stats | {"grazing_hops": grazing}
    return content


def restored(content: dict[str, Any]) -> Solution:
    stats = dict(content.get("stats", {}))
    parts: dict[str, Any] = {"rules": Rules(**content["rules"])} if "rules" in content else {}
    parts |= {"grazing_hops": stats.pop("grazing_hops", 0), "stats": stats}
    return Solution(**content | parts)


def _from_version_1(content: dict[str, Any]) -> Solution:
    """Release 0.1.0 recorded that a method had run out of time in these words alone."""
    solution = restored(content)
    if solution.status not in PROVEN and "time limit" in (solution.reason or ""):
        return replace(solution, stats=solution.stats | {"timed_out": 1})
    return solution
