"""The few conflicts that keep some users from being served together, were there no others at all."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np

from mbmh_opt.graph.conflicts import Conflicts
from mbmh_opt.graph.edges import row_starts
from mbmh_opt.graph.goal import Goal, Incumbent, OutOfTime, OutOfWork
from mbmh_opt.graph.network import Network
from mbmh_opt.search.driver import ALL_ON, Search

Pair = tuple[int, int]  # of places, the lower first; twice the same for sharing it
Link = tuple[str, str]
MOST_NAMED = 6
# The other techniques count on a place conflicting with itself and with the next on its route.
ANY_CONFLICTS = ALL_ON._replace(listing=False, beams=False, local_search=False)


def bottlenecks(network: Network, goal: Goal, incumbent: Incumbent) -> list[Link]:
    """Enforce the conflicts that routes run into until none are left, then drop those that are not needed.

    Empty if that is not quick.
    """

    def routes_under(pairs: set[Pair]) -> Incumbent | None:
        both = np.array(sorted({*pairs, *(pair[::-1] for pair in pairs)}), dtype=np.int64).reshape(-1, 2)
        loosened = replace(
            network, conflicts=Conflicts(row_starts(both[:, 0], network.places), both[:, 1].copy())
        )
        return incumbent if incumbent.reach(Search(loosened, ANY_CONFLICTS), goal) else None

    needed: set[Pair] = set()
    try:
        while found := routes_under(needed):
            needed |= _clashes(network, found)
    except (OutOfTime, OutOfWork):
        return []
    with suppress(OutOfTime, OutOfWork):
        for pair in sorted(needed, key=lambda pair: (pair[0] == pair[1], pair)):
            if not routes_under(needed - {pair}):
                needed.remove(pair)
    node = dict(zip(network.edges.place.tolist(), network.node.tolist(), strict=True))
    ids = network.instance.layout.ids
    return [
        (ids[one], ids[other]) for one, other in sorted({(node[one], node[other]) for one, other in needed})
    ]


def _clashes(network: Network, found: Incumbent) -> set[Pair]:
    """Between two routes of a slot. Where they share a place, that is cause enough."""
    clashes = set()
    for user, rival in combinations(found.paths, 2):
        if found.slots.get(user) == found.slots.get(rival):
            mine, theirs = (set(network.edges.place[found.paths[one]].tolist()) for one in (user, rival))
            pairs = {
                (min(one, other), max(one, other))
                for one in mine
                for other in theirs.intersection(network.around(one).tolist())
            }
            clashes |= {(one, one) for one in mine & theirs} or pairs
    return clashes


def in_words(network: Network, links: list[Link]) -> str:
    def listed(items: list[str], word: str = "and") -> str:
        return f"{', '.join(items[:-1])} {word} {items[-1]}" if items[1:] else items[0]

    def described(one: str, other: str) -> str:
        if one == other:
            return f"the IRS {one}"
        return (
            f"the LoS {one}–{other}"
            if other in network.instance.neighbours[one]
            else f"the conflict {one}–{other}"
        )

    if len(links) <= MOST_NAMED:
        return f"they cannot get past {listed([described(*link) for link in links])}"
    hubs: list[str] = []
    left = links
    while left and len(hubs) < MOST_NAMED:
        hubs.append(Counter(end for link in left for end in dict.fromkeys(link)).most_common(1)[0][0])
        left = [link for link in left if hubs[-1] not in link]
    share = f"{len(links) - len(left)} of them" if left else "all"
    return f"they cannot get past {len(links)} conflicts, {share} at {listed(hubs, 'or')}"
