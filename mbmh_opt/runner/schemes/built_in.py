"""The methods of `solve`. A study runs a by-product of one as a subclass with its own `_answer`.

The solvers are imported only where they are used: a plug-in's worker should not pay for them.
"""

from dataclasses import replace
from pathlib import Path

from mbmh_opt.model.errors import InputError
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.task import Call, Interim, Scheme, Task
from mbmh_opt.solving import methods


class BuiltIn(Scheme):
    """Its `code` is the method's name."""

    @property
    def method(self) -> methods.Method:
        return methods.METHODS[self.code]

    def check(self, rules: Rules) -> None:
        from mbmh_opt.solving.options import check_options

        check_options(self.code, **self.options, rules=rules)

    def warm_up(self, rules: Rules) -> None:
        from mbmh_opt.solving.solve import warm_up

        if self.ours_alone:
            warm_up(self.code, rules=rules)

    def prepare(self, rules: Rules, scratch: Path) -> Call:
        from mbmh_opt.solving.solve import warm_up

        if self.uses_engine:  # an engine that cannot start, for want of a licence say, has crashed
            warm_up(self.code, **self.options, rules=rules)
        return self._answer

    def refuses(self, error: InputError) -> bool:
        return True  # the options have been checked, so it is about this instance

    def _answer(self, task: Task, interim: Interim) -> Run:
        from mbmh_opt.solving.solve import solve

        def report(solution: Solution) -> None:
            interim(solution, solution.seconds - solution.stats.get("progress_seconds", 0))

        # Our own methods stop at the limit with their best answer, so only a trace needs the interim ones.
        progress = report if task.timed or self.uses_engine else None
        given = {**self.options, **task.settings, "rules": task.rules}
        solution = solve(task.instance, self.code, **given, explain=False, progress=progress)
        stats = dict(solution.stats)
        if ours := stats.pop("progress_seconds", 0):  # the interim reports are our cost, not the solver's
            stats["solve_seconds"] = max(0, stats["solve_seconds"] - ours)
        return Run(replace(solution, stats=stats), seconds=solution.seconds - ours)


def built_in(method: methods.Method, **options: object) -> BuiltIn:
    return BuiltIn(method.name, options, method.name)


EXACT = built_in(methods.EXACT)
