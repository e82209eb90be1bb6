"""The one graph that every method routes on: the line graph, or G0 where G0 can carry the costs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mbmh_opt.graph.conflicts import Conflicts, build_conflicts
from mbmh_opt.graph.edges import Edges, has_negative_cycle, reverse, row_starts
from mbmh_opt.graph.turns import Arcs, arcs_leaving, build_arcs, build_turns, no_deadline
from mbmh_opt.model import channel
from mbmh_opt.model.arrays import Bools, Ints
from mbmh_opt.model.downlink import Downlink
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import P2, Rules
from mbmh_opt.model.solution import Routes
from mbmh_opt.model.units import DB_PER_COST, TOLERANCE_DB

__all__ = ["QUANTUM", "Edges", "Network", "Paths", "Slots", "build_network"]

# Costs are multiples of this, so sums are exact: no method needs an epsilon, and all rank routes alike.
QUANTUM = 2.0**-32

Paths = dict[int, list[int]]  # user number → vertices after the source, the user's sink last
Slots = dict[int, int]  # user number → slot, from 0


@dataclass(frozen=True)
class Network:
    """Vertex 0 is the source, the first hops follow it, and the last K vertices are the users' sinks."""

    instance: Instance
    rules: Rules
    edges: Edges
    node: Ints  # of each vertex: the node that the beam has reached. No route has a node twice
    conflicts: Conflicts
    metric: str  # what its costs are; see `build_network`
    is_acyclic: bool  # then every edge leads to a higher vertex
    check_time: Callable[[], object] = no_deadline  # long work on the network calls this, which may raise

    @property
    def users(self) -> int:
        return len(self.instance.users)

    @property
    def places(self) -> int:
        return len(self.conflicts.start) - 1

    @property
    def first_hops(self) -> int:
        return int(self.edges.start[1])

    @property
    def ceiling(self) -> float:
        """The largest cost that the floor allows. Other metrics than the gain know nothing of it."""
        floor_db = self.rules.floor_db if self.metric == "gain" else None
        return math.inf if floor_db is None else (TOLERANCE_DB - floor_db) / DB_PER_COST

    @cached_property
    def downlink(self) -> Downlink:
        return Downlink(self.instance, self.rules)

    @cached_property
    def backward(self) -> Edges:
        return reverse(self.edges)

    @property
    def has_gaining_turns(self) -> bool:
        """Whether some turn from one IRS to the next has a negative cost."""
        inner = slice(self.first_hops, None)
        return bool((self.edges.cost[inner][self.edges.to[inner] < self.sink(0)] < 0).any())

    @cached_property
    def cycles_gain_power(self) -> bool:
        """Whether some cycle has a negative cost. Finding even one best route is then NP-hard."""
        is_possible = not self.is_acyclic and self.has_gaining_turns
        return is_possible and has_negative_cycle(self.edges, self.check_time)

    def sink(self, user: int) -> int:
        return len(self.node) - self.users + user

    def home(self, user: int) -> int:
        """The place that the user itself occupies."""
        return int(self.edges.place[self.sink(user)])

    def edge_tails(self) -> Ints:
        return np.arange(len(self.node)).repeat(np.diff(self.edges.start))

    def _edge(self, tail: int, head: int) -> int:
        start = self.edges.start.item(tail)
        return start + self.edges.to[start : self.edges.start.item(tail + 1)].tolist().index(head)  # type: ignore[no-any-return]

    def edges_of(self, path: list[int]) -> list[int]:
        return list(map(self._edge, [0, *path], path))

    def cost_of(self, path: list[int]) -> float:
        return sum(map(self.edges.cost.item, self.edges_of(path)))

    def path_through(self, nodes: Sequence[int]) -> list[int]:
        """The path of the route that visits these nodes."""
        path = [0]
        for node in nodes:
            heads = self.edges.to[self.edges.start[path[-1]] : self.edges.start[path[-1] + 1]]
            path.append(int(heads[self.node[heads] == node][0]))
        return path[1:]

    def paths_like(self, other: "Network", paths: Paths) -> Paths:
        """The same routes as these paths on another network of the instance."""
        return {user: self.path_through(other.node[path].tolist()) for user, path in paths.items()}

    def around(self, place: int) -> Ints:
        return self.conflicts.other[self.conflicts.start[place] : self.conflicts.start[place + 1]]

    def open_places(self, present: Bools) -> Bools:
        """(users, places): where each user may go, given that the `present` users share its slot."""
        blocked = np.zeros((self.users, self.places), dtype=bool)
        for user in present.nonzero()[0].tolist():
            blocked[user, self.around(self.home(user))] = True
        return np.asarray(blocked.sum(axis=0) == blocked)

    def routes(self, paths: Paths) -> Routes:
        ids, users = self.instance.layout.ids, self.instance.users
        return {users[k].id: [ids[node] for node in self.node[paths[k][:-1]].tolist()] for k in sorted(paths)}


def build_network(
    instance: Instance,
    rules: Rules = P2,
    metric: str = "gain",
    line_graph: bool = False,
    check_time: Callable[[], object] = no_deadline,
) -> Network:
    """`metric` is the true "gain", "path-loss" with every A = 1, or "cpb" with every path loss = 1.

    `line_graph` asks for the whole line graph, as the MILPs are stated on it.
    """
    costed, first_user, count = instance, instance.layout.first_user, len(instance.layout.ids)
    if metric != "gain" and (instance.radio.channel != "paper" or instance.link_loss_db):
        # The baselines rank routes on the paper's channel, with no link losses.
        costed = replace(instance, radio=replace(instance.radio, channel="paper"), link_loss_db={})
    line_graph = line_graph or (metric != "gain" and rules.floor_db is not None)  # to match the true costs
    turns_matter = instance.radio.codebook_bits or instance.codebook is not None or instance.turn_correction
    # On G0 a hop there and back would be a cycle, and under the paper's channel perhaps a negative one.
    may_circle = rules.direction == "any" and costed.radio.channel == "paper"
    if line_graph or turns_matter or may_circle:
        # A vertex for each arc that ends at an IRS.
        turns = build_turns(costed, rules, line_graph, check_time)
        arcs, leaving, reflection = turns.arcs, turns.leaving, turns.reflection_cost
        inner = arcs.head < first_user
        inner_nodes, vertex_of_arc = arcs.head[inner], inner.cumsum()
        tails = vertex_of_arc[turns.arriving]
    else:
        arcs = build_arcs(costed, rules, whole=False)
        inner_nodes, vertex_of_arc = _g0_vertices(instance, arcs)
        tails, leaving = arcs_leaving(arcs, inner_nodes, instance.name)
        tails += 1
        reflection = channel.reflection_cost(costed, arcs.tail, arcs.direction)[leaving]

    first = np.arange(arcs.first_hops)
    node = np.concatenate([[0], inner_nodes, np.arange(first_user, count)])
    vertex_of_arc = np.where(arcs.head < first_user, vertex_of_arc, arcs.head + (len(node) - count))
    arc_of_edge = np.concatenate([first, leaving])
    cost = arcs.cost[arc_of_edge]
    if metric == "cpb":
        cost[first], cost[arcs.first_hops :] = channel.bs_cost(costed, arcs.direction[first]), 0
    if metric != "path-loss":
        cost[arcs.first_hops :] += reflection
    check_time()
    place = node.copy()
    if rules.distinct_beams:
        place[1 + first] = count + first
    start = row_starts(np.concatenate([np.zeros_like(first), tails]), len(node))
    edges = Edges(start, vertex_of_arc[arc_of_edge], np.rint(cost / QUANTUM) * QUANTUM, place)
    conflicts = build_conflicts(instance, arcs, rules, check_time)
    return Network(instance, rules, edges, node, conflicts, metric, rules.direction == "outward", check_time)


def _g0_vertices(instance: Instance, arcs: Arcs) -> tuple[Ints, Ints]:
    """A vertex for each first hop, as in the line graph, then one for each IRS."""
    irs = arcs.node_order[instance.layout.is_irs(arcs.node_order)]
    vertex_of_node = np.zeros_like(arcs.node_order)
    vertex_of_node[irs] = 1 + arcs.first_hops + np.arange(len(irs))
    vertex_of_arc = vertex_of_node[arcs.head]
    vertex_of_arc[: arcs.first_hops] = 1 + np.arange(arcs.first_hops)
    return np.concatenate([arcs.head[: arcs.first_hops], irs]), vertex_of_arc
