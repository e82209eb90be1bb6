"""Which places two users may not both use.

A place is a node. Under distinct beams an IRS has a second place, for its use as a first hop, which
also conflicts with the other first hops on its BS codeword. Every method then needs only this relation.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mbmh_opt.graph.edges import row_starts
from mbmh_opt.graph.turns import Arcs, no_deadline
from mbmh_opt.model import channel
from mbmh_opt.model.arrays import Ints
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.limits import MAX_CONFLICTS
from mbmh_opt.model.rules import Rules

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Conflicts(NamedTuple):
    """Place p conflicts with `other[start[p]:start[p + 1]]`, itself included. The BS conflicts with none."""

    start: Ints
    other: Ints


def as_matrix(conflicts: Conflicts) -> "csr_array":
    from scipy.sparse import csr_array

    size = len(conflicts.start) - 1
    return csr_array((np.ones(len(conflicts.other), bool), conflicts.other, conflicts.start), (size, size))


def build_conflicts(
    instance: Instance, arcs: Arcs, rules: Rules, check_time: Callable[[], object] = no_deadline
) -> Conflicts:
    """Read from the LoS pairs, never from G0: equally distant IRSs have no arc and still conflict."""
    count = len(instance.layout.ids)
    one, two = instance.layout.pairs[arcs.first_hops :].T  # they are sorted, so the BS's come first
    keys = np.concatenate([one * count + two, two * count + one, np.arange(1, count) * (count + 1)])
    rows, other = np.divmod(np.sort(keys), count)
    conflicts = Conflicts(row_starts(rows, count), other)
    if rules.separation_hops == 1 and not rules.distinct_beams:
        return conflicts
    matrix = _within_hops(instance, as_matrix(conflicts), rules.separation_hops, check_time)
    if rules.distinct_beams:
        matrix = _with_first_hops(instance, matrix, arcs)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return Conflicts(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64))


def _within_hops(instance: Instance, sight: "csr_array", hops: int, check_time: Callable[[], object]) -> Any:
    from scipy.sparse import vstack

    relays = slice(1, instance.layout.first_user)
    onward, reach = sight[relays], sight
    for _ in range(hops - 1):
        blocks, size = [], 0
        for start in range(0, reach.shape[0], 64):
            check_time()
            rows = reach[start : start + 64]
            blocks.append((rows + rows[:, relays] @ onward).sorted_indices())
            if (size := size + blocks[-1].nnz) > MAX_CONFLICTS:
                raise InputError(
                    f"{instance.name}: {hops}-hop separation passes the limit of {MAX_CONFLICTS:,} conflicts"
                )
        if size == reach.nnz:
            break
        reach = vstack(blocks, format="csr")
    return reach


def _with_first_hops(instance: Instance, matrix: "csr_array", arcs: Arcs) -> Any:
    from scipy.sparse import csr_array

    count, first, antennas = matrix.shape[0], np.arange(arcs.first_hops), instance.radio.bs_antennas
    nodes = np.concatenate([np.arange(count), arcs.head[first]])
    words = np.array(channel.bs_codewords(instance, arcs.direction[first]), dtype=np.int64)
    on_word = csr_array((np.ones(len(first), bool), (count + first, words)), (len(nodes), antennas))
    return (matrix[nodes][:, nodes] + on_word @ on_word.T).tocsr()
