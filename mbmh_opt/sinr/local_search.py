"""The local search under SINR. A move pays for its clashes, and a fine for the overdraft that it adds.

The fine rises while some slot is overdrawn, and falls while none is.
"""

import math
from typing import NamedTuple

import numpy as np

from mbmh_opt.graph.goal import Incumbent
from mbmh_opt.model.arrays import Floats, Ints
from mbmh_opt.runtime.jit import kernel, kernel_step, wide
from mbmh_opt.search.detours import Router, cheapest_detour
from mbmh_opt.search.local_search import Board, LocalSearch, end_move, next_mover, resume, take_route
from mbmh_opt.search.parameters import FINE_GROWTH, FINES, LOAD_PRICE, LOCAL_MEMORY, LOCAL_STRIDE, ROUTE_FINE
from mbmh_opt.search.problem import PosedGoal
from mbmh_opt.search.randomness import draw
from mbmh_opt.search.state import IMPROVED, PAUSED
from mbmh_opt.sinr.weights import PAPER, Scales, new_scales, recall, set_cap

LEAST_NEED = 1e-300  # so that a hop in use never needs 0


class Powers(NamedTuple):
    scales: Scales
    hop: Ints  # by first vertex
    need: Floats  # by hop: the share that the slot in hand needs for each unit of this hop's weight
    fine: Floats  # one number: for each unit of the logarithm of an overdrawn slot's load


class SinrLocalSearch(LocalSearch):
    def __init__(self, problem: PosedGoal, cap: float, start: Incumbent) -> None:
        super().__init__(problem, cap, start)
        network, nodes = problem.plain, problem.plain.downlink.nodes
        hop = nodes.searchsorted(network.node[: network.first_hops + 1])
        scales = new_scales(network.downlink, network.users, LOCAL_MEMORY)
        self.powers = Powers(scales, hop, np.zeros(len(nodes)), np.array([FINES[0]]))

    def _run(self, until_work: int) -> int:
        """It aims a stride below its cap, since each new aim makes it forget the weights."""
        cheapest = self.problem.plain_to_go[:, 0]
        cap = max(self.cap - LOCAL_STRIDE, self.problem.goal.floor(cheapest))
        set_cap(self.powers.scales, self.problem.plain.downlink, min(cap, self.cap), cheapest.min())
        return _search(self.board, self.router, self.powers, until_work)


@kernel
def _search(board: Board, router: Router, powers: Powers, until_work: int) -> int:
    resume(board)
    while board.now.work < until_work:
        growth = 1 / FINE_GROWTH
        for slot in range(len(board.spoilt)):
            _gather(board, powers, slot)
            board.spoilt[slot] = _load(board, powers) > 1
            growth = FINE_GROWTH if board.spoilt[slot] else growth
        powers.fine[0] = min(max(growth * powers.fine[0], FINES[0]), FINES[1])
        user = next_mover(board)
        if user < 0:
            return IMPROVED
        least = math.inf
        board.now.seed, first = draw(board.now.seed, len(board.spoilt))
        for turn in range(len(board.spoilt)):
            least = _try_slot(board, router, powers, user, (first + turn) % len(board.spoilt), least)
        end_move(board, user)
    return PAUSED


@kernel_step
def _try_slot(board: Board, router: Router, powers: Powers, user: int, slot: int, least: float) -> float:
    """Take a route in the slot if it pays less than `least`, and return what is then paid.

    Each first hop has a search of its own, since the weights depend on it.
    """
    _gather(board, powers, slot)
    edges, cap, aim, before = board.edges, board.cap[user], powers.scales.aim.cap, _load(board, powers)
    rate = ROUTE_FINE * powers.fine[0] * math.exp(min(cap - aim, LOCAL_STRIDE))
    for edge in range(edges.start[1]):
        if edges.cost[edge] + router.to_go[user, edges.to[edge]] > cap:
            continue
        sink = cheapest_detour(router, board.now, board.price, slot, user, cap, least, edge, edge + 1, rate)
        if sink < 0:
            continue
        cost, hop = router.cost[sink], powers.hop[edges.to[edge]]
        paid = router.paid[sink] - rate * (math.exp(cost - cap) - math.exp(router.to_go[user, 0] - cap))
        others = powers.need[hop]
        powers.need[hop] += max(math.exp(cost - aim), LEAST_NEED)
        paid += _fine(powers, _load(board, powers)) - _fine(powers, before)
        powers.need[hop] = others
        if paid < least:
            least = paid
            take_route(board, router, user, slot, sink)
    return least


@kernel_step
def _fine(powers: Powers, load: float) -> float:
    return float(powers.fine[0] * math.log(max(load, 1.0)) + LOAD_PRICE * min(load, 1.0))


@kernel_step
def _gather(board: Board, powers: Powers, slot: int) -> None:
    for hop in range(len(powers.need)):
        powers.need[hop] = 0.0
    for user in range(len(board.slot)):
        if board.slot[user] == slot:
            need = max(math.exp(board.cost[user] - powers.scales.aim.cap), LEAST_NEED)
            powers.need[powers.hop[board.path[user, board.length[user] - 1]]] += need
    board.now.work += 2 * len(board.slot)


@kernel_step
def _load(board: Board, powers: Powers) -> float:
    """The share of its power that the slot in hand needs."""
    scales, count, load = powers.scales, 0, 0.0
    for hop in range(len(powers.need)):
        if powers.need[hop] > 0:
            scales.hop[count] = hop
            count += 1
    board.now.work += len(powers.need) + recall(scales, wide(count), wide(count))
    for one in range(count):
        share = scales.weight[one] * powers.need[scales.hop[one]]
        load = max(load, share) if scales.precoder == PAPER else load + share
    return load
