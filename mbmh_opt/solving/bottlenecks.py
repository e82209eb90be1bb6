"""The few conflicts that keep some users from being served together, were there no others at all."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np

from mbmh_opt.graph.conflicts import Conflicts
from mbmh_opt.graph.edges import row_starts
from mbmh_opt.graph.goal import Goal, Incumbent, OutOfTime
from mbmh_opt.graph.network import Network
from mbmh_opt.graph.work import OutOfWork
from mbmh_opt.model.wording import listing
from mbmh_opt.search.driver import ALL_ON, Search
from mbmh_opt.solving.broken_chains import Link

Pair = tuple[int, int]  # of places, the lower first; twice the same for sharing it
MOST_NAMED = 6
# The other techniques count on a place conflicting with itself and with the next on its route.
ANY_CONFLICTS = ALL_ON._replace(listing=False, beams=False, local_search=False)


def bottlenecks(network: Network, goal: Goal, incumbent: Incumbent) -> list[Link]:
    """Enforce the conflicts that routes run into until none are left, then drop those that are not needed.

    Empty if that is not quick.
    """

    def has_routes(pairs: set[Pair]) -> bool:
        both = np.array(sorted({*pairs, *(pair[::-1] for pair in pairs)}), dtype=np.int64).reshape(-1, 2)
        conflicts = Conflicts(row_starts(both[:, 0], network.places), both[:, 1].copy())
        return incumbent.reach(Search(replace(network, conflicts=conflicts), ANY_CONFLICTS), goal)

    needed: set[Pair] = set()
    try:
        while has_routes(needed):
            needed |= _clashes(network, incumbent)
    except (OutOfTime, OutOfWork):
        return []
    with suppress(OutOfTime, OutOfWork):
        for pair in sorted(needed, key=lambda pair: (pair[0] == pair[1], pair)):
            if not has_routes(needed - {pair}):
                needed.remove(pair)
    node = dict(zip(network.edges.place.tolist(), network.node.tolist(), strict=True))
    ids, links = network.instance.layout.ids, {(node[one], node[other]) for one, other in needed}
    return [(ids[one], ids[other]) for one, other in sorted(links)]


def _clashes(network: Network, found: Incumbent) -> set[Pair]:
    """Between two routes of a slot. Where they share a place, that is cause enough."""
    clashes = set()
    for user, rival in combinations(found.paths, 2):
        if found.slots.get(user) == found.slots.get(rival):
            mine, theirs = (set(network.edges.place[found.paths[one]].tolist()) for one in (user, rival))
            seen = ((one, other) for one in mine for other in theirs & set(network.around(one).tolist()))
            clashes |= {(one, one) for one in mine & theirs} or {(min(pair), max(pair)) for pair in seen}
    return clashes


def in_words(network: Network, links: list[Link]) -> str:
    def described(one: str, other: str) -> str:
        if one == other:
            return f"the IRS {one}"
        return f"the {'LoS' if other in network.instance.neighbours[one] else 'conflict'} {one}–{other}"

    if len(links) <= MOST_NAMED:
        return f"they cannot get past {listing([described(*link) for link in links])}"
    hubs: list[str] = []
    left = links
    while left and len(hubs) < MOST_NAMED:
        hubs.append(Counter(end for link in left for end in dict.fromkeys(link)).most_common(1)[0][0])
        left = [link for link in left if hubs[-1] not in link]
    share = f"{len(links) - len(left)} of them" if left else "all"
    return f"they cannot get past {len(links)} conflicts, {share} at {listing(hubs, 'or')}"
