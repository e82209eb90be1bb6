import math

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen

import mbmh_opt
from mbmh_opt.graph import turns
from mbmh_opt.graph.network import build_network
from mbmh_opt.heuristics.yen_clique import list_candidates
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
