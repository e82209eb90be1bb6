"""How good a run's answers were, and how soon: measures that need no proof."""

import math
from collections.abc import Sequence

from mbmh_opt.model.rules import FEWEST
from mbmh_opt.model.solution import Solution
from mbmh_opt.model.units import TOLERANCE_DB
from mbmh_opt.runner.run import Moment

Course = list[tuple[float, float]]  # from each time on, the primal gap


def primal_gap(moment: Moment, best: Solution) -> float:
    """Berthold's, on the power gain: the share of the best answer's that is missing.

    It is 1 with no routes, with fewer users than the best answer, or with more slots where those are an aim.
    """
    if moment.gain_db is None or best.min_gain_db is None or moment.served < len(best.routes):
        return 1.0
    if best.rules.slots == FEWEST and moment.slots > best.slots_used:
        return 1.0
    gap_db = best.min_gain_db - moment.gain_db
    return -math.expm1(-gap_db * math.log(10) / 10) if gap_db > TOLERANCE_DB else 0.0


def course_of(trace: Sequence[Moment], best: Solution, time_limit: float) -> Course:
    """What came after the limit does not count."""
    return [(0.0, 1.0), *((one.seconds, primal_gap(one, best)) for one in trace if one.seconds <= time_limit)]


def primal_integral(course: Course, time_limit: float) -> float:
    """In seconds. A run that stops early keeps its last gap up to the limit."""
    ends = [*(seconds for seconds, _ in course[1:]), time_limit]
    return math.fsum(gap * (end - start) for (start, gap), end in zip(course, ends, strict=True))
