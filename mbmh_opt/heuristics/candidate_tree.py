"""The candidates as a network of their own, so that an exact method can choose among them under any rules."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mbmh_opt.graph.candidates import Candidates
from mbmh_opt.graph.edges import row_starts
from mbmh_opt.graph.network import Edges, Network


def candidate_tree(network: Network, candidates: Sequence[Candidates], q: int) -> Network:
    """A vertex for each prefix of each user's first q, which are its only routes. See `Network.paths_like`.

    The prefixes are numbered by length, and then by their vertices.
    """
    vertices = np.concatenate([one.vertices[: one.start[: q + 1][-1]] for one in candidates])
    lengths = np.concatenate([np.diff(one.start[: q + 1]) for one in candidates])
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
    original = np.concatenate([[0], head[is_inner], np.arange(first_sink, size)])  # each vertex in `network`
    keys = network.edge_tails() * size + network.edges.to
    order = keys.argsort()
    cost = network.edges.cost[order[keys.searchsorted(original[tail] * size + head, sorter=order)]]
    to = np.where(is_inner, is_inner.cumsum(), head - first_sink + count)
    edges = Edges(row_starts(tail, len(original)), to, cost, network.edges.place[original])
    rules = replace(network.rules, floor_db=None)  # every candidate meets it, whatever the metric
    return replace(network, rules=rules, edges=edges, node=network.node[original], is_acyclic=True)
