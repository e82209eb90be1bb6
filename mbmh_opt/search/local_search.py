"""Technique `local_search`: it finds good answers early among the listed routes, and proves nothing.

A user without a route takes the one that displaces the least weight of others. Users gain weight while they
wait, and a displaced route is tabu for a while: Blöchliger and Zufferey's PartialCol, 2008, with weights.
"""

from typing import Any, NamedTuple

import numpy as np

from mbmh_opt.graph.conflicts import Conflicts
from mbmh_opt.graph.jit import kernel, kernel_step, wide
from mbmh_opt.graph.network import Paths
from mbmh_opt.model.arrays import Bools, Ints
from mbmh_opt.search.listing import Listing
from mbmh_opt.search.problem import Problem
from mbmh_opt.search.randomness import draw
from mbmh_opt.search.searcher import Searcher
from mbmh_opt.search.state import IMPROVED, PAUSED

FADE_INTERVAL = 200  # moves
LEAST_TABU, TABU_SPREAD = 3, 8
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
    laid: Ints  # by user: its weight when it took its route
    near: Bools  # (users, places): what conflicts with each user's route
    blocked: Ints  # by place: the weight laid by the users whose routes conflict with it


class LocalSearch(Searcher):
    def __init__(self, problem: Problem, listing: Listing, cap: float, seed: int) -> None:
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
            np.zeros(users, dtype=np.int64),
            np.zeros((users, network.places), dtype=bool),
            np.zeros(network.places, dtype=np.int32),
        )

    def _run(self, until_work: int) -> int:
        return _search(self.board, self.problem.network.conflicts, until_work)

    def _answer(self) -> Paths:
        return {
            user: self.listing.routes.path(rank)
            for user, rank in enumerate(self.board.chosen.tolist())
            if rank >= 0
        }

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
        for step in range(board.start[route], board.start[route + 1]):
            score += board.blocked[board.place[step]]
        if score <= least and (score == 0 or board.tabu_until[route] <= now.moves):
            ties = ties + 1 if score == least else 1
            now.seed, luck = draw(now.seed, ties)
            if ties == 1 or (luck == 0 and score > 0):  # of free routes the cheapest
                best, least = route, score
    now.work += (
        100 + 3 * len(board.chosen) + board.start[board.end[user]] - wide(board.start[board.first[user]])
    )
    if best < 0:
        return
    for step in range(board.start[best], board.start[best + 1]):
        for other in range(len(board.chosen) if board.blocked[board.place[step]] else 0):
            if board.near[other, board.place[step]]:
                now.seed, luck = draw(now.seed, wide(TABU_SPREAD))
                board.tabu_until[board.chosen[other]] = now.moves + LEAST_TABU + luck
                _lift(board, conflicts, other)
    board.chosen[user], board.laid[user] = best, board.weight[user]
    _spread(board, conflicts, user, True)


@kernel_step
def _lift(board: Board, conflicts: Conflicts, user: int) -> None:
    _spread(board, conflicts, user, False)
    board.chosen[user] = -1


@kernel_step
def _spread(board: Board, conflicts: Conflicts, user: int, present: bool) -> None:
    """Lay the user's weight around its route, or take it up again."""
    route, change = board.chosen[user], board.laid[user] if present else -board.laid[user]
    for step in range(board.start[route], board.start[route + 1]):
        start, stop = conflicts.start[board.place[step]], conflicts.start[board.place[step] + 1]
        board.now.work += stop - start
        for index in range(start, stop):
            if board.near[user, conflicts.other[index]] != present:
                board.near[user, conflicts.other[index]] = present
                board.blocked[conflicts.other[index]] += change
