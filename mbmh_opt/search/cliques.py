"""Technique `cliques`: count the room around the BS.

Of first hops that all conflict with each other, one at most can be in use. So once the first hops are split
into such cliques, as many cliques must be in use as there are users. Clause learning alone needs
exponentially many steps to count. The split comes from Culberson's iterated greedy colouring, 1992, on the
complement.
"""

from typing import NamedTuple

import numpy as np

from mbmh_opt.graph.edges import row_starts, spans
from mbmh_opt.graph.network import Network
from mbmh_opt.model.arrays import Ints
from mbmh_opt.model.solution import GROUP
from mbmh_opt.runtime.jit import kernel, kernel_step
from mbmh_opt.search.formula import Formula
from mbmh_opt.search.parameters import ROUNDS
from mbmh_opt.search.randomness import draw


def demand_first_hops(
    formula: Formula, network: Network, places: Ints, in_use: Ints, need: int, grouped: bool
) -> None:
    """`need` of the first hops at these places must be in use, which the variables `in_use` say."""
    if not grouped or not len(places):
        return formula.quota(in_use, need)
    clique = clique_cover(network, places)
    sizes = np.bincount(clique)
    shared = np.flatnonzero(sizes > 1)
    formula.groups = [places[clique == one].tolist() for one in shared]
    groups, members = formula.variables(GROUP, np.arange(1, len(shared) + 1)), sizes[clique] > 1
    group_of = shared.searchsorted(clique[members])
    formula.imply(2 * in_use[members], 2 * groups[group_of])
    formula.imply_one_of(groups, group_of, in_use[members])
    formula.quota(np.concatenate([in_use[~members], groups]), need)


def conflicting_pairs(network: Network, places: Ints) -> tuple[Ints, Ints]:
    """Indices into `places`, in order of the first. Each pair comes both ways round."""
    number = np.full(network.places, -1)
    number[places] = np.arange(len(places))
    one, entry = spans(network.conflicts.start, places)
    other = number[network.conflicts.other[entry]]
    both = (other >= 0) & (other != one)
    return one[both], other[both]


def clique_cover(network: Network, places: Ints) -> Ints:
    """A number from 0 for each place, such that places with the same one conflict."""
    one, other = conflicting_pairs(network, places)
    start = row_starts(one, len(places))
    clique = np.empty(len(places), dtype=np.int64)
    _cover(
        start,
        other,
        np.diff(start).argsort(kind="stable"),
        clique,
        _Table(*np.zeros((4, len(places) + 1), dtype=np.int64)),
    )
    return clique


class _Table(NamedTuple):
    """By clique."""

    size: Ints
    seen: Ints  # members that conflict with the place in hand; 0 between places
    shuffled: Ints
    free: Ints  # where its next member goes in the order


@kernel
def _cover(start: Ints, other: Ints, order: Ints, clique: Ints, table: _Table) -> None:
    """Taking the places clique by clique, in any order of the cliques, never needs more of them."""
    seed = 1
    for _ in range(ROUNDS):
        count = _first_fit(start, other, order, clique, table)
        for one in range(count):
            seed, swap = draw(seed, one + 1)
            table.shuffled[one] = table.shuffled[swap]
            table.shuffled[swap] = one
        filled = 0
        for rank in range(count):
            table.free[table.shuffled[rank]] = filled
            filled += table.size[table.shuffled[rank]]
        for place in range(len(clique)):
            order[table.free[clique[place]]] = place
            table.free[clique[place]] += 1


@kernel_step
def _first_fit(start: Ints, other: Ints, order: Ints, clique: Ints, table: _Table) -> int:
    """Each place joins the first clique that it conflicts with throughout. Returns how many there are."""
    count = 0
    for place in range(len(clique)):
        clique[place], table.size[place] = -1, 0
    for position in range(len(order)):
        place, chosen = order[position], count
        for index in range(start[place], start[place + 1]):
            theirs = clique[other[index]]
            if theirs >= 0:
                table.seen[theirs] += 1
                if table.seen[theirs] == table.size[theirs]:
                    chosen = min(chosen, theirs)
        for index in range(start[place], start[place + 1]):
            table.seen[max(clique[other[index]], 0)] = 0
        clique[place], count = chosen, max(count, chosen + 1)
        table.size[chosen] += 1
    return count
