"""Replaying a certificate of version 1, whose nogoods do not say how they are proven: each test is tried."""

from collections import defaultdict
from collections.abc import Iterator

from mbmh_opt.check.facts import Fact, Premises
from mbmh_opt.check.reach import Unsound


def replay_version_1(premises: Premises, nogoods: list[list[Fact]]) -> Iterator[tuple[list[Fact], bool]]:
    known = Nogoods(premises)
    for number, listed in enumerate(nogoods, 1):
        nogood = list(dict.fromkeys(listed))
        if not all(fact[0] > 0 and premises.exists(fact) for fact in nogood):
            raise Unsound(f"nogood {number} names an owner or a node that the instance does not have")
        is_direct = premises.too_few_beams({*nogood, *known.given}) or premises.leaves_no_route({*nogood})
        yield nogood, is_direct or known.refute(nogood)
        known.add(nogood)


class Nogoods:
    """The nogoods accepted so far, and unit propagation over them and the separation rule."""

    def __init__(self, premises: Premises) -> None:
        users, firsts = sorted(premises.users), sorted(premises.firsts)
        self.sees, self.kinds = premises.sees, {owner: kind for kind in (users, firsts) for owner in kind}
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
