"""Replaying a certificate. docs/certificates.md says why this is sound.

Suppose a solution beats the claim. A nogood is a set of facts about it that cannot all hold. Each step states
one, and names the test or the earlier nogoods that prove it. The empty nogood ends the supposition.
"""

import math
from collections.abc import Iterator, Sequence

from mbmh_opt.check.facts import Premises
from mbmh_opt.check.reach import Reach, Unsound
from mbmh_opt.check.version_1 import replay_version_1
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.margins import CHECKED
from mbmh_opt.model.solution import Certificate
from mbmh_opt.model.units import DB_PER_COST


def certificate_fault(
    instance: Instance, certificate: Certificate, claimed_db: float | None, direction: str = "outward"
) -> str | None:
    """None if it proves that nothing beats `claimed_db`, or that there is no solution if that is None.

    The certificate's header plays no part in the proof; it only makes for a clearer refusal.
    """
    if certificate.instance_hash != instance.content_hash:
        return "the certificate is for a different instance"
    enough_db = -math.inf if claimed_db is None else claimed_db + CHECKED * DB_PER_COST
    try:
        premises = Premises(Reach(instance, enough_db, direction), certificate.groups, certificate.routes)
        noun, nogoods = "step", _replay(premises, certificate)
        if certificate.nogoods is not None:
            noun, nogoods = "nogood", replay_version_1(premises, certificate.nogoods)
        for number, (nogood, is_proven) in enumerate(nogoods, 1):
            if not is_proven:
                claim = "for the gain that the solution has"
                return f"{noun} {number} does not follow from those before it, {claim}"
            if not nogood:
                return None
    except Unsound as fault:
        return str(fault)
    return "the proof stops before its end: there is no empty nogood"


def _replay(premises: Premises, certificate: Certificate) -> Iterator[tuple[Sequence[object], bool]]:
    """Each nogood, and whether it is proven, given that those before it are.

    A step reads "test: facts: hints". Fact −n is the opposite of fact n, and both lists count from 1.
    """
    meaning = {}
    for number, (owner, node) in enumerate(certificate.facts, 1):
        if node < 1 or not premises.exists((owner, node)):
            raise Unsound(f"fact {number} names an owner or a node that the instance does not have")
        meaning[number], meaning[-number] = (owner, node), (owner, -node)
    spelt = {str(fact): fact for fact in meaning}
    tests = {
        "rule": premises.breaks_a_rule,
        "route": premises.leaves_no_route,
        "count": premises.too_few_beams,
    }
    nogoods: dict[str, tuple[int, ...]] = {}
    known: set[int] = set()
    for number, step in enumerate(certificate.steps, 1):
        try:
            test, facts, hints = step.split(":")
            nogood = tuple(map(spelt.__getitem__, facts.split()))
            if test == "follows":
                is_proven = _follows(nogood, list(map(nogoods.__getitem__, hints.split())), known)
            else:
                is_proven = tests[test]({meaning[fact] for fact in nogood})
        except (KeyError, ValueError):
            raise Unsound(f"step {number} is malformed, or names what does not come before it") from None
        yield nogood, is_proven
        nogoods[str(number)] = nogood
        if len(nogood) == 1:
            known.add(-nogood[0])


def _follows(nogood: Sequence[int], hints: list[tuple[int, ...]], known: set[int]) -> bool:
    """Suppose its facts. Each hint then has one fact left, which must be false, until one has none left."""
    holds = set(nogood)
    for hint in hints:
        left = [fact for fact in hint if fact not in holds and fact not in known]
        if len(left) != 1:
            return not left
        holds.add(-left[0])
    return False
