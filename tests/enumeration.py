"""The slow, obvious twin of every method: list all routes, try all combinations."""

import math
from functools import cache
from itertools import combinations, product

import networkx as nx

from mbmh_opt.check.physics import Physics
from mbmh_opt.model.rules import P2


class TooMany(Exception):
    pass


def all_routes(instance, user, direction="outward", most=3000):
    """[(gain in dB, route)], best first."""
    physics, found, visited = Physics(instance), [], 0
    turn_db, is_outward = cache(physics.turn_db), cache(physics.is_outward)

    def extend(chain):
        nonlocal visited
        if (visited := visited + 1) > 20 * most or len(found) > most:
            raise TooMany
        for name in sorted(instance.neighbours[chain[-1]] - set(chain)):
            if name == user:
                whole = [*chain, user]
                turns = [turn_db(*whole[i : i + 3]) for i in range(len(whole) - 2)]
                found.append((physics.first_hop_db(chain[1]) + sum(turns), chain[1:]))
            elif physics.is_irs(name) and (direction == "any" or is_outward(chain[-1], name)):
                extend([*chain, name])

    extend([instance.bs.id])
    return sorted((one for one in found if one[0] > float("-inf")), key=lambda one: -one[0])


def conflict_test(instance, rules=P2):
    """A function of two chains, each a route followed by its user."""
    physics, sight = Physics(instance), nx.DiGraph()
    for pair in instance.los:
        for one, other in (pair, pair[::-1]):
            if physics.is_irs(one) and other != instance.bs.id:
                sight.add_edge(one, other)
    near = {}
    for name in instance.layout.ids[1:]:
        firsts = instance.neighbours[name] - {instance.bs.id}
        near[name] = {name, *firsts}
        for first in firsts & set(sight):
            near[name] |= set(nx.single_source_shortest_path_length(sight, first, rules.separation_hops - 1))
    codeword = cache(physics.bs_codeword)

    def conflict(one, other):
        if rules.distinct_beams and codeword(one[0]) == codeword(other[0]):
            return True
        return any(not near[name].isdisjoint(other) for name in one)

    return conflict


def splits(users):
    """Every way to split the users into groups."""
    if not users:
        yield []
        return
    for groups in splits(users[1:]):
        yield [users[:1], *groups]
        for at, group in enumerate(groups):
            yield [*groups[:at], (users[0], *group), *groups[at + 1 :]]


def leximin(options):
    """The best of some sorted lists of gains."""
    for rank in range(len(options[0])):
        best = max(gains[rank] for gains in options)
        options = [gains for gains in options if gains[rank] >= best - 1e-5]
    return options[0]


def best_answer(instance, rules=P2, most=200_000, routes=None):
    """The sorted gains of the best solution, or [], and under `fewest` its number of slots.

    `routes` may give each user's choices, as `all_routes` does.
    """
    conflict, users = conflict_test(instance, rules), tuple(user.id for user in instance.users)
    floor_db = -math.inf if rules.floor_db is None else rules.floor_db - 1e-5
    routes = routes or {user: all_routes(instance, user, rules.direction) for user in users}
    tried = 0

    def solutions(group, chosen):
        nonlocal tried
        if len(chosen) == len(group):
            yield sorted(round(gain, 7) for gain, _ in chosen)
            return
        user = group[len(chosen)]
        for gain, route in routes[user]:
            if (tried := tried + 1) > most:
                raise TooMany
            if gain >= floor_db and not any(conflict([*route, user], chain) for _, chain in chosen):
                yield from solutions(group, [*chosen, (gain, [*route, user])])

    @cache
    def in_one_slot(group):
        found = list(solutions(group, []))
        return leximin(found) if found else None

    for size in range(len(users), 0, -1) if rules.admit else [len(users)]:
        for slots in range(1, size + 1) if rules.slots == "fewest" else [rules.slots]:
            found = [
                sorted(gain for group in groups for gain in in_one_slot(group))
                for served in combinations(users, size)
                for groups in (splits(served) if slots > 1 else [[served]])
                if len(groups) <= slots and all(map(in_one_slot, groups))
            ]
            if found:
                return leximin(found), slots if rules.slots == "fewest" else None
    return [], None


def best_gains(instance, rules=P2, most=200_000):
    return best_answer(instance, rules, most)[0]


def first_best_clique(instance, candidates):
    """The paper's steps 2 and 3 by brute force, on {user: [(route, gain)]}."""
    conflict = conflict_test(instance)
    cliques = [
        choice
        for choice in product(*candidates.values())
        if not any(
            conflict([*one[0], user], [*other[0], rival])
            for (user, one), (rival, other) in combinations(zip(candidates, choice, strict=True), 2)
        )
    ]
    least = [min(gain for _, gain in choice) for choice in cliques]
    enough = max(least, default=0) - 1e-5
    first = next((choice for choice, gain in zip(cliques, least, strict=True) if gain >= enough), ())
    return {user: route for user, (route, _) in zip(candidates, first, strict=False)}
