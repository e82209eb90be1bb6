"""The arcs of G0, and the turns between them that are the edges of its line graph."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mbmh_opt.graph.edges import row_starts, spans
from mbmh_opt.model import channel
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.limits import MAX_TURNS
from mbmh_opt.model.rules import P2, Rules
from mbmh_opt.runtime.jit import kernel

OUTWARD_MARGIN_M = 1e-9
BATCH = 2**16  # turns costed at once: keeps the temporaries in the processor's cache


@dataclass(frozen=True)
class Arcs:
    """G0, in order of the tail's distance from the BS. The first `first_hops` arcs leave the BS."""

    tail: Ints
    head: Ints
    direction: Floats  # (arcs, 3) unit vectors
    cost: Floats  # of the hop itself: see `channel.link_cost`
    node_order: Ints  # nodes by distance from the BS
    first_hops: int


@dataclass(frozen=True)
class Turns:
    """The usable turns, in order of the arc they arrive by.

    A route costs the `first_cost` of its first arc plus the `cost` of its turns.
    """

    arcs: Arcs
    arriving: Ints
    leaving: Ints
    reflection_cost: Floats  # −ln A², with losses and corrections

    @property
    def cost(self) -> Floats:
        return self.arcs.cost[self.leaving] + self.reflection_cost

    @property
    def first_cost(self) -> Floats:
        return self.arcs.cost[: self.arcs.first_hops]


def no_deadline() -> None:
    pass


@kernel
def _mark_reached(tail: Ints, head: Ints, reached: Bools) -> None:
    """Sweep the arcs until no more nodes are reached. On the DAG, in its order, the first sweep finds all."""
    growing = True
    while growing:
        growing = False
        for arc in range(len(tail)):
            if reached[tail[arc]] and not reached[head[arc]]:
                reached[head[arc]] = growing = True


def _useful(tail: Ints, head: Ints, first_user: int, nodes: int) -> Bools:
    """The first hops, and the arcs on a way from the BS to a user."""
    fed, leads_to_user = np.arange(nodes) == 0, np.arange(nodes) >= first_user
    _mark_reached(tail, head, fed)
    _mark_reached(head[::-1].copy(), tail[::-1].copy(), leads_to_user)
    return np.asarray(fed[tail] & (leads_to_user[head] | (tail == 0)))


def build_arcs(instance: Instance, rules: Rules = P2, whole: bool = True) -> Arcs:
    """Unless G0 is wanted `whole`, the arcs that no route can take may be left out: often half of them."""
    layout = instance.layout
    distance = layout.range_m
    node_order = distance.argsort(kind="stable")
    rank = node_order.argsort()
    tail, head = layout.pairs.ravel(), layout.pairs[:, ::-1].ravel()
    allowed = (tail < layout.first_user) & (head > 0)
    if rules.direction == "outward":
        is_outward = distance[head] > distance[tail] + OUTWARD_MARGIN_M
        allowed &= (tail == 0) | (head >= layout.first_user) | is_outward
    tail, head = tail[allowed], head[allowed]
    order = (rank[tail] * len(rank) + head).argsort()
    tail, head = tail[order], head[order]
    if not whole:
        useful = _useful(tail, head, layout.first_user, len(rank))
        tail, head = tail[useful], head[useful]
    length, direction = channel.hops(instance, tail, head)
    cost = channel.link_cost(instance, tail, head, length, direction)
    return Arcs(tail, head, direction, cost, node_order, int(np.count_nonzero(tail == 0)))


def arcs_leaving(arcs: Arcs, nodes: Ints, name: str) -> tuple[Ints, Ints]:
    """Every pair (i, arc) in which the arc leaves `nodes[i]`, in order of i."""
    rank = arcs.node_order.argsort()
    start = row_starts(rank[arcs.tail], len(rank))
    if (total := int(np.diff(start)[rank[nodes]].sum())) > MAX_TURNS:
        raise InputError(f"{name}: los: {total:,} turns are more than the limit of {MAX_TURNS:,}")
    return spans(start, rank[nodes])


def build_turns(
    instance: Instance, rules: Rules = P2, whole: bool = True, check_time: Callable[[], object] = no_deadline
) -> Turns:
    arcs = build_arcs(instance, rules, whole)
    arriving, leaving = arcs_leaving(arcs, arcs.head, instance.name)
    if rules.direction == "any":
        onward = arcs.tail[arriving] != arcs.head[leaving]
        arriving, leaving = arriving[onward], leaving[onward]
    cost = np.empty(len(arriving))
    for start in range(0, len(cost), BATCH):
        check_time()
        batch = slice(start, start + BATCH)
        into, out = arriving[batch], leaving[batch]
        bend = arcs.direction.take(out, axis=0) - arcs.direction.take(into, axis=0)
        cost[batch] = channel.reflection_cost(instance, arcs.head[into], bend)
        if instance.turn_correction is not None:
            cost[batch] += channel.correction_cost(instance, arcs.tail[into], arcs.head[into], arcs.head[out])
    if not (usable := np.isfinite(cost)).all():
        arriving, leaving, cost = arriving[usable], leaving[usable], cost[usable]
    return Turns(arcs, arriving, leaving, cost)
