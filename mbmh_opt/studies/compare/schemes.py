"""The comparison's own kind of run. A worker imports this file, so it loads no table or figure."""

from pathlib import Path
from time import perf_counter

from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.schemes.built_in import BuiltIn
from mbmh_opt.runner.task import Call, Interim, Task


class LpBound(BuiltIn):
    """The LP relaxation of a formulation. It is a run of its own, so that no solver is charged for it."""

    @property
    def proves(self) -> bool:
        return False

    def prepare(self, rules: Rules, scratch: Path) -> Call:
        return self._answer

    def _answer(self, task: Task, interim: Interim) -> Run:
        from mbmh_opt.milp.driver import lp_bound_db

        start = perf_counter()
        bound = lp_bound_db(task.instance, self.options["formulation"], task.limits.time_limit, task.rules)
        return Run(Solution(bound_db=bound), seconds=perf_counter() - start)
