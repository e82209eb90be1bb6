"""Proofs and bounds are claims. A verified solution that beats one shows it to be false."""

from collections.abc import Iterable

from mbmh_opt.model.solution import Solution
from mbmh_opt.model.units import TOLERANCE_DB


def merit(solution: Solution) -> tuple[int, float]:
    """More users first, then more gain."""
    return len(solution.routes), solution.min_gain_db or 0.0


def best_of(solutions: Iterable[Solution]) -> Solution:
    """The best true solution; a relaxed answer is none."""
    return max((one for one in solutions if one.status != "relaxed"), key=merit, default=Solution())


def refutation(claim: Solution, witness: Solution) -> str | None:
    """Why the claim is false, if the witness shows that it is."""
    if witness.min_gain_db is None:
        return None
    known = f"a verified solution gains {witness.min_gain_db:.6f} dB"
    if claim.status == "infeasible":
        return f"it claims infeasibility, but {known}"
    if claim.status == "optimal" and len(witness.routes) > len(claim.routes):
        return (
            f"it claims that {len(claim.routes)} users are the most, but {len(witness.routes)} can be served"
        )
    if claim.rules.admit and len(witness.routes) != len(claim.routes):
        return None  # gains compare only between equally many users
    beaten = witness.min_gain_db - TOLERANCE_DB
    if claim.status == "optimal" and claim.min_gain_db is not None and claim.min_gain_db < beaten:
        return f"it claims that {claim.min_gain_db:.6f} dB is optimal, but {known}"
    if claim.bound_db is not None and claim.bound_db < beaten:
        return f"it claims the bound {claim.bound_db:.6f} dB, but {known}"
    return None
