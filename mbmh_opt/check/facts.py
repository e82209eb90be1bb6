"""What the facts of a certificate mean, and the three tests of a nogood against the instance itself.

The fact (o, v) says that the route of the owner o visits node v, and (o, −v) that it does not. An owner is a
user; a first hop, which owns the route that begins with it, if any; or ANY route. Besides, (ROUTE, n) says
that the n-th listed route is taken, and (GROUP, n) that some route begins in the n-th group of first hops.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, permutations

from mbmh_opt.check.reach import Reach, Unsound
from mbmh_opt.model.solution import ANY, GROUP, ROUTE

Fact = tuple[int, int]


class Premises:
    def __init__(
        self, reach: Reach, groups: Sequence[Sequence[int]], routes: Sequence[Sequence[int]] | None
    ) -> None:
        self.reach, self.groups, self.routes = reach, groups, routes or ()
        self.users, self.firsts, self.sees = reach.users, reach.sees[0], reach.sees
        for number, group in enumerate(groups, 1):
            all_see = (other in self.sees[one] for one, other in combinations(group, 2))
            if not (self.firsts.issuperset(group) and all(all_see)):
                raise Unsound(f"group {number} is not of first hops that all see each other")
        self._listed: dict[tuple[int, int], list[int]] | None = None
        if routes is not None:
            if not all(route and all(0 < node < len(self.sees) for node in route) for route in routes):
                raise Unsound("a listed route is empty, or names a node that the instance does not have")
            self._listed, numbers = defaultdict(list), {tuple(route): n for n, route in enumerate(routes, 1)}
            for route in reach.routes_without_shortcuts():
                if route not in numbers:
                    raise Unsound("a route is not listed, although it beats the gain that the solution has")
                self._listed[route[0], route[-1]].append(numbers[route])

    def exists(self, fact: Fact) -> bool:
        owner, node = fact
        most = {ROUTE: len(self.routes), GROUP: len(self.groups)}.get(owner, len(self.sees) - 1)
        is_owner = owner in (ANY, ROUTE, GROUP) or owner in self.users or owner in self.firsts
        return is_owner and 0 < abs(node) <= most

    def breaks_a_rule(self, facts: set[Fact]) -> bool:
        """One of the facts, or two of them together, go against what the words mean or against separation."""
        if any(-node in self.users and owner in (-node, ANY) for owner, node in facts):
            return True  # every user is served
        used = (self.groups[node - 1] for owner, node in facts if owner == GROUP and node > 0)
        if any(all((first, -first) in facts for first in group) for group in used):
            return True
        return any(one[1] > 0 and self._rules_out(*one, *other) for one, other in permutations(facts, 2))

    def _rules_out(self, owner: int, node: int, rival: int, other: int) -> bool:
        if owner == ROUTE:
            route = self.routes[node - 1]
            if rival == ANY and other > 0:
                return other not in route and not self.sees[other].isdisjoint(route)
            return (rival, -other) == (route[0], route[-1]) or (rival == ANY and -other in route)
        if other > 0:
            alike = {owner, rival} <= self.users or {owner, rival} <= self.firsts
            return alike and owner != rival and (other == node or other in self.sees[node])
        if owner in self.firsts and node in self.users:
            return (rival, -other) in ((owner, owner), (node, owner))
        in_group = rival == GROUP and owner in self.groups[-other - 1]
        return owner == node and owner in self.firsts and (in_group or (rival, -other) == (ANY, owner))

    def leaves_no_route(self, facts: set[Fact]) -> bool:
        """A fact says that some route exists, and the others deny it so much that it cannot gain enough."""
        for owner, node in facts:
            if node in self.users and owner in (node, ANY):
                if not self._is_possible(node, self.firsts, facts, (node,)):
                    return True
            elif owner in self.firsts and (node == owner or node in self.users):
                ends = self.users if node == owner else [node]
                if not any(self._is_possible(user, {owner}, facts, (owner, user)) for user in ends):
                    return True
        return False

    def _is_possible(self, user: int, firsts: set[int], facts: set[Fact], owners: tuple[int, ...]) -> bool:
        left = [first for first in firsts if (first, -user) not in facts]
        if self._listed is not None:
            numbers = (number for first in left for number in self._listed[first, user])
            return any((ROUTE, -number) not in facts for number in numbers)
        closed = {-node for owner, node in facts if owner in owners and node < 0}
        return self.reach.is_possible(user, left, closed)

    def too_few_beams(self, facts: set[Fact]) -> bool:
        """Each user needs a first hop of its own, and a group has room for one."""
        groups = sum((GROUP, -number) not in facts for number in range(1, len(self.groups) + 1))
        return groups + sum((first, -first) not in facts for first in self._lone_firsts) < len(self.users)

    @cached_property
    def _lone_firsts(self) -> list[int]:
        """Those in no group at which some route can begin."""
        lone = self.firsts.difference(*self.groups)
        return [first for first in lone if not self.leaves_no_route({(first, first)})]
