"""Which of two answers is better, and whether one shows another's proof or bound to be false."""

from collections.abc import Iterable, Mapping

from mbmh_opt.model.aims import COUNTS, GAIN, USERS, Aim, counts_of, objective_of
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution

Counts = Mapping[str, int]  # by the names of their aims


def levels(solution: Solution) -> list[float]:
    """The values that its rules care for, in their order: the objective's, or under leximin every gain."""
    if solution.value is None:
        return []
    return sorted(solution.gains_db.values()) if solution.rules.leximin else [solution.value]


def first_difference(ours: Iterable[float], theirs: Iterable[float], aim: Aim = GAIN) -> float:
    """Of two lists of levels: our lead where they first differ, or else 0."""
    return next(filter(None, map(aim.lead, ours, theirs)), 0.0)


def beats(one: Solution, other: Solution) -> bool:
    if one.rank != other.rank:
        return one.rank > other.rank
    return first_difference(levels(one), levels(other), objective_of(one.rules)) > 0


def same_answer(one: Solution, other: Solution) -> bool:
    """Whether they differ at most in what they say of bounds, proofs and effort."""
    return all(
        getattr(one, name) == getattr(other, name) for name in ("routes", "slots", "gains_db", "value")
    )


def best_of(solutions: Iterable[Solution]) -> Solution:
    """The best true solution; a relaxed answer is none."""
    true = [one for one in solutions if one.status != "relaxed"] or [Solution()]
    best = max(true, key=lambda one: (one.rank, one.value or 0.0))
    for one in true:  # under leximin, one whose least gain is lower by a rounding error may be the better
        best = one if beats(one, best) else best
    return best


def counts_in(solution: Solution, aims: Iterable[Aim]) -> dict[str, int]:
    return {aim.name: aim.value(solution) for aim in aims}


def first_loss(ours: Counts, best: Counts) -> tuple[Aim, int] | None:
    """The first of the counts of `best` on which the two differ, and its lead there."""
    for aim in COUNTS:
        if aim.name in best and (lead := aim.lead(best[aim.name], ours.get(aim.name, 0))):
            return aim, int(lead)
    return None


def rank_is_settled(solution: Solution, proof: Solution, rules: Rules, users: int) -> bool:
    """Whether, by the proof's bounds, no answer does better on a count. Only then do values compare."""
    return proof.status == "optimal" or all(
        aim.value(solution) == (users if aim is USERS else aim.bound(proof) or 1) for aim in counts_of(rules)
    )


def refutation(answer: Solution, witness: Solution) -> str | None:
    """Why the answer's proof or bound is false, if the witness shows that it is."""
    if witness.value is None:
        return None
    objective, is_optimal = objective_of(answer.rules), answer.status == "optimal"
    known = f"a verified solution reaches {objective.text(witness.value, 6)}"
    if answer.status == "infeasible":
        return f"it claims infeasibility, but {known}"
    for aim in [] if answer.status == "relaxed" else counts_of(answer.rules):
        limit, reached = aim.value(answer) if is_optimal else aim.bound(answer), aim.value(witness)
        if limit is not None and aim.lead(reached, limit) > 0:
            if aim is USERS:
                return f"it claims that {limit} users are the most, but {reached} can be served"
            return f"it claims that {aim.text(limit)} are needed, but {reached} will do"
        if reached != aim.value(answer):
            return None  # the later aims compare only between answers that are equal in this one
    if is_optimal and answer.value is not None and objective.lead(witness.value, answer.value) > 0:
        return f"it claims that {objective.text(answer.value, 6)} is optimal, but {known}"
    if is_optimal and beats(witness, answer):
        lead_db = first_difference(levels(witness), levels(answer))
        return f"it claims to be optimal, but a verified solution gives a stronger user {lead_db:.6f} dB more"
    if answer.bound is not None and objective.lead(witness.value, answer.bound) > 0:
        return f"it claims the bound {objective.text(answer.bound, 6)}, but {known}"
    return None
