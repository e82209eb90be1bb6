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
    """Of each user's first q. The prefixes are numbered by length, and then by their vertices."""
    kept = [one.start[: q + 1] for one in candidates]
    vertices = np.concatenate(
        [one.vertices[: start[-1]] for one, start in zip(candidates, kept, strict=True)]
    )
    lengths = np.concatenate([np.diff(start) for start in kept])
    size, first_sink = len(network.node), network.sink(0)
    position, prefix = lengths.cumsum() - lengths, np.zeros(len(lengths), dtype=np.int64)  # by route
    tails, heads, count = [prefix[:0]], [prefix[:0]], 1
    while len(position):
        network.check_time()
        steps, step_of = np.unique(prefix * size + vertices[position], return_inverse=True)
        tail, head = np.divmod(steps, size)
        is_inner = head < first_sink
        goes_on = is_inner[step_of]
        position, prefix = position[goes_on] + 1, (count - 1 + is_inner.cumsum())[step_of[goes_on]]
        tails.append(tail)
        heads.append(head)
        count += int(is_inner.sum())
    tail, head = np.concatenate(tails), np.concatenate(heads)
    is_inner = head < first_sink
    original = np.concatenate([[0], head[is_inner], np.arange(first_sink, size)])
    keys = network.edge_tails() * size + network.edges.to
    order = keys.argsort()
    cost = network.edges.cost[order[keys.searchsorted(original[tail] * size + head, sorter=order)]]
    to = np.where(is_inner, is_inner.cumsum(), head - first_sink + count)
    edges = Edges(row_starts(tail, len(original)), to, cost, network.edges.place[original])
    rules = replace(network.rules, floor_db=None)  # every candidate meets it, whatever the metric
    tree = replace(network, rules=rules, edges=edges, node=network.node[original], is_acyclic=True)
    return CandidateTree(tree, original)
