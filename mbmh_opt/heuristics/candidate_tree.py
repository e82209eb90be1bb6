"""The candidates as a network of their own, so that an exact method can choose among them under any rules."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mbmh_opt.graph.candidates import Candidates
from mbmh_opt.graph.edges import row_starts
from mbmh_opt.graph.network import Edges, Network, Paths
from mbmh_opt.model.arrays import Ints


@dataclass(frozen=True)
class CandidateTree:
    """A vertex for each prefix of a candidate. Its only routes are the candidates."""

    network: Network
    original: Ints  # by vertex: the vertex that it stands for

    def restored(self, paths: Paths) -> Paths:
        return {user: self.original[path].tolist() for user, path in paths.items()}


def candidate_tree(network: Network, candidates: Sequence[Candidates], q: int) -> CandidateTree:
    routes = [tuple(one.path(rank)) for one in candidates for rank in range(min(q, len(one.cost)))]
    prefixes = sorted(
        {route[:length] for route in routes for length in range(1, len(route))},
        key=lambda one: (len(one), one),
    )
    number = {prefix: vertex for vertex, prefix in enumerate([(), *prefixes])}
    original = np.array([0, *(prefix[-1] for prefix in prefixes), *range(network.sink(0), len(network.node))])
    shift = len(original) - len(network.node)  # of the sinks
    steps = [(number[one[:-1]], number[one]) for one in prefixes]
    steps += [(number[route[:-1]], route[-1] + shift) for route in routes]
    tail, head = np.array(sorted(steps), dtype=np.int64).reshape(-1, 2).T.copy()
    pairs = zip(original[tail].tolist(), original[head].tolist(), strict=True)
    cost = network.edges.cost[[network.edge(*pair) for pair in pairs]]
    edges = Edges(row_starts(tail, len(original)), head, cost, network.edges.place[original])
    return CandidateTree(
        replace(network, edges=edges, node=network.node[original], is_acyclic=True), original
    )
