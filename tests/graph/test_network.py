import math
from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen

import mbmh_opt
from mbmh_opt import Rules
from mbmh_opt.formats.hardware import retuned
from mbmh_opt.graph import turns
from mbmh_opt.graph.allowed import list_candidates
from mbmh_opt.graph.network import build_network
from mbmh_opt.model.units import gain_db
from tests.awkward import awkward
from tests.enumeration import all_routes, conflict_test
from tests.shared import db


@pytest.mark.parametrize("seed", range(40))
def test_candidates_are_all_routes_best_first(seed):
    instance = awkward(seed)
    view = mbmh_opt.graphs(instance)
    for user in instance.users:
        slow, fast = all_routes(instance, user.id), view.candidates(user.id, 5000)
        assert [gain for _, gain in fast] == db([gain for gain, _ in slow])
        assert sorted(route for route, _ in fast) == sorted(route for _, route in slow)
        assert view.candidates(user.id, 3) == fast[:3]
        avoiding = view.candidates(user.id, 5000, avoid=["R2"])
        assert sorted(avoiding) == sorted(one for one in fast if "R2" not in one[0])


@pytest.mark.parametrize("seed", range(30))
def test_candidates_with_any_direction_are_all_simple_routes_above_the_floor(seed):
    instance = retuned(awkward(seed, irs=9), channel="aperture")
    for user in instance.users:
        slow = all_routes(instance, user.id, "any")
        fast = mbmh_opt.graphs(instance, direction="any").candidates(user.id, 5000)
        assert [gain for _, gain in fast] == db([gain for gain, _ in slow])
        assert sorted(route for route, _ in fast) == sorted(route for _, route in slow)
        floor_db = slow[len(slow) // 2][0] if slow else 0
        above = mbmh_opt.graphs(instance, direction="any", floor_db=floor_db).candidates(user.id, 5000)
        assert above == [one for one in fast if one[1] >= floor_db - 1e-5]


def test_a_large_dead_end_does_not_hold_up_the_listing():
    """Walks go out into the hall and come back through R1, but only one of them is a route."""
    hall = mbmh_opt.generate("hall", irs=200, users=1, los="reach", channel="aperture")
    gate = min(hall.neighbours["BS"] & {one.id for one in hall.irs if len(hall.neighbours[one.id]) > 5})
    user = replace(hall.users[0], position=(hall.bs.position[0], hall.bs.position[1], 0.5))
    los = [pair for pair in hall.los if not {"BS", "U1"} & set(pair)] + [("BS", gate), (gate, "U1")]
    found = mbmh_opt.graphs(replace(hall, users=[user], los=los), direction="any").candidates("U1", 5)
    assert [route for route, _ in found] == [[gate]]


def test_cycles_that_gain_power_are_found_as_by_networkx():
    verdicts = set()
    for seed in range(40):
        instance, rules = awkward(seed, irs=9), Rules(direction="any")
        network = build_network(instance, rules)
        graph = nx.DiGraph()
        graph.add_weighted_edges_from(
            zip(network.edge_tails(), network.edges.to, network.edges.cost, strict=True)
        )
        assert network.cycles_gain_power == (len(graph) > 0 and nx.negative_edge_cycle(graph))
        verdicts.add((network.cycles_gain_power, network.has_gaining_turns))
        if network.cycles_gain_power:
            with pytest.raises(mbmh_opt.InputError, match=r"cycles of surfaces gain power.*aperture"):
                mbmh_opt.solve(instance, "yen-clique", direction="any")
    assert len(verdicts) == 3


@pytest.mark.parametrize("rules", [Rules(separation_hops=2), Rules(distinct_beams=True)], ids=repr)
def test_views_follow_the_rules(rules):
    differ = 0
    for seed in range(30):
        instance = awkward(seed, users=2)
        view, plain, conflict = (
            mbmh_opt.graphs(instance, rules),
            mbmh_opt.graphs(instance),
            conflict_test(instance, rules),
        )
        index, nodes, firsts = (
            instance.layout.index,
            view.conflicts.toarray(),
            view.first_hop_conflicts.toarray(),
        )
        for (one, _), (other, _) in product(view.candidates("U1", 4), view.candidates("U2", 4)):
            chains = [*one, "U1"], [*other, "U2"]
            by_arrays = any(nodes[index[a], index[b]] for a, b in product(*chains))
            assert (
                view.in_conflict(*chains)
                == conflict(*chains)
                == (by_arrays or firsts[index[one[0]], index[other[0]]])
            )
            differ += view.in_conflict(*chains) != plain.in_conflict(*chains)
        for route, _ in view.candidates("U1", 1):
            assert all(route[0] not in one for one, _ in view.candidates("U1", 99, avoid=route[0]))
    assert differ


def test_candidates_agree_with_scipy_on_negative_costs():
    network = build_network(mbmh_opt.generate("hall", irs=120, users=3, elements=48, los="reach"))
    start, to, cost, _ = network.edges
    assert cost.min() < 0
    matrix = csr_array((cost, to.astype(np.int32), start.astype(np.int32)), shape=(len(network.node),) * 2)
    for user, routes in enumerate(list_candidates(network, 50)):
        assert routes.cost == pytest.approx(yen(matrix, 0, network.sink(user), 50))


def test_continuous_phases_use_g0_and_cost_the_same():
    instance = mbmh_opt.generate("hall", irs=80, users=3, bits=None, los="reach")
    on_g0, on_line_graph = build_network(instance), build_network(instance, line_graph=True)
    assert len(on_g0.node) < len(on_line_graph.node) / 2
    for one, other in zip(list_candidates(on_g0, 200), list_candidates(on_line_graph, 200), strict=True):
        assert one.cost.tolist() == other.cost.tolist() != []


@pytest.mark.parametrize("seed", range(10))
def test_views_show_the_same_graphs(seed):
    instance = awkward(seed, users=2)
    view, conflict = mbmh_opt.graphs(instance), conflict_test(instance)
    g0, line = view.g0_networkx(), view.line_graph_networkx()
    assert nx.is_directed_acyclic_graph(g0)
    assert g0.number_of_edges() == len(view.arcs) == view.g0.nnz
    arc = {(view.ids[tail], view.ids[head]): number for number, (tail, head) in enumerate(view.arcs)}
    paths = list(nx.all_simple_paths(line, "BS", "U1"))
    gains = sorted((gain_db(nx.path_weight(line, path, "cost")) for path in paths), reverse=True)
    assert gains == db([gain for gain, _ in all_routes(instance, "U1")])
    for path in paths[:5]:
        arcs = [arc[pair] for pair in path[1:-1]]
        cost = view.first_costs[arcs[0]] + view.turn_costs[arcs[:-1], arcs[1:]].sum()
        assert math.isclose(cost, nx.path_weight(line, path, "cost"))
    matrix, sight = view.conflicts.toarray(), view.conflicts_networkx()
    for i, one in enumerate(view.ids[1:], 1):
        for j, other in enumerate(view.ids[1:], 1):
            assert matrix[i, j] == conflict([one], [other]) == (i == j or sight.has_edge(one, other))
    assert not matrix[0].any()
    has_clique = view.path_graph_networkx(3).number_of_edges() > 0
    assert has_clique == bool(mbmh_opt.solve(instance, "yen-clique", q=3).routes)


def test_too_many_turns_are_refused(monkeypatch):
    monkeypatch.setattr(turns, "MAX_TURNS", 10)
    with pytest.raises(mbmh_opt.InputError, match="turns are more than the limit"):
        mbmh_opt.solve(mbmh_opt.generate("hall"))
