"""Time slots as a larger network, with a copy of every vertex and place in each slot.

Copies in different slots never conflict, so a method that knows nothing of slots schedules by routing on it.
"""

from dataclasses import replace

import numpy as np

from mbmh_opt.graph.conflicts import Conflicts
from mbmh_opt.graph.edges import spans
from mbmh_opt.graph.network import Edges, Network, Paths, Slots
from mbmh_opt.model.arrays import Ints


def in_slots(network: Network, slots: int) -> Network:
    """Place p has the copies p·T + t, and vertex v ≥ 1 has (v − 1)·T + t + 1.

    The copies of a user's sink lead to one new sink, whose place conflicts with no other.
    """
    edges, users, each = network.edges, np.arange(network.users), np.arange(slots)
    inner = np.arange(1, network.sink(0)).repeat(slots)
    copy, entry = spans(edges.start, inner)
    firsts = edges.to[: network.first_hops]
    first_sink = 1 + (len(network.node) - 1) * slots
    to = [
        _copies(firsts - 1, slots) + 1,
        (edges.to[entry] - 1) * slots + copy % slots + 1,
        (first_sink + users).repeat(slots),
    ]
    cost = [edges.cost[: network.first_hops].repeat(slots), edges.cost[entry], np.zeros(len(to[2]))]
    degrees = [
        np.array([0, len(to[0])]),
        np.diff(edges.start)[inner],
        np.ones_like(to[2]),
        np.zeros_like(users),
    ]
    homes = network.places * slots + users
    place = np.concatenate([[0], _copies(edges.place[1:], slots), homes])
    node = np.concatenate([[0], _copies(network.node[1:], slots), homes])
    network.check_time()

    places = np.arange(network.places).repeat(slots)
    copy, entry = spans(network.conflicts.start, places)
    sizes = np.concatenate([[0], np.diff(network.conflicts.start)[places], np.ones_like(users)])
    other = np.concatenate([network.conflicts.other[entry] * slots + each[copy % slots], homes])
    copied = Edges(np.concatenate(degrees).cumsum(), np.concatenate(to), np.concatenate(cost), place)
    return replace(network, edges=copied, node=node, conflicts=Conflicts(sizes.cumsum(), other))


def _copies(numbers: Ints, slots: int) -> Ints:
    return np.add.outer(numbers * slots, np.arange(slots)).ravel()


def schedule(paths: Paths, slots: int) -> tuple[Paths, Slots]:
    """From paths on `in_slots` back to the network itself."""
    plain = {user: [(vertex - 1) // slots + 1 for vertex in path[:-1]] for user, path in paths.items()}
    return plain, {user: (path[0] - 1) % slots for user, path in paths.items()}


def scheduled(network: Network, paths: Paths, slot_of: list[int], slots: int) -> Paths:
    """The other way. `network` is the one with the slots in it."""
    copies = {user: [(vertex - 1) * slots + slot_of[user] + 1 for vertex in paths[user]] for user in paths}
    return {user: [*path, network.sink(user)] for user, path in copies.items()}
