"""The paper's rules, with surfaces placed as a planner would: a chain to each user, then relays between."""

import math
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from mbmh_opt.generators.draft import FAR_FIELD_M, Brief, Draft, UnluckyDrawError
from mbmh_opt.generators.planning import BS, REACH_M, Draw, Gaps, Node, Placed, Point, distance, draws, zigzag
from mbmh_opt.model.errors import InputError
from mbmh_opt.sites.sight import pairs_in_reach

EVEN_HOP_M = 2.75  # neither gains nor loses power at 24 × 24
FAN_DEG = 45  # between neighbouring users, as seen from the BS
_TRIES = 300


def _hop_loss(one: Point, other: Point) -> float:
    return math.log(math.dist(one, other) / EVEN_HOP_M)


def _pick(random: Draw, nodes: Sequence[Node]) -> Node:
    return nodes[int(random() * len(nodes))]


def _bisector_deg(point: Point, one: Point, other: Point) -> float:
    """The facing that has both neighbours equally far to its sides."""
    x = y = 0.0
    for end in (one, other):
        length = math.dist(end[:2], point[:2]) or 1
        x, y = x + (end[0] - point[0]) / length, y + (end[1] - point[1]) / length
    return round(math.degrees(math.atan2(y, x)) % 360, 2)


def _lay_chain(random: Draw, placed: Placed, user: int, bearing: float, length: int) -> bool:
    """Add a route to a new user, out of sight of the earlier ones if that can be done."""
    for attempt in range(2 * _TRIES):
        chain = zigzag(random, bearing, length)
        outward = all(distance(near, BS) < distance(far, BS) for near, far in pairwise(chain))
        if not outward or any(placed.crowds(point, FAR_FIELD_M) for point in chain[1:]):
            continue
        nodes, loss = [], 0.0
        for j in range(1, len(chain)):
            loss += _hop_loss(chain[j - 1], chain[j])
            facing = _bisector_deg(chain[j], chain[j - 1], chain[j + 1]) if j <= length else None
            nodes.append(Node(chain[j], facing, user, loss))
        seen = any(
            other is not placed.bs and node.ahead(other.point) >= 0
            for node in nodes
            for other in placed.seeing(node.point)
        )
        if attempt >= _TRIES or not seen:
            for node in nodes:
                placed.add(node)
            return True
    return False


class _Relay(NamedTuple):
    worth: float
    node: Node
    target: Node
    saving: float


def _relay(random: Draw, placed: Placed, point: Point, lone: bool) -> _Relay | None:
    """A surface at the point that joins a node nearer to the BS with one farther out."""
    range_m = distance(point, BS)
    before: list[Node] = []
    after: list[Node] = []
    for node in (seeing := placed.seeing(point)):
        (after if node.range_m > range_m or placed.is_user(node) else before).append(node)
    if not before or not (after or lone):
        return None
    source = _pick(random, before)
    loss = source.loss + _hop_loss(source.point, point)
    if not after:  # few gaps are left, so it opens up new floor instead
        facing = _bisector_deg(point, source.point, (2 * point[0], 2 * point[1], point[2]))
        return _Relay(0, Node(point, facing, source.user, loss), placed.bs, 0)
    target = _pick(random, after)
    relay = Node(point, _bisector_deg(point, source.point, target.point), target.user, loss)
    saving = max(target.loss - loss - _hop_loss(point, target.point), 0)
    worth = 2 + saving if saving > 0 else 0
    others = (node for node in seeing if node is not placed.bs and node.user != target.user)
    if any(relay.ahead(node.point) > 0 for node in others):
        worth += 1
    return _Relay(worth, relay, target, saving)


def _lay_relay(random: Draw, gaps: Gaps, user_losses: list[float], weighed: int) -> bool:
    """Add the best of a few relays: one that helps the weakest user, links two users' chains, or both."""
    placed = gaps.placed
    weakest = placed.of_user[user_losses.index(max(user_losses))]
    for lone in (False, *[True] * 20):
        anchors = placed.nodes if lone else weakest
        tried = (_relay(random, placed, gap, lone) for gap in gaps.near(random, anchors, 20 * weighed))
        if relays := list(islice(filter(None, tried), weighed)):
            _, node, target, saving = max(relays, key=lambda relay: relay.worth)
            placed.add(node)
            target.loss -= saving
            user_losses[node.user] -= saving
            return True
    return False


def draw_paper(brief: Brief) -> Draft:
    length = min(round(0.55 * math.sqrt(brief.irs)), brief.irs // brief.users)
    random, filled = draws(brief.rng), 0
    for _attempt in range(5 if length else 0):
        placed, first = Placed(), math.tau * random()
        apart = min(math.radians(FAN_DEG), math.tau / brief.users)
        if not all(_lay_chain(random, placed, k, first + apart * k, length) for k in range(brief.users)):
            continue
        users = list(filter(placed.is_user, placed.nodes))
        gaps = Gaps(placed, max(node.range_m for node in placed.nodes) + REACH_M)
        losses, weighed = [user.loss for user in users], max(2, 300 // brief.irs)
        relays = brief.irs - length * brief.users
        if all(_lay_relay(random, gaps, losses, weighed) for _ in range(relays)):
            irs = [node for node in placed.nodes if node.facing_deg is not None]
            positions = np.array([node.point for node in (placed.bs, *irs, *users)])
            facing = np.array([node.facing_deg for node in irs])
            return Draft(positions, facing, pairs_in_reach(positions, facing, REACH_M))
        filled = max(filled, len(placed.nodes) - 1 - brief.users)
    if filled:
        raise UnluckyDrawError(
            f"the paper's rules leave room for about {filled} IRSs around these chains, not {brief.irs}; "
            "ask for fewer, or take another seed or family"
        )
    failure = UnluckyDrawError if length else InputError  # no seed helps with fewer IRSs than users
    raise failure(
        f"the paper's rules leave no room for {brief.irs} IRSs and {brief.users} users: each user needs "
        f"its own surface within {REACH_M:g} m of the BS, and nodes stay {FAR_FIELD_M} m apart"
    )
