"""The result of a task, and the check that turns a method's claim into one."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.solving.answer import SEPARATION_RULES
from mbmh_opt.solving.verification import verify
from mbmh_opt.studies.methods.base import InvalidAnswerError, Task

Failure = Literal["invalid", "crash", "timeout", "memory"]
PROVEN = ("optimal", "infeasible")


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


def verified(task: Task, claim: Solution) -> Solution:
    """The claim under the task's rules, with the verifier's gains; InvalidAnswerError if it breaks a rule."""
    claim = replace(claim, rules=task.rules)
    verdict = verify(task.instance, claim)
    relaxed = claim.status == "relaxed" and task.method.built_in
    allowed = SEPARATION_RULES if relaxed else () if claim.routes else ("missing-route",)
    if faults := [str(fault) for fault in verdict.violations if fault.rule not in allowed]:
        raise InvalidAnswerError(
            "; ".join(faults[:3]) + (f"; and {len(faults) - 3} more" if faults[3:] else "")
        )
    unproven = "feasible" if claim.routes else "no_solution"
    left_out = [user.id for user in task.instance.users if user.id not in claim.routes]
    return replace(
        claim,
        instance="",  # a run belongs to an instance's content, whatever its name
        instance_hash=None,
        status=claim.status if relaxed or claim.status in PROVEN else unproven,  # type: ignore[arg-type]
        min_gain_db=min(verdict.gains_db.values(), default=None),
        gains_db=verdict.gains_db,
        unserved=left_out if task.rules.admit else [],
        amplifying_hops=verdict.amplifying_hops,
        shared_beams=verdict.shared_beams,
    )
