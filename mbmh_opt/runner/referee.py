"""Checks what a scheme says during a run. It works outside the scheme's process, with the verifier alone."""

from dataclasses import replace

from mbmh_opt.model.aims import counts_recorded
from mbmh_opt.model.errors import WrongAnswerError
from mbmh_opt.model.ranking import beats, counts_in, same_answer
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.run import Moment, Run
from mbmh_opt.runner.task import Task
from mbmh_opt.solving.function import verified_claim

CLAIMS_HELD = 50  # unchecked, so that checking takes no core from a short run
BOUND_SPACING = 1.05  # a trace notes a better bound alone only when the time has grown by this factor


class Referee:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.run = Run()  # what has passed the verifier so far, and the first claim that has not
        self._held: list[Run] = []

    def hear(self, claim: Run) -> None:
        self._held.append(claim)
        if len(self._held) >= CLAIMS_HELD:
            self._catch_up()

    def ruling(self, last: Run) -> Run:
        """The run, given how it ended. A false claim outweighs any other failure."""
        self._catch_up()
        if not last.failure:
            self._consider(last, final=True)
        steps = {q: checked for q, step in last.steps.items() if (checked := self._check(step))}
        run = replace(self.run, steps=steps, seconds=last.seconds, peak_memory_mb=last.peak_memory_mb)
        return run if run.failure else replace(run, failure=last.failure, detail=last.detail)

    def _catch_up(self) -> None:
        while self._held:
            self._consider(self._held.pop(0))

    def _consider(self, claim: Run, final: bool = False) -> None:
        """A scheme's last word stands. Before it, a worse report does not displace a better one."""
        checked, best, trace = self._check(claim.solution), self.run.solution, self.run.trace
        if checked is None or (beats(best, checked) and not final):
            return
        news = final or not trace or beats(checked, best)
        self.run = replace(self.run, solution=checked)
        if self.task.timed and (news or claim.seconds >= BOUND_SPACING * trace[-1].seconds):
            found, seconds = Solution() if checked.status == "relaxed" else checked, round(claim.seconds, 6)
            # A report's time may hold the cost of making it, which is taken off all later times.
            trace[:] = [one._replace(seconds=seconds) if one.seconds > seconds else one for one in trace]
            counts = counts_in(found, counts_recorded(self.task.rules))
            trace.append(Moment(seconds, found.value, checked.bound, counts))

    def _check(self, claim: Solution) -> Solution | None:
        method, best = self.task.scheme.method, self.run.solution
        bound = claim.status == "relaxed" and method is not None and method.kind == "bound"
        try:
            # One of our own methods may only have raised its bound or ended. That needs no second check.
            if method is None or best.status == "relaxed" or not same_answer(claim, best):
                claim = verified_claim(self.task.instance, claim, self.task.rules, bound)
        except WrongAnswerError as error:
            if not self.run.failure:
                self.run = self.run.rejecting(claim, self.task.rules, str(error))
            return None
        # A run belongs to an instance's content, whatever its name.
        return replace(claim, instance="", instance_hash=None)
