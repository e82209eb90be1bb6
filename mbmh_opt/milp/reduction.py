"""What a cap rules out: edges, and pairs of users in one slot. formulations/capped.md says why it is exact.

Sets of places and of users are the bits of Python's integers.
"""

from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import cache
from threading import Thread

import numpy as np

from mbmh_opt.graph.bounds import costs_so_far, costs_to_go
from mbmh_opt.graph.goal import NO_CAP
from mbmh_opt.graph.network import Network
from mbmh_opt.milp.flow import Kept, Question
from mbmh_opt.milp.rows import check_size
from mbmh_opt.model.arrays import Bools, Floats, Ints

EDGES_PER_LOOK = 50_000  # at the clock
QUICK_EDGES = 1_000_000  # over all users: shortest paths on more can take seconds
EVERYTHING = -1  # all bits


def swept(
    costs: Callable[[Network, Bools], Floats],
    network: Network,
    open_places: Bools,
    watch_clock: Callable[[], object],
) -> Floats:
    """`costs(network, open_places)`. It cannot be stopped, so if time runs out it is left behind."""
    watch_clock()
    if network.users * len(network.edges.to) <= QUICK_EDGES:
        return costs(network, open_places)
    outcome: Future[Floats] = Future()

    def sweep() -> None:
        try:
            outcome.set_result(costs(network, open_places))
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=sweep, daemon=True).start()
    while not wait([outcome], timeout=0.05).done:
        watch_clock()
    return outcome.result()


def surviving_edges(question: Question) -> Kept:
    """Closing places can cost others their routes, so it repeats until nothing changes."""
    network, goal = question.tolled.network, question.goal
    edges, tails = network.edges, network.edge_tails()
    present = goal.ever_present(network.users)
    highest = max([question.cap, *(limit + question.tolled.refund for limit in goal.spare)])
    caps = {user: min(highest, NO_CAP) for user in sorted(goal.wanted)}
    caps |= {user: limit + question.tolled.refund for user, limit in goal.limits.items()}
    open_places, kept = network.open_places(present), Kept()
    shadows = np.zeros_like(open_places)
    while True:
        so_far = swept(costs_so_far, network, open_places, question.watch_clock)
        to_go = swept(costs_to_go, network, open_places, question.watch_clock)
        before, kept = kept, {}
        for user, cap in caps.items():
            question.watch_clock()
            near = np.flatnonzero((so_far[user] + to_go[user] <= cap)[tails])
            through = so_far[user, tails[near]] + edges.cost[near] + to_go[user, edges.to[near]]
            kept[user] = near[through <= cap]
            check_size(sum(map(len, kept.values())))  # far past it, since an edge has several coefficients
        if not all(len(kept[user]) for user in caps if present[user]):
            return kept
        for user in caps:
            if present[user] and len(kept[user]) != len(before.get(user, ())):
                shadows[user] = _shadow(question, user, kept[user])
        closed = open_places & (shadows.sum(axis=0) > shadows)
        if not closed.any():
            return kept
        open_places &= ~closed


def rivals(question: Question, kept: Kept) -> Bools:
    """(users, users): pairs that cannot share a slot, since every route of one crosses the other's shadow."""
    users = question.network.users
    shadows = np.zeros((users, question.network.places), dtype=bool)
    for user, used in kept.items():
        shadows[user] = _shadow(question, user, used)
    shading = cache(lambda place: _as_bits(shadows[:, place]))
    apart = np.zeros((users, users), dtype=bool)
    for user, used in kept.items():
        apart[user] = _as_flags(_on_every_route(question, user, used, shading), users)
    np.fill_diagonal(apart, False)
    return apart | apart.T


def _shadow(question: Question, user: int, used: Ints) -> Bools:
    """The places that conflict with every route of the user over these edges."""
    network = question.network

    @cache
    def around(place: int) -> int:
        flags = np.zeros(network.places, dtype=bool)
        flags[network.around(place)] = True
        return _as_bits(flags)

    return _as_flags(_on_every_route(question, user, used, around), network.places)


def _on_every_route(question: Question, user: int, used: Ints, marks: Callable[[int], int]) -> int:
    """The marks that every way from the source to the user's sink picks up at its places."""
    network = question.network
    tails, heads = network.edges.start.searchsorted(used, side="right") - 1, network.edges.to[used]
    certain, changed = {0: 0}, True
    while changed:
        changed = False
        for first in range(0, len(used), EDGES_PER_LOOK):
            question.watch_clock()
            part = slice(first, first + EDGES_PER_LOOK)
            places = network.edges.place[heads[part]].tolist()
            for tail, head, place in zip(tails[part].tolist(), heads[part].tolist(), places, strict=True):
                known = certain.get(head, EVERYTHING)
                if (fewer := known & (certain.get(tail, EVERYTHING) | marks(place))) != known:
                    certain[head], changed = fewer, True
        changed &= network.rules.direction != "outward"  # there, the order of the edges makes one pass do
    return certain.get(network.sink(user), EVERYTHING)


def _as_bits(flags: Bools) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _as_flags(bits: int, count: int) -> Bools:
    packed = (bits & ((1 << count) - 1)).to_bytes(count // 8 + 1, "little")
    return np.unpackbits(np.frombuffer(packed, np.uint8), count=count, bitorder="little").astype(bool)
