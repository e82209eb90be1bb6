"""Replaying a certificate. docs/certificates.md says why this is sound.

Suppose a solution beats the claim. The fact (o, v) says that in it the route of the owner o visits node v,
and (o, −v) that it does not. An owner is a user, or a first hop, which owns the route that begins with
it, if any. A nogood is a set of facts that cannot all hold. The empty nogood ends the supposition.
"""

import math
from collections import defaultdict

from mbmh_opt.check.reach import Reach
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.solution import Certificate

MARGIN_DB = 5e-6  # a solution "beats" the claim if it is better by more than this

Fact = tuple[int, int]


def certificate_fault(instance: Instance, certificate: Certificate, claimed_db: float | None) -> str | None:
    """None if it proves that nothing beats `claimed_db`, or that there is no solution if that is None.

    The certificate's header plays no part in the proof; it only makes for a clearer refusal.
    """
    if certificate.instance_hash != instance.content_hash:
        return "the certificate is for a different instance"
    reach = Reach(instance, -math.inf if claimed_db is None else claimed_db + MARGIN_DB)
    known, owners = Nogoods(reach), {*reach.users, *reach.first_db}
    for number, listed in enumerate(certificate.nogoods, 1):
        nogood = list(dict.fromkeys(listed))
        if not all(owner in owners and 0 < abs(node) < len(reach.sees) for owner, node in nogood):
            return f"nogood {number} names an owner or a node that the instance does not have"
        if not (
            _too_few_beams(reach, {*nogood, *known.given}) or _no_route(reach, nogood) or known.refute(nogood)
        ):
            return f"nogood {number} does not follow from those before it, for the gain that the solution has"
        if not nogood:
            return None
        known.add(nogood)
    return "the proof stops before its end: there is no empty nogood"


def _too_few_beams(reach: Reach, facts: set[Fact]) -> bool:
    """Each user needs a first hop of its own."""
    return sum((first, -first) not in facts for first in reach.first_db) < len(reach.users)


def _no_route(reach: Reach, facts: list[Fact]) -> bool:
    """The facts say that some route exists, and close so many nodes to it that it cannot gain enough."""

    def blocked(user: int, firsts: list[int], owners: tuple[int, ...]) -> bool:
        return not reach.possible(
            user, firsts, {-node for owner, node in facts if owner in owners and node < 0}
        )

    for owner, node in facts:
        if owner == node and owner in reach.users:
            if blocked(owner, reach.sees[0], (owner,)):
                return True
        elif owner in reach.first_db and (node == owner or node in reach.users):
            ends = reach.users if node == owner else [node]
            if all(blocked(user, [owner], (owner, user)) for user in ends):
                return True
    return False


class Nogoods:
    """The nogoods accepted so far, and unit propagation over them and the separation rule."""

    def __init__(self, reach: Reach) -> None:
        users, firsts = reach.users, list(reach.first_db)
        self.sees, self.kinds = reach.sees, {owner: kind for kind in (users, firsts) for owner in kind}
        self.watching: dict[Fact, list[list[Fact]]] = defaultdict(list)
        self.given = [(user, user) for user in users]
        for user in users:
            self.add([(user, user), *((first, -user) for first in firsts)])  # a user has a first hop
        for first in firsts:
            self.add([(first, first), *((first, -user) for user in users)])  # a used one leads to a user
            for user in users:
                self.add([(first, user), (first, -first)])
                self.add([(first, user), (user, -first)])

    def add(self, nogood: list[Fact]) -> None:
        if len(nogood) == 1:
            self.given.append((nogood[0][0], -nogood[0][1]))
        else:
            for fact in nogood[:2]:  # nothing follows from a nogood until one of these two holds
                self.watching[fact].append(nogood)

    def refute(self, facts: list[Fact]) -> bool:
        """Whether the facts lead to some fact and its opposite."""
        queue = list(dict.fromkeys([*facts, *self.given]))
        holds = set(queue)
        for owner, node in queue:
            follow = self._last_facts_denied((owner, node), holds)
            if node > 0:
                rivals = [rival for rival in self.kinds[owner] if rival != owner]
                follow += [(rival, -near) for near in (node, *self.sees[node]) for rival in rivals]
            for fact in follow:
                if fact not in holds:
                    holds.add(fact)
                    queue.append(fact)
            if (owner, -node) in holds:
                return True
        return False

    def _last_facts_denied(self, fact: Fact, holds: set[Fact]) -> list[Fact]:
        """For each watching nogood in which all facts but one hold, the opposite of that one."""
        denied = []
        for nogood in self.watching.pop(fact, ()):
            if nogood[0] == fact:
                nogood[0], nogood[1] = nogood[1], fact
            spare = next((index for index in range(2, len(nogood)) if nogood[index] not in holds), None)
            if spare is None:
                denied.append((nogood[0][0], -nogood[0][1]))
            else:
                nogood[1], nogood[spare] = nogood[spare], fact
            self.watching[nogood[1]].append(nogood)
        return denied
