"""The one graph that every method routes on: the line graph, or G0 where G0 can carry the costs."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mbmh_opt.graph.conflicts import Conflicts, build_conflicts, row_starts
from mbmh_opt.graph.turns import Arcs, arcs_leaving, build_arcs, build_turns
from mbmh_opt.model import channel
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import P2, Rules
from mbmh_opt.model.solution import Routes
from mbmh_opt.model.units import DB_PER_COST, TOLERANCE_DB

# Costs are multiples of this, so sums are exact: no method needs an epsilon, and all rank routes alike.
QUANTUM = 2.0**-32

Paths = dict[int, list[int]]  # user number → vertices after the source, the user's sink last
Slots = dict[int, int]  # user number → slot, from 0


class Edges(NamedTuple):
    """Vertex v's edges are `start[v]:start[v + 1]`.

    Vertex 0 is the source, and the last K are the users' sinks. Under the outward rule every edge
    leads to a higher vertex.
    """

    start: Ints
    to: Ints
    cost: Floats
    place: Ints  # of each vertex: what a route occupies by visiting it


@dataclass(frozen=True)
class Network:
    instance: Instance
    rules: Rules
    edges: Edges
    node: Ints  # of each vertex: the node that the beam has reached
    conflicts: Conflicts

    @property
    def users(self) -> int:
        return len(self.instance.users)

    @property
    def places(self) -> int:
        return len(self.conflicts.start) - 1

    @property
    def ceiling(self) -> float:
        """The largest cost that the floor allows."""
        floor_db = self.rules.floor_db
        return math.inf if floor_db is None else (TOLERANCE_DB - floor_db) / DB_PER_COST

    def sink(self, user: int) -> int:
        return len(self.node) - self.users + user

    def edge_tails(self) -> Ints:
        return np.arange(len(self.node)).repeat(np.diff(self.edges.start))

    def edges_of(self, path: list[int]) -> list[int]:
        start, to = self.edges.start.item, self.edges.to
        steps = zip([0, *path], path, strict=False)
        return [
            start(here) + to[start(here) : start(here + 1)].tolist().index(there) for here, there in steps
        ]

    def cost_of(self, path: list[int]) -> float:
        return sum(map(self.edges.cost.item, self.edges_of(path)))

    def around(self, place: int) -> Ints:
        return self.conflicts.other[self.conflicts.start[place] : self.conflicts.start[place + 1]]

    def open_places(self, present: Bools) -> Bools:
        """(users, places): where each user may go, given that the `present` users are served."""
        blocked = np.zeros((self.users, self.places), dtype=bool)
        for user in present.nonzero()[0].tolist():
            blocked[user, self.around(self.instance.layout.first_user + user)] = True
        return np.asarray(blocked.sum(axis=0) == blocked)

    def routes(self, paths: Paths) -> Routes:
        ids, users = self.instance.layout.ids, self.instance.users
        return {users[k].id: [ids[node] for node in self.node[paths[k][:-1]].tolist()] for k in sorted(paths)}


def build_network(
    instance: Instance, rules: Rules = P2, metric: str = "gain", line_graph: bool = False
) -> Network:
    """`metric` picks the true cost, or a baseline's: every A = 1, or every path loss = 1.

    `line_graph` asks for the whole line graph, as the MILPs are stated on it.
    """
    costed = instance if metric == "gain" else _as_the_paper(instance)
    turns_matter = instance.radio.codebook_bits or instance.codebook is not None or instance.turn_correction
    if line_graph or turns_matter:
        # A vertex for each arc that ends at an IRS.
        turns = build_turns(costed, rules, whole=line_graph)
        arcs, leaving, reflection = turns.arcs, turns.leaving, turns.reflection_cost
        inner = arcs.head < instance.layout.first_user
        inner_nodes, vertex_of_arc = arcs.head[inner], inner.cumsum()
        tails = vertex_of_arc[turns.arriving]
    else:
        arcs = build_arcs(costed, rules, whole=False)
        inner_nodes, vertex_of_arc = _g0_vertices(instance, arcs)
        tails, leaving = arcs_leaving(arcs, inner_nodes, instance.name)
        tails += 1
        reflection = channel.reflection_cost(costed, arcs.tail, arcs.direction)[leaving]

    first_user, count, first = (
        instance.layout.first_user,
        len(instance.layout.ids),
        np.arange(arcs.first_hops),
    )
    node = np.concatenate([[0], inner_nodes, np.arange(first_user, count)])
    vertex_of_arc = np.where(arcs.head < first_user, vertex_of_arc, arcs.head + (len(node) - count))
    arc_of_edge = np.concatenate([first, leaving])
    hop = arcs.cost
    if metric == "cpb":
        hop = np.zeros_like(hop)
        hop[first] = channel.bs_cost(costed, arcs.direction[first])
    cost = hop[arc_of_edge]
    if metric != "path-loss":
        cost[arcs.first_hops :] += reflection
    place = node.copy()
    if rules.distinct_beams:
        place[1 + first] = count + first
    start = row_starts(np.concatenate([np.zeros_like(first), tails]), len(node))
    edges = Edges(start, vertex_of_arc[arc_of_edge], np.rint(cost / QUANTUM) * QUANTUM, place)
    return Network(instance, rules, edges, node, build_conflicts(instance, arcs, rules))


def _as_the_paper(instance: Instance) -> Instance:
    """The baselines rank routes on the paper's channel, with no link losses."""
    if instance.radio.channel == "paper" and not instance.link_loss_db:
        return instance
    return replace(instance, radio=replace(instance.radio, channel="paper"), link_loss_db={})


def _g0_vertices(instance: Instance, arcs: Arcs) -> tuple[Ints, Ints]:
    """A vertex for each first hop, as in the line graph, then one for each IRS."""
    irs = arcs.node_order[(arcs.node_order > 0) & (arcs.node_order < instance.layout.first_user)]
    vertex_of_node = np.zeros_like(arcs.node_order)
    vertex_of_node[irs] = 1 + arcs.first_hops + np.arange(len(irs))
    vertex_of_arc = vertex_of_node[arcs.head]
    vertex_of_arc[: arcs.first_hops] = 1 + np.arange(arcs.first_hops)
    return np.concatenate([arcs.head[: arcs.first_hops], irs]), vertex_of_arc
