"""Technique `local_search`: it finds good answers early among the listed routes, and proves nothing.

A user without a route takes the one that displaces the least weight of others. Users gain weight while they
wait, and a displaced route is tabu for a while: Blöchliger and Zufferey's PartialCol, 2008, with weights.
"""

from typing import Any, NamedTuple

import numpy as np

from mbmh_opt.graph.conflicts import Conflicts
from mbmh_opt.model.arrays import Bools, Ints
from mbmh_opt.runtime.jit import kernel, kernel_step, wide
from mbmh_opt.search.listing import Listing
from mbmh_opt.search.parameters import FADE_INTERVAL, LEAST_TABU, TABU_SPREAD
from mbmh_opt.search.problem import PosedGoal
from mbmh_opt.search.randomness import draw
from mbmh_opt.search.searcher import Answer, Searcher
from mbmh_opt.search.state import IMPROVED, PAUSED

BITS, PRIME = 63, 67  # users in a word; and their bits all differ modulo this
_BIT_OF = np.zeros(PRIME, dtype=np.int64)
_BIT_OF[[2**bit % PRIME for bit in range(BITS)]] = range(BITS)
COUNTERS = np.dtype(
    [(name, np.int64) for name in ("work", "moves", "seed", "serve", "decisions", "conflicts")]
)


class Board(NamedTuple):
    now: Any  # one record of COUNTERS
    start: Ints  # by route: its places are `place[start[r]:start[r + 1]]`
    place: Ints
    tabu_until: Ints  # by route
    first: Ints  # by user: it may take the routes `first[k]:end[k]`
    end: Ints
    required: Bools
    chosen: Ints  # by user: a route, or −1
    weight: Ints
    near: Ints  # (words, places): a bit for each user whose route conflicts with the place
    bit_of: Ints  # by 2^b modulo PRIME: b


class LocalSearch(Searcher):
    def __init__(self, problem: PosedGoal, listing: Listing, cap: float, seed: int) -> None:
        super().__init__(problem, cap, now := np.zeros(1, COUNTERS)[0])
        network, routes, users = problem.network, listing.routes, problem.network.users
        now["seed"], now["serve"], now["work"] = 1 + seed, problem.goal.serve, listing.work
        self.listing = listing
        self.board = Board(
            now,
            routes.start.astype(np.uint32),
            network.edges.place[routes.vertices].astype(np.uint32),
            np.zeros(len(routes.cost), dtype=np.int64),
            listing.first,
            listing.ends(problem.caps(cap)),
            problem.goal.required(users),
            np.full(users, -1),
            np.ones(users, dtype=np.int64),
            np.zeros((-(-users // BITS), network.places), dtype=np.int64),
            _BIT_OF,
        )

    def _run(self, until_work: int) -> int:
        return _search(self.board, self.problem.network.conflicts, until_work)

    def _answer(self) -> Answer:
        return self.listing.answer(
            {user: rank for user, rank in enumerate(self.board.chosen.tolist()) if rank >= 0}
        )

    def _cap_lowered(self) -> None:
        self.board.end[:] = self.listing.ends(self.problem.caps(self.cap))
        self.now["work"] += len(self.board.tabu_until)


@kernel
def _search(board: Board, conflicts: Conflicts, until_work: int) -> int:
    now, users = board.now, len(board.chosen)
    for user in range(users):
        if board.chosen[user] >= board.end[user]:
            _lift(board, conflicts, user)
    while now.work < until_work:
        missing, waiting, mover, is_answer = now.serve, 0, -1, True
        for user in range(users):
            if board.chosen[user] >= 0:
                missing -= 1
                continue
            is_answer = is_answer and not board.required[user]
            if board.first[user] < board.end[user]:
                board.weight[user] += 1
                waiting += 1
                now.seed, luck = draw(now.seed, waiting)
                mover = user if luck == 0 else mover
        if is_answer and missing <= 0:
            return IMPROVED
        if mover < 0:
            break
        _move(board, conflicts, mover)
        now.moves += 1
        if now.moves % FADE_INTERVAL == 0:
            for user in range(users):
                board.weight[user] = 1 + board.weight[user] * 7 // 10
    now.work = max(now.work, until_work)
    return PAUSED


@kernel_step
def _move(board: Board, conflicts: Conflicts, user: int) -> None:
    now, best, least, ties = board.now, -1, 1 << 62, 0
    for route in range(board.first[user], board.end[user]):
        score = 0
        for word in range(len(board.near)):
            met = _met(board, route, word)
            while met and score <= least:
                score += board.weight[BITS * word + board.bit_of[(met & -met) % PRIME]]
                met &= met - 1
        if score <= least and (score == 0 or board.tabu_until[route] <= now.moves):
            ties = ties + 1 if score == least else 1
            now.seed, luck = draw(now.seed, ties)
            if ties == 1 or (luck == 0 and score > 0):  # of free routes the cheapest
                best, least = route, score
    steps = board.start[board.end[user]] - wide(board.start[board.first[user]])
    now.work += 100 + 3 * len(board.chosen) + steps * len(board.near)
    if best < 0:
        return
    for word in range(len(board.near)):
        met = _met(board, best, word)
        while met:
            other = BITS * word + board.bit_of[(met & -met) % PRIME]
            now.seed, luck = draw(now.seed, wide(TABU_SPREAD))
            board.tabu_until[board.chosen[other]] = now.moves + LEAST_TABU + luck
            _lift(board, conflicts, other)
            met &= met - 1
    board.chosen[user] = best
    _spread(board, conflicts, user, wide(1))


@kernel_step
def _met(board: Board, route: int, word: int) -> int:
    """The users in this word whose routes conflict with the route."""
    met = 0
    for step in range(board.start[route], board.start[route + 1]):
        met |= board.near[word, board.place[step]]
    return met


@kernel_step
def _lift(board: Board, conflicts: Conflicts, user: int) -> None:
    _spread(board, conflicts, user, wide(0))
    board.chosen[user] = -1


@kernel_step
def _spread(board: Board, conflicts: Conflicts, user: int, present: int) -> None:
    """Set the user's bit around its route to 1 or 0."""
    route, word, bit = board.chosen[user], user // BITS, user % BITS
    for step in range(board.start[route], board.start[route + 1]):
        start, stop = conflicts.start[board.place[step]], conflicts.start[board.place[step] + 1]
        board.now.work += stop - start
        for index in range(start, stop):
            place = conflicts.other[index]
            board.near[word, place] = board.near[word, place] & ~(1 << bit) | present << bit
