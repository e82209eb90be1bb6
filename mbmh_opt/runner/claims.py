"""Which of two answers is better. A proof or a bound is a claim, which a better answer shows to be false."""

from collections.abc import Iterable

from mbmh_opt.model.rules import FEWEST
from mbmh_opt.model.solution import Solution
from mbmh_opt.model.units import TOLERANCE_DB


def levels(solution: Solution) -> list[float]:
    """The gains that its rules care for, in their order: the least, or under leximin all."""
    if solution.min_gain_db is None:
        return []
    return sorted(solution.gains_db.values()) if solution.rules.leximin else [solution.min_gain_db]


def first_difference(ours: Iterable[float], theirs: Iterable[float]) -> float:
    """Of two lists of levels: ours less theirs where they first differ, or else 0."""
    leads = (one - other for one, other in zip(ours, theirs, strict=False))
    return next((lead for lead in leads if abs(lead) > TOLERANCE_DB), 0.0)


def beats(one: Solution, other: Solution) -> bool:
    """More users, then fewer slots where that is an aim, then more gain."""
    if one.rank != other.rank:
        return one.rank > other.rank
    return first_difference(levels(one), levels(other)) > 0


def best_of(solutions: Iterable[Solution]) -> Solution:
    """The best true solution; a relaxed answer is none."""
    true = [one for one in solutions if one.status != "relaxed"] or [Solution()]
    best = max(true, key=lambda one: (one.rank, one.min_gain_db or 0.0))
    for one in true:  # under leximin, one whose least gain is lower by a rounding error may be the better
        best = one if beats(one, best) else best
    return best


def shortfall(found: Solution, best: Solution) -> tuple[int, int]:
    """The users lost, and with none lost, the slots that it needs beyond the fewest."""
    (users, slots), (most_users, least_slots) = found.rank, best.rank
    return most_users - users, least_slots - slots if users == most_users else 0


def rank_is_settled(solution: Solution, users: int) -> bool:
    """Whether no answer serves more users or needs fewer slots, so that its gains bracket the optimum's."""
    if solution.status == "optimal":
        return True
    if solution.rules.admit and len(solution.routes) < users:
        return False
    return solution.rules.slots != FEWEST or solution.slots_used == (solution.bound_slots or 1)


def refutation(claim: Solution, witness: Solution) -> str | None:
    """Why the claim is false, if the witness shows that it is."""
    if witness.min_gain_db is None:
        return None
    known = f"a verified solution gains {witness.min_gain_db:.6f} dB"
    served, servable = len(claim.routes), len(witness.routes)
    if claim.status == "infeasible":
        return f"it claims infeasibility, but {known}"
    if claim.status == "optimal" and servable > served:
        return f"it claims that {served} users are the most, but {servable} can be served"
    if claim.rules.admit and servable != served:
        return None  # slots and gains compare only between equally many users
    if claim.rules.slots == FEWEST and claim.status != "relaxed":
        needed = claim.slots_used if claim.status == "optimal" else claim.bound_slots or 1
        if witness.slots_used < needed:
            return f"it claims that {needed} slots are needed, but {witness.slots_used} will do"
        if witness.slots_used != claim.slots_used:
            return None
    beaten = witness.min_gain_db - TOLERANCE_DB
    if claim.status == "optimal" and claim.min_gain_db is not None and claim.min_gain_db < beaten:
        return f"it claims that {claim.min_gain_db:.6f} dB is optimal, but {known}"
    if claim.status == "optimal" and beats(witness, claim):
        lead_db = first_difference(levels(witness), levels(claim))
        return f"it claims to be optimal, but a verified solution gives a stronger user {lead_db:.6f} dB more"
    if claim.bound_db is not None and claim.bound_db < beaten:
        return f"it claims the bound {claim.bound_db:.6f} dB, but {known}"
    return None
