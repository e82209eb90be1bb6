import math
from itertools import combinations, product

import numpy as np
import pytest

import mbmh_opt
from mbmh_opt import Rules
from mbmh_opt.graph.bounds import costs_to_go, everywhere
from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import build_network
from mbmh_opt.model.units import gain_db
from mbmh_opt.search.cliques import clique_cover
from mbmh_opt.search.listing import list_routes, list_within
from mbmh_opt.search.problem import pose
from mbmh_opt.search.symmetry import are_rivals, many_rivals
from tests.awkward import awkward
from tests.enumeration import all_routes, conflict_test
from tests.shared import db


@pytest.mark.parametrize("rules", [Rules(), Rules(distinct_beams=True), Rules(separation_hops=2)], ids=str)
@pytest.mark.parametrize("slack", [1.0, math.inf])
def test_rivals_are_the_users_with_no_separated_routes_under_the_cap(rules, slack):
    seen = set()
    for seed in range(12):
        instance = awkward(seed, users=4)
        network, conflict = build_network(instance, rules), conflict_test(instance, rules)
        to_go = costs_to_go(network, everywhere(network))
        if not np.isfinite(to_go[:, 0]).all():
            continue
        caps = np.minimum(to_go[:, 0] + slack, 1e9)
        chains = [
            [[*route, user.id] for gain, route in all_routes(instance, user.id) if gain >= gain_db(cap)]
            for user, cap in zip(instance.users, caps, strict=True)
        ]
        whole, partial = (are_rivals(network, list_within(network, to_go, caps, n), caps) for n in (999, 1))
        for one, other in combinations(range(4), 2):
            expected = all(conflict(*pair) for pair in product(chains[one], chains[other]))
            assert whole[one, other] == whole[other, one] == expected, (seed, one, other)
            assert partial[one, other] <= expected, (seed, one, other)
            seen.add(expected)
        assert all(whole[pair] for pair in combinations(many_rivals(whole, [0, 1, 2, 3]), 2))
    assert seen == {True, False}


@pytest.mark.parametrize("seed", range(20))
def test_a_listing_leaves_out_only_routes_with_a_cheaper_part(seed):
    instance = awkward(seed, users=1)
    network = build_network(instance)
    routes = list_routes(pose(network, Goal.everyone(1)), math.inf, 5000).routes
    listed = [
        (gain_db(cost), network.routes({0: routes.path(rank)})["U1"]) for rank, cost in enumerate(routes.cost)
    ]
    every = all_routes(instance, "U1")
    assert all((db(gain), route) in every for gain, route in listed)
    for gain, route in every:
        assert any(set(part) <= set(route) and its > gain - 1e-6 for its, part in listed)


def test_a_clique_cover_is_of_cliques():
    network = build_network(mbmh_opt.load("office-j500-k20-s0"))
    places = network.edges.place[1 : 1 + network.first_hops]
    clique = clique_cover(network, places)
    assert clique.max() < 0.7 * len(places)
    assert all(
        set(places[clique == clique[at]]) <= set(network.around(place)) for at, place in enumerate(places)
    )
