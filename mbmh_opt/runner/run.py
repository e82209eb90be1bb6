"""The result of a task, and the form in which it is stored."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import PROVEN, Routes, Solution

Failure = Literal["invalid", "crash", "timeout", "memory"]


@dataclass(frozen=True)
class Run:
    """`solution` is the best that passed the verifier, even after a failure.

    Its routes and gains are checked. Its status and bound are the method's word: only other answers can
    refute them.
    """

    solution: Solution = field(default_factory=Solution)
    failure: Failure | None = None
    detail: str = ""  # the failure's cause, in one line
    output: str = ""  # after a failure, the end of what the method printed, with any traceback
    seconds: float = 0.0
    peak_memory_mb: float | None = None
    machine: str = ""
    steps: dict[str, Solution] = field(default_factory=dict)
    rejected: Routes = field(default_factory=dict)  # the routes that the verifier refused

    @property
    def status(self) -> str:
        return self.failure or self.solution.status

    def to_dict(self) -> dict[str, Any]:
        steps = {q: brief(step) for q, step in self.steps.items()}
        return _changed(vars(self), vars(Run())) | {"solution": brief(self.solution), "steps": steps}

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> "Run":
        steps = {q: restored(step) for q, step in content["steps"].items()}
        return replace(cls(**content), solution=restored(content["solution"]), steps=steps)


def _changed(content: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in content.items() if value != defaults[name]}


def brief(solution: Solution) -> dict[str, Any]:
    return _changed(asdict(solution), _BLANK)


_BLANK = asdict(Solution())


def restored(content: dict[str, Any]) -> Solution:
    return replace(Solution(**content), rules=Rules(**content.get("rules", {})))


def was_cut_short(solution: Solution) -> bool:
    return solution.status not in PROVEN and "time limit" in (solution.reason or "")
