"""An instance's graphs for users: sparse arrays, networkx views, and candidate routes."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache, cached_property
from itertools import combinations, pairwise
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from mbmh_opt.graph.allowed import allowed_routes
from mbmh_opt.graph.conflicts import as_matrix
from mbmh_opt.graph.goal import sinr_cost
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.graph.turns import Turns, build_turns
from mbmh_opt.model.arrays import Floats, Ints
from mbmh_opt.model.errors import InputError, check_choice, check_count, suggestion
from mbmh_opt.model.instance import Instance, check_instance
from mbmh_opt.model.limits import MAX_Q
from mbmh_opt.model.rules import Rules, rules_from, rules_in_force
from mbmh_opt.model.units import gain_db


class Graphs:
    """G0, its line graph and the conflicts, under `rules`. Nodes are numbered as in `ids`: BS, IRSs, users.

    A route costs the `first_costs` of its first arc plus the `turn_costs` of its turns, and gains
    −10/ln 10 times that in dB. Under the paper's channel costs can be negative, which Dijkstra's algorithm
    cannot take. With time slots, the conflicts are those within a slot.
    """

    def __init__(self, instance: Instance, rules: Rules) -> None:
        self._instance, self.rules = instance, rules
        self.ids, self._users = instance.layout.ids, [user.id for user in instance.users]

    @cached_property
    def _turns(self) -> Turns:
        return build_turns(self._instance, self.rules)

    @cached_property
    def _network(self) -> Network:
        return build_network(self._instance, self.rules)

    @property
    def arcs(self) -> Ints:
        """(arcs, 2): the tail and the head of each arc of G0."""
        return np.column_stack([self._turns.arcs.tail, self._turns.arcs.head])

    @property
    def g0(self) -> csr_array:
        """Node by node: the length of each arc in metres."""
        tail, head = self.arcs.T
        positions = self._instance.layout.positions
        length = np.linalg.norm(positions[head] - positions[tail], axis=1)
        return csr_array((length, (tail, head)), shape=(len(self.ids),) * 2)

    @property
    def first_costs(self) -> Floats:
        """By arc: the cost of beginning a route with it; inf unless it leaves the BS."""
        first = self._turns.first_cost
        return np.concatenate([first, np.full(len(self.arcs) - len(first), np.inf)])

    @property
    def turn_costs(self) -> csr_array:
        """Arc by arc, the line graph: the cost of each usable turn. A stored zero is a turn too."""
        turns = self._turns
        return csr_array((turns.cost, (turns.arriving, turns.leaving)), shape=(len(self.arcs),) * 2)

    @property
    def conflicts(self) -> csr_array:
        """Node by node: True where two users may not have one node each, on the diagonal too."""
        return self._conflicts[: len(self.ids)][:, : len(self.ids)]

    @property
    def first_hop_conflicts(self) -> csr_array:
        """Node by node: True where two users may not begin with one IRS each. Distinct beams add to these."""
        places, nodes = list(self._first_place.values()), list(self._first_place)
        pick = csr_array((np.ones(len(nodes), bool), (nodes, places)), (len(self.ids), self._network.places))
        return csr_array(pick @ self._conflicts @ pick.T)

    @cached_property
    def _conflicts(self) -> csr_array:
        return as_matrix(self._network.conflicts)

    @cached_property
    def _first_place(self) -> dict[int, int]:
        """For each IRS that sees the BS, the place that it is as a first hop."""
        network, firsts = self._network, slice(1, 1 + self._network.first_hops)
        return dict(zip(network.node[firsts].tolist(), network.edges.place[firsts].tolist(), strict=True))

    @cached_property
    def _around(self) -> Callable[[int], frozenset[int]]:
        return cache(lambda place: frozenset(self._network.around(place).tolist()))

    def _node(self, name: str) -> int:
        if name not in self._instance.layout.index:
            raise InputError(f"unknown id {name!r}{suggestion(name, self.ids)}")
        return self._instance.layout.index[name]

    def candidates(self, user: str, q: int, avoid: Collection[str] = ()) -> list[tuple[list[str], float]]:
        """The user's q best routes that keep off the IRSs in `avoid`, best first, with gains in dB.

        Args:
            user: its id.
            q: how many routes at most.
            avoid: ids of IRSs.

        Raises:
            InputError: for an unknown id, or with any direction if some cycle gains power.

        >>> import mbmh_opt
        >>> len(mbmh_opt.graphs(mbmh_opt.load("hall-j60-k3-s0")).candidates("U1", 2))
        2
        """
        check_choice("user", user, self._users)
        q, network = check_count("q", q, 1, MAX_Q), self._network
        avoided = [self._node(name) for name in ([avoid] if isinstance(avoid, str) else avoid)]
        is_open = np.ones(network.places, dtype=bool)
        is_open[[*avoided, *(self._first_place.get(node, node) for node in avoided)]] = False
        routes = allowed_routes(network, network, self._users.index(user), q, is_open)
        names = [self.ids[node] for node in network.node[routes.vertices].tolist()]
        ends, gains = pairwise(routes.start.tolist()), map(gain_db, routes.cost.tolist())
        return [(names[start : end - 1], gain) for (start, end), gain in zip(ends, gains, strict=True)]

    def value(self, routes: Mapping[str, Sequence[str]], slots: Mapping[str, int] | None = None) -> float:
        """The objective's value for these routes, of all users or of some. Conflicts are not looked for.

        Args:
            routes: each user's IRSs, in order from the BS.
            slots: each of those users' slot. By default they share one.

        Raises:
            InputError: for no routes, an unknown id, or a route that is not in the graph.

        >>> import mbmh_opt
        >>> instance = mbmh_opt.load("hall-j60-k3-s0")
        >>> best = mbmh_opt.solve(instance, objective="rate")
        >>> abs(mbmh_opt.graphs(instance, objective="rate").value(best.routes) - best.value) < 1e-6
        True
        """
        network, users, paths = self._network, self._users, {}
        for user, route in routes.items():
            check_choice("user", user, users)
            try:
                paths[users.index(user)] = network.path_through([*map(self._node, route), self._node(user)])
            except IndexError:
                raise InputError(f"{list(route)} is no route to {user} under these rules") from None
        if not paths:
            raise InputError("there are no routes to give a value")
        if self.rules.objective == "gain":
            return gain_db(max(map(network.cost_of, paths.values())))
        slot_of = {user: (slots or {}).get(users[user], 0) for user in paths}
        return network.downlink.value(sinr_cost(network, paths, slot_of), len(set(slot_of.values())))

    def in_conflict(self, one: Sequence[str], other: Sequence[str]) -> bool:
        """Whether two users' routes conflict. List each with its user: `[*route, user]`."""
        theirs = self._places(other)
        return any(not self._around(place).isdisjoint(theirs) for place in self._places(one))

    def _places(self, chain: Sequence[str]) -> list[int]:
        nodes = [node for node in map(self._node, chain) if node]
        return [self._first_place.get(node, node) for node in nodes[:1]] + nodes[1:]

    def g0_networkx(self) -> Any:
        """G0 as a DiGraph on ids, with each arc's `length_m`."""
        graph, lengths = nx.DiGraph(), self.g0.tocoo()
        graph.add_nodes_from(self.ids)
        for tail, head, length in zip(lengths.row, lengths.col, lengths.data.tolist(), strict=True):
            graph.add_edge(self.ids[tail], self.ids[head], length_m=length)
        return graph

    def line_graph_networkx(self) -> Any:
        """The line graph as a DiGraph on pairs of ids, from the BS's id to each user's, with a `cost`."""
        turns, graph = self._turns, nx.DiGraph()
        arcs = [(self.ids[tail], self.ids[head]) for tail, head in self.arcs.tolist()]
        graph.add_nodes_from([self.ids[0], *arcs, *self._users])
        for arc, cost in zip(arcs, turns.first_cost.tolist(), strict=False):
            graph.add_edge(self.ids[0], arc, cost=cost)
        for arriving, leaving, cost in zip(turns.arriving, turns.leaving, turns.cost.tolist(), strict=True):
            graph.add_edge(arcs[arriving], arcs[leaving], cost=cost)
        graph.add_edges_from(((arc, arc[1]) for arc in arcs if arc[1] in self._users), cost=0.0)
        return graph

    def conflicts_networkx(self) -> Any:
        """The conflicts between different nodes, as a Graph on ids."""
        graph = nx.Graph()
        graph.add_nodes_from(self.ids[1:])
        pairs = zip(*self.conflicts.nonzero(), strict=True)
        graph.add_edges_from((self.ids[one], self.ids[other]) for one, other in pairs if one < other)
        return graph

    def path_graph_networkx(self, q: int) -> Any:
        """The paper's K-partite path graph on (user, rank), with each candidate's `route` and `gain_db`."""
        graph = nx.Graph()
        for user in self._users:
            for rank, (route, gain) in enumerate(self.candidates(user, q)):
                graph.add_node((user, rank), route=route, gain_db=gain)
        chains = {vertex: [*route, vertex[0]] for vertex, route in graph.nodes(data="route")}
        pairs = combinations(chains, 2)
        graph.add_edges_from((a, b) for a, b in pairs if not self.in_conflict(chains[a], chains[b]))
        return graph


def graphs(instance: Instance, rules: Rules | None = None, **changes: Any) -> Graphs:
    """The instance's graphs, with every cost worked out.

    Args:
        instance: the layout.
        rules: the variant. By default it is (P2), or inside a plug-in the one that it was asked to solve.
        changes: any field of `Rules`, such as `direction="any"`.

    Raises:
        InputError: for an unknown rule or a bad value.

    >>> import mbmh_opt
    >>> view = mbmh_opt.graphs(mbmh_opt.load("hall-j60-k3-s0"))
    >>> (_, best_db), (_, second_db) = view.candidates("U1", 2)
    >>> best_db >= second_db
    True
    """
    check_instance(instance)
    return Graphs(instance, rules_from(rules, changes, rules_in_force.get()))
