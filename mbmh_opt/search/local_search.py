"""Technique `local_search`: it finds good answers early, and proves nothing.

Every user has a route, and routes may clash. One user at a time moves to the route and slot whose clashes
weigh least, and those that remain gain weight. That is negotiated routing (McMurchie and Ebeling,
"PathFinder", 1995), with a weight for each pair of places, as in Morris's breakout method, 1993.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mbmh_opt.graph.conflicts import Conflicts
from mbmh_opt.graph.edges import Edges
from mbmh_opt.graph.goal import Incumbent
from mbmh_opt.graph.slots import scheduled
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.runtime.jit import kernel, kernel_step, wide
from mbmh_opt.search.detours import Router, cheapest_detour, new_router
from mbmh_opt.search.parameters import FADE_INTERVAL, FIRST_WEIGHT, RESTLESS, SAMPLE_INTERVAL, SAMPLES
from mbmh_opt.search.problem import PosedGoal
from mbmh_opt.search.randomness import draw
from mbmh_opt.search.searcher import Answer, Searcher
from mbmh_opt.search.state import IMPROVED, PAUSED

COUNTERS = np.dtype(
    [(name, np.int64) for name in ("work", "moves", "seed", "serve", "decisions", "conflicts")]
)


class Board(NamedTuple):
    now: Any  # one record of COUNTERS
    edges: Edges
    conflicts: Conflicts
    cap: Floats  # by user, as are the next six
    required: Bools
    slot: Ints  # −1 for one that has no route
    path: Ints  # (users, room): vertices, from the sink back
    length: Ints
    cost: Floats
    alone: Ints  # what its route adds to `near` at its own places
    samples: Ints  # (samples, users): in some recent schedules, the slots of those that did not clash, or −1
    spoilt: Bools  # by slot: all its users count as clashing; for a subclass to set
    weight: Ints  # by entry of the conflicts; the same both ways round
    visits: Ints  # (slots, places), as are the next two
    near: Ints  # the visits that a visit here would clash with
    price: Ints  # and their weight


class LocalSearch(Searcher):
    """It works on the plain network, so that all slots share what it learns."""

    def __init__(self, problem: PosedGoal, cap: float, start: Incumbent) -> None:
        super().__init__(problem, cap, now := np.zeros(1, COUNTERS)[0])
        network, goal, users = problem.plain, problem.goal, problem.plain.users
        now["seed"], now["serve"] = 1 + int(start.stats.get("nodes", 0)) % 1_000_003, goal.serve
        self.router = new_router(network, problem.plain_to_go)
        self.board = board = Board(
            now,
            network.edges,
            network.conflicts,
            problem.caps(cap),
            goal.required(users),
            np.full(users, -1),
            np.empty((users, network.places), dtype=np.int64),
            np.zeros(users, dtype=np.int64),
            np.zeros(users),
            np.zeros(users, dtype=np.int64),
            np.full((SAMPLES, users), -1, dtype=np.int16),
            np.zeros(goal.slots, dtype=bool),
            np.full(len(network.conflicts.other), FIRST_WEIGHT),
            *np.zeros((3, goal.slots, network.places), dtype=np.int64),
        )
        slots = sorted({start.slots.get(user, 0) for user in start.paths})
        for user, path in start.paths.items():
            if (slot := slots.index(start.slots.get(user, 0))) < goal.slots:
                board.slot[user], board.cost[user] = slot, network.cost_of(path)
                board.length[user], board.path[user, : len(path)] = len(path), path[::-1]

    def _run(self, until_work: int) -> int:
        return _search(self.board, self.router, until_work)

    def _answer(self) -> Answer:
        board, served = self.board, np.flatnonzero(self.board.slot >= 0).tolist()
        paths = {user: board.path[user, board.length[user] - 1 :: -1].tolist() for user in served}
        if (slots := self.problem.goal.slots) > 1:
            paths = scheduled(self.problem.network, paths, board.slot.tolist(), slots)
        return paths, {user: board.cost.item(user) for user in served}

    def _cap_lowered(self) -> None:
        self.board.cap[:] = self.problem.caps(self.cap)
        self.board.samples[:] = -1

    def groups(self) -> Bools:
        """(groups, users): users that it has lately had in one slot, under its cap and with no clash."""
        return np.vstack([self.board.samples == slot for slot in range(self.problem.goal.slots)])


@kernel
def _search(board: Board, router: Router, until_work: int) -> int:
    now, slots, hops = board.now, len(board.price), board.edges.start[1]
    resume(board)
    while now.work < until_work:
        user, least = next_mover(board), math.inf
        if user < 0:
            return IMPROVED
        now.seed, first = draw(now.seed, slots)
        for turn in range(slots):
            slot, cap = (first + turn) % slots, board.cap[user]
            sink = cheapest_detour(router, now, board.price, slot, user, cap, least, wide(0), hops, 0.0)
            if sink >= 0:
                least = router.paid[sink]
                take_route(board, router, user, slot, sink)
        end_move(board, user)
    return PAUSED


@kernel_step
def resume(board: Board) -> None:
    if board.now.moves == 0:
        _fade(board)
    for user in range(len(board.slot)):
        if board.cost[user] > board.cap[user]:
            _lift(board, user)


@kernel_step
def next_mover(board: Board) -> int:
    """Lift a user that clashes, or now and then any; first of all one with no route. −1 for an answer."""
    now, users = board.now, len(board.slot)
    now.seed, first = draw(now.seed, users)
    missing, needed, clashing, count, sample = now.serve, -1, -1, 0, now.moves // SAMPLE_INTERVAL % SAMPLES
    for turn in range(users):
        user = (first + turn) % users
        board.samples[sample, user] = board.slot[user]
        if board.slot[user] >= 0:
            missing -= 1
            if _near(board, user) > board.alone[user] or board.spoilt[board.slot[user]]:
                board.samples[sample, user], count = -1, count + 1
                now.seed, luck = draw(now.seed, count)
                clashing = user if luck == 0 else clashing
        elif board.required[user]:
            needed = user
    if needed >= 0:
        return wide(needed)
    if missing <= 0 and clashing < 0:
        return wide(-1)
    now.seed, luck = draw(now.seed, wide(RESTLESS))
    while missing > 0 and board.slot[first] >= 0:
        first = (first + 1) % users
    mover = clashing if missing <= 0 and luck > 0 else first
    if missing <= 0:  # under admission, a user with no route takes the place of one that clashes
        _lift(board, wide(mover if board.slot[mover] >= 0 else clashing))
    return wide(mover)


@kernel_step
def take_route(board: Board, router: Router, user: int, slot: int, vertex: int) -> None:
    """The one that the router has just found to this sink."""
    board.slot[user], board.cost[user], board.length[user] = slot, router.cost[vertex], 0
    while vertex > 0:
        board.path[user, board.length[user]] = vertex
        board.length[user] += 1
        vertex = router.parent[vertex]


@kernel_step
def end_move(board: Board, user: int) -> None:
    if board.slot[user] >= 0:
        for step in range(board.length[user]):
            place = board.edges.place[board.path[user, step]]
            if board.near[board.slot[user], place]:
                _weigh_clashes(board, board.slot[user], place)
        _lay(board, user)
    board.now.moves += 1
    if board.now.moves % FADE_INTERVAL == 0:
        _fade(board)


@kernel_step
def _weigh_clashes(board: Board, slot: int, place: int) -> None:
    start, other = board.conflicts.start, board.conflicts.other
    for entry in range(start[place], start[place + 1]):
        if board.visits[slot, other[entry]]:
            mirror = start[other[entry]]
            while other[mirror] != place:
                mirror += 1
            _add_weight(board, place, entry)
            if mirror != entry:
                _add_weight(board, other[entry], mirror)


@kernel_step
def _add_weight(board: Board, place: int, entry: int) -> None:
    board.weight[entry] += FIRST_WEIGHT
    for slot in range(len(board.price)):
        board.price[slot, board.conflicts.other[entry]] += FIRST_WEIGHT * board.visits[slot, place]


@kernel_step
def _fade(board: Board) -> None:
    """Take a tenth off what the weights have gained, and lay the routes anew."""
    for entry in range(len(board.weight)):
        board.weight[entry] = FIRST_WEIGHT + (board.weight[entry] - FIRST_WEIGHT) * 9 // 10
    for slot in range(len(board.price)):
        for place in range(board.price.shape[1]):
            board.visits[slot, place] = board.near[slot, place] = board.price[slot, place] = 0
    for user in range(len(board.slot)):
        if board.slot[user] >= 0:
            _lay(board, user)
    board.now.work += len(board.weight) // 2


@kernel_step
def _near(board: Board, user: int) -> int:
    near = 0
    for step in range(board.length[user]):
        near += board.near[board.slot[user], board.edges.place[board.path[user, step]]]
    board.now.work += 2 + board.length[user]
    return near


@kernel_step
def _lay(board: Board, user: int) -> None:
    others = _near(board, user)
    _spread(board, user, wide(1))
    board.alone[user] = _near(board, user) - others


@kernel_step
def _lift(board: Board, user: int) -> None:
    if board.slot[user] >= 0:
        _spread(board, user, wide(-1))
        board.slot[user] = -1


@kernel_step
def _spread(board: Board, user: int, change: int) -> None:
    slot, start = board.slot[user], board.conflicts.start
    for step in range(board.length[user]):
        place = board.edges.place[board.path[user, step]]
        board.visits[slot, place] += change
        board.now.work += start[place + 1] - start[place]
        for entry in range(start[place], start[place + 1]):
            board.near[slot, board.conflicts.other[entry]] += change
            board.price[slot, board.conflicts.other[entry]] += change * board.weight[entry]
