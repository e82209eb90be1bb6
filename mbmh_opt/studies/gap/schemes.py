"""The gap study's own kind of run. A worker imports this file, so it loads no table or figure."""

from time import perf_counter

from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.run import Run, restored
from mbmh_opt.runner.schemes.built_in import BuiltIn
from mbmh_opt.runner.task import Interim, Task


class GapCurve(BuiltIn):
    """A method at many Q, and the search for Q_feasible and Q_optimal. Its options are `gap_curve`'s."""

    def check(self, rules: Rules) -> None:
        for q in (*self.options["qs"], self.options["max_q"]):
            BuiltIn(self.label, {"q": q}, self.code).check(rules)

    def _answer(self, task: Task, interim: Interim) -> Run:
        from mbmh_opt.solving.curve import gap_curve

        start, options = perf_counter(), dict(self.options)
        options["optimum"] = restored(options.get("optimum", {}))
        curve = gap_curve(task.instance, **options, rules=task.rules)
        found = {"q_feasible": curve.q_feasible, "q_optimal": curve.q_optimal}
        stats: dict[str, float] = {name: q for name, q in found.items() if q is not None}
        steps = {str(q): solution for q, solution in curve.solutions.items()}
        summary = Solution(stats=stats | {"timed_out": int(curve.timed_out)})
        return Run(summary, seconds=perf_counter() - start, steps=steps)
