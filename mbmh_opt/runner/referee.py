"""Checks what a method says during a run. It works outside the method's process, with the verifier alone."""

from dataclasses import replace
from typing import Any

from mbmh_opt.check.verifier import SEPARATION_RULES
from mbmh_opt.model.solution import PROVEN, Routes, Solution
from mbmh_opt.runner.claims import merit
from mbmh_opt.runner.run import restored
from mbmh_opt.runner.task import InvalidAnswerError, Task
from mbmh_opt.solving.verification import verify

CLAIMS_HELD = 50  # unchecked, so that checking takes no core from a short run
Message = dict[str, Any]


class Referee:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.best = Solution()
        self.steps: dict[str, Solution] = {}
        self.fault: Message = {}
        self.rejected: Routes = {}
        self._held: list[Message] = []

    def hear(self, message: Message) -> None:
        self._held += [message] if "solution" in message else []
        if message["event"] == "done" or len(self._held) >= CLAIMS_HELD:
            for held in self._held:
                self.consider(restored(held["solution"]), final=held["event"] == "done")
            self._held.clear()
        for q, step in message.get("steps", {}).items():
            if checked := self._check(restored(step)):
                self.steps[q] = checked

    def consider(self, claim: Solution, final: bool = False) -> None:
        """A method's last word stands. Before it, a worse report does not displace a better one."""
        checked = self._check(claim)
        if checked and (final or merit(checked) >= merit(self.best)):
            self.best = checked

    def _check(self, claim: Solution) -> Solution | None:
        try:
            return verified(self.task, claim)
        except InvalidAnswerError as error:
            if not self.fault:
                self.fault, self.rejected = {"failure": "invalid", "detail": str(error)}, claim.routes
            return None


def verified(task: Task, claim: Solution) -> Solution:
    """The claim under the task's rules, with the verifier's gains; InvalidAnswerError if it breaks a rule."""
    claim = replace(claim, rules=task.rules)
    verdict = verify(task.instance, claim)
    relaxed = claim.status == "relaxed" and task.scheme.built_in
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
