"""The methods of `solve`, and two by-products of them that studies run in the same way.

The solvers are imported only where they are used: a plug-in's worker should not pay for them.
"""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from time import perf_counter
from typing import ClassVar

from mbmh_opt.model.errors import WrongAnswerError
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.task import Answer, Call, InvalidAnswerError, Report, Scheme, Task
from mbmh_opt.solving.methods import METHODS


@dataclass(frozen=True)
class BuiltIn(Scheme):
    name: str

    built_in: ClassVar[bool] = True

    @property
    def code(self) -> str:
        return f"{self.name} {self.options.get('solver', '')}"

    @property
    def proves(self) -> bool:
        return METHODS[self.name].kind == "exact"

    def parameters(self, scratch: Path) -> list[str]:
        return list(METHODS[self.name].options)

    def check(self, rules: Rules) -> None:
        from mbmh_opt.solving.solve import check_options

        check_options(self.name, **self.options, **asdict(rules))

    def prepare(self, rules: Rules, scratch: Path) -> Call:
        from mbmh_opt.solving.solve import solve, warm_up

        self.check(rules)
        warm_up(self.name, **self.options, **asdict(rules))

        def call(task: Task, report: Report) -> Answer:
            start = perf_counter()
            try:
                solution = solve(
                    task.instance, self.name, **self.options, **task.settings, explain=False, progress=report
                )
            except WrongAnswerError as error:
                raise InvalidAnswerError(str(error)) from None
            seconds, stats = perf_counter() - start, dict(solution.stats)
            if ours := stats.pop("progress_seconds", 0):  # the interim reports are our cost, not the solver's
                stats["solve_seconds"] = max(0, stats["solve_seconds"] - ours)
            return Answer(replace(solution, stats=stats), seconds - ours)

        return call


EXACT = BuiltIn("exact", {}, "exact")


@dataclass(frozen=True)
class GapCurve(BuiltIn):
    """yen-clique at many Q, and the search for Q_feasible and Q_optimal. Its options are `gap_curve`'s."""

    def check(self, rules: Rules) -> None:
        for q in (*self.options["qs"], self.options["max_q"]):
            BuiltIn(self.label, {"q": q}, self.name).check(rules)

    def prepare(self, rules: Rules, scratch: Path) -> Call:
        from mbmh_opt.solving.curve import gap_curve

        BuiltIn(self.label, {}, self.name).prepare(rules, scratch)

        def call(task: Task, report: Report) -> Answer:
            start = perf_counter()
            curve = gap_curve(task.instance, **task.scheme.options, **asdict(rules))
            found = {"q_feasible": curve.q_feasible, "q_optimal": curve.q_optimal}
            stats: dict[str, float] = {name: q for name, q in found.items() if q is not None}
            steps = {str(q): solution for q, solution in curve.solutions.items()}
            summary = Solution(stats=stats | {"timed_out": int(curve.timed_out)})
            return Answer(summary, perf_counter() - start, steps)

        return call


@dataclass(frozen=True)
class LpBound(BuiltIn):
    """The LP relaxation of a formulation. It is a run of its own, so that no solver is charged for it."""

    @property
    def proves(self) -> bool:
        return False

    def prepare(self, rules: Rules, scratch: Path) -> Call:
        from mbmh_opt.solving.relaxation import lp_bound_db

        def call(task: Task, report: Report) -> Answer:
            start = perf_counter()
            bound = lp_bound_db(task.instance, self.options["formulation"], task.limits.time_limit)
            return Answer(Solution(bound_db=bound), perf_counter() - start)

        return call
