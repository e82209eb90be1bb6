"""The slow, obvious twin of every method: list all routes, try all combinations."""

from itertools import combinations, product

import networkx as nx

from mbmh_opt.check.physics import Physics
from mbmh_opt.model.rules import P2


class TooMany(Exception):
    pass


def all_routes(instance, user, direction="outward", most=3000):
    """[(gain in dB, route)], best first."""
    physics, found, visited = Physics(instance), [], 0

    def extend(chain):
        nonlocal visited
        if (visited := visited + 1) > 20 * most or len(found) > most:
            raise TooMany
        for name in sorted(instance.neighbours[chain[-1]] - set(chain)):
            if name == user:
                whole = [*chain, user]
                turns = [physics.turn_db(*whole[i : i + 3]) for i in range(len(whole) - 2)]
                found.append((physics.first_hop_db(chain[1]) + sum(turns), chain[1:]))
            elif physics.is_irs(name) and (direction == "any" or physics.is_outward(chain[-1], name)):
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

    def conflict(one, other):
        if rules.distinct_beams and physics.bs_codeword(one[0]) == physics.bs_codeword(other[0]):
            return True
        return any(b in near[a] for a, b in product(one, other))

    return conflict


def best_gains(instance, rules=P2, most=200_000):
    """The sorted gains of the leximin-best solution, with the most users under `admit`; [] if none."""
    conflict, users = conflict_test(instance, rules), [user.id for user in instance.users]
    routes = {user: all_routes(instance, user, rules.direction) for user in users}
    tried = 0

    def solutions(served, chosen):
        nonlocal tried
        if len(chosen) == len(served):
            yield sorted(round(gain, 7) for gain, _ in chosen)
            return
        user = served[len(chosen)]
        for gain, route in routes[user]:
            if (tried := tried + 1) > most:
                raise TooMany
            if not any(conflict([*route, user], chain) for _, chain in chosen):
                yield from solutions(served, [*chosen, (gain, [*route, user])])

    for size in range(len(users), 0, -1) if rules.admit else [len(users)]:
        if found := [gains for served in combinations(users, size) for gains in solutions(served, [])]:
            for rank in range(size):
                best = max(gains[rank] for gains in found)
                found = [gains for gains in found if gains[rank] >= best - 1e-5]
            return found[0]
    return []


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
