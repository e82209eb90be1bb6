"""Checks what a scheme says during a run. It works outside the scheme's process, with the verifier alone."""

from dataclasses import replace
from typing import Any

from mbmh_opt.model.aims import counts_recorded
from mbmh_opt.model.errors import WrongAnswerError
from mbmh_opt.model.ranking import beats, counts_in
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.run import Moment, restored
from mbmh_opt.runner.task import Task
from mbmh_opt.solving.function import verified_claim

CLAIMS_HELD = 50  # unchecked, so that checking takes no core from a short run
BOUND_SPACING = 1.05  # a trace notes a better bound alone only when the time has grown by this factor
Message = dict[str, Any]


class Referee:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.best = Solution()
        self.steps: dict[str, Solution] = {}
        self.trace: list[Moment] = []
        self.fault: Message = {}
        self.rejected = Solution()
        self._held: list[Message] = []

    def hear(self, message: Message) -> None:
        self._held += [message] if "solution" in message else []
        if message["event"] == "done" or len(self._held) >= CLAIMS_HELD:
            for held in self._held:
                self.consider(restored(held["solution"]), held["seconds"], final=held["event"] == "done")
            self._held.clear()
        for q, step in message.get("steps", {}).items():
            if checked := self._check(restored(step)):
                self.steps[q] = checked

    def consider(self, claim: Solution, seconds: float, final: bool = False) -> None:
        """A scheme's last word stands. Before it, a worse report does not displace a better one."""
        checked = self._check(claim)
        if checked is None or (beats(self.best, checked) and not final):
            return
        news = final or not self.trace or beats(checked, self.best)
        self.best = checked
        if self.task.timed and (news or seconds >= BOUND_SPACING * self.trace[-1].seconds):
            found = Solution() if checked.status == "relaxed" else checked
            counts = counts_in(found, counts_recorded(self.task.rules))
            self._note(Moment(round(seconds, 6), found.value, checked.bound, counts))

    def _note(self, moment: Moment) -> None:
        """A report's time may hold the cost of making it, which is taken off all later times."""
        for at in reversed(range(len(self.trace))):
            if self.trace[at].seconds <= moment.seconds:
                break
            self.trace[at] = self.trace[at]._replace(seconds=moment.seconds)
        self.trace.append(moment)

    def _check(self, claim: Solution) -> Solution | None:
        method = self.task.scheme.method
        bound = claim.status == "relaxed" and method is not None and method.kind == "bound"
        try:
            if method is None or self.best.status == "relaxed" or not _same_answer(claim, self.best):
                claim = verified_claim(self.task.instance, claim, self.task.rules, bound)
        except WrongAnswerError as error:
            if not self.fault:
                self.fault, self.rejected = {"failure": "invalid", "detail": str(error)}, claim
            return None
        # A run belongs to an instance's content, whatever its name.
        return replace(claim, instance="", instance_hash=None)


def _same_answer(claim: Solution, verified: Solution) -> bool:
    """Then one of our own methods has only raised its bound or ended, and the routes need no second check."""
    parts = ("routes", "slots", "gains_db", "value")
    return all(getattr(claim, name) == getattr(verified, name) for name in parts)
