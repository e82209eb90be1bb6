"""The least gain and the least rate against the number of time slots, T."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from mbmh_opt.check.verifier import as_verified, check_solution
from mbmh_opt.evaluation.scattering import DRAWS, check_options, evaluate
from mbmh_opt.model.errors import WrongAnswerError
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import FEWEST, Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.model.units import TOLERANCE_DB
from mbmh_opt.solving.solve import solve
from mbmh_opt.studies.tradeoff.regrouping import regrouped


@dataclass(frozen=True)
class Budget:
    """What a rate depends on, besides the schedule."""

    power_dbm: float
    noise_dbm: float
    exponent: float  # of the path loss where there is no LoS
    draws: int = DRAWS

    def __post_init__(self) -> None:
        check_options([self.exponent], self.draws, 0, self.power_dbm, self.noise_dbm)

    @property
    def noise(self) -> float:
        """As a share of the BS's power."""
        return float(10 ** ((self.noise_dbm - self.power_dbm) / 10))


@dataclass(frozen=True)
class Point:
    """One T. The fields are the columns of the CSV file, but for the schedule."""

    slots: int
    users: int  # served
    min_gain_db: float
    bound_db: float | None
    proven: bool  # that no schedule with as many slots has a better least gain
    min_rate_bps_hz: float  # of this schedule; another with the same least gain may have more
    rate_alone_bps_hz: float | None  # of a user with the gain `bound_db`, alone in its slot
    shared_beams: int  # groups of one slot's users on one BS codeword, which hear each other in full
    schedule: Solution


@dataclass(frozen=True)
class Ends:
    """The answers with the fewest slots, and with a slot for each user."""

    fewest: Solution
    roomy: Solution


def find_ends(instance: Instance, rules: Rules, time_limit: float) -> Ends:
    """If not even a slot for each user will do, both are that answer."""
    roomy = solve(instance, rules=rules, slots=len(instance.users), time_limit=time_limit)
    if roomy.status == "infeasible":
        return Ends(roomy, roomy)
    return Ends(solve(instance, rules=rules, slots=FEWEST, time_limit=time_limit), roomy)


def points(
    instance: Instance, ends: Ends, budget: Budget, time_limit: float, last: int | None = None
) -> Iterator[Point]:
    """From the fewest slots to `last`, or else to where more gain nothing. Each T has the time limit."""
    found = best = ends.fewest
    first, served = found.slots_used, max(len(found.routes), len(ends.roomy.routes))
    for count in range(first, min(last or served, served) + 1):
        if count > first and not _is_at_top(best, ends.roomy):
            found = solve(instance, rules=best.rules, slots=count, time_limit=time_limit, explain=False)
        elif count > first:
            found = Solution()
        # A schedule with fewer slots is one with more, and may beat what a stopped solve has found.
        known = [found, best, *([ends.roomy] if ends.roomy.slots_used <= count else [])]
        best = found if found.status == "optimal" else max(known, key=_worth)
        yield _point(instance, _with_bound(best, found, ends.roomy), count, budget)
        if last is None and _is_at_top(best, ends.roomy):
            return


def _worth(solution: Solution) -> tuple[int, float]:
    return len(solution.routes), -math.inf if solution.min_gain_db is None else solution.min_gain_db


def _is_at_top(solution: Solution, roomy: Solution) -> bool:
    """Whether it is proven that no number of slots does better."""
    if roomy.bound_db is None or (roomy.rules.admit and roomy.status != "optimal"):
        return False
    served, least_db = _worth(solution)
    return served >= len(roomy.routes) and least_db >= roomy.bound_db - TOLERANCE_DB


def _with_bound(best: Solution, found: Solution, roomy: Solution) -> Solution:
    """`best`, with what is known at this T: `found` was solved for it, and `roomy` bounds every T."""
    if found.status == "optimal":
        return found
    if _is_at_top(best, roomy) and not best.rules.leximin:
        return replace(best, status="optimal", bound_db=best.min_gain_db, reason=None)
    # A bound is about answers that serve as many users as its own, or all where it has none.
    alike = [one for one in (found, roomy) if not best.rules.admit or len(one.routes) == len(best.routes)]
    bound_db = min((one.bound_db for one in alike if one.bound_db is not None), default=None)
    return replace(best, status="feasible", bound_db=bound_db)


def _point(instance: Instance, solution: Solution, count: int, budget: Budget) -> Point:
    slots = regrouped(instance, solution, count, budget.noise) if count > 1 else {}
    rules = solution.rules.overridden({"slots": count})
    schedule = replace(solution, slots=slots, rules=rules, bound_slots=None)
    verdict = check_solution(instance, schedule)
    if verdict.min_gain_db is None:
        raise WrongAnswerError(f"{instance.name}: with {count} slots, {verdict.violations[0]}")
    schedule = as_verified(schedule, verdict)
    rows = evaluate(
        instance,
        schedule,
        exponents=[budget.exponent],
        draws=budget.draws,
        power_dbm=budget.power_dbm,
        noise_dbm=budget.noise_dbm,
    )
    bound_db = schedule.bound_db
    return Point(
        slots=count,
        users=len(schedule.routes),
        min_gain_db=verdict.min_gain_db,
        bound_db=bound_db,
        proven=schedule.status == "optimal",
        min_rate_bps_hz=float(rows.rate_bps_hz.min()),
        rate_alone_bps_hz=None
        if bound_db is None
        else math.log2(1 + 10 ** (bound_db / 10) / budget.noise) / count,
        shared_beams=len(schedule.shared_beams),
        schedule=schedule,
    )
