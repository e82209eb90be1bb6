"""The paper's rules, with surfaces placed as a planner would: a chain to each user, then relays between."""

import math
from itertools import islice
from typing import NamedTuple

import numpy as np
from pydantic.dataclasses import dataclass

from mbmh_opt.formats.sight import pairs_in_reach
from mbmh_opt.generators.scene import (
    BS_HEIGHT_M,
    FAR_FIELD_M,
    USER_HEIGHT_M,
    Family,
    Request,
    Scene,
    UnluckyDrawError,
    rounded,
)
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.layout import normals_of
from mbmh_opt.model.parts import STRICT

REACH_M = 5.0
CHAIN_HOP_M = (4.4, 4.95)
RELAY_HOP_M = (2.8, 4.9)
HEIGHTS_M = (1.8, 3.2)
EVEN_HOP_M = 2.75  # neither gains nor loses power at 24 × 24
FAN_DEG = 45  # between neighbouring users, as seen from the BS
_TRIES = 300


@dataclass(frozen=True, config=STRICT)
class Options:
    pass


class _Node(NamedTuple):
    point: Floats
    facing_deg: float  # NaN for the BS and the users
    user: int  # whose chain it belongs to
    loss: float  # along the way by which it was planned to be reached


def _hop_loss(one: Floats, other: Floats) -> float:
    return math.log(math.dist(one, other) / EVEN_HOP_M)


class _Plan:
    """The nodes placed so far, with the BS first. The BS and the users have no normal."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.nodes = [_Node(np.array([0, 0, BS_HEIGHT_M]), math.nan, -1, 0)]
        self.points, self._normals = self.nodes[0].point[None], np.zeros((1, 3))
        self.is_user = np.zeros(1, dtype=bool)

    @property
    def count(self) -> int:
        return len(self.nodes)

    def add(self, node: _Node) -> None:
        self.nodes.append(node)
        self.points = np.vstack([self.points, node.point])
        self._normals = np.vstack([self._normals, np.nan_to_num(normals_of(np.array(node.facing_deg)))])
        self.is_user = np.append(self.is_user, math.isnan(node.facing_deg))

    def pick(self, nodes: Ints) -> int:
        return int(nodes[int(self.rng.random() * len(nodes))])

    def distances(self, point: Floats) -> Floats:
        return np.asarray(np.linalg.norm(self.points - point, axis=1))

    def seeing(self, point: Floats) -> Bools:
        """The nodes that have the point within reach and not behind them."""
        ahead = np.einsum("nx,nx->n", point - self.points, self._normals)
        return np.asarray((self.distances(point) <= REACH_M) & (ahead >= 0))

    def step(self, start: Floats, heading: float, hop_m: tuple[float, float], user: bool = False) -> Floats:
        height = USER_HEIGHT_M if user else self.rng.uniform(*HEIGHTS_M)
        flat = math.sqrt(self.rng.uniform(*hop_m) ** 2 - (height - start[2]) ** 2)
        return rounded([start[0] + flat * math.cos(heading), start[1] + flat * math.sin(heading), height])


def _bisector_deg(point: Floats, one: Floats, other: Floats) -> float:
    """The facing that has both neighbours equally far to its sides."""
    x, y = sum((end - point)[:2] / (math.dist(end[:2], point[:2]) or 1) for end in (one, other)) + np.zeros(2)
    return round(math.degrees(math.atan2(y, x)) % 360, 2)


def _zigzag(plan: _Plan, bearing: float, length: int) -> list[Floats]:
    """The BS, `length` IRSs and a user, swinging about a bearing."""
    chain, side = [plan.points[0]], 1 if plan.rng.random() < 0.5 else -1
    for hop in range(length + 1):
        heading = bearing + side * (-1) ** hop * plan.rng.uniform(0.3, 0.9)
        chain.append(plan.step(chain[-1], heading, CHAIN_HOP_M, user=hop == length))
    return chain


def _lay_chain(plan: _Plan, bearing: float, length: int) -> bool:
    """Add a route to a new user, out of sight of the earlier ones if that can be done."""
    for attempt in range(2 * _TRIES):
        chain = _zigzag(plan, bearing, length)
        facings = [_bisector_deg(chain[j], chain[j - 1], chain[j + 1]) for j in range(1, length + 1)]
        outward = np.diff(np.linalg.norm(np.array(chain) - chain[0], axis=1)).min() > 0
        if not outward or any(plan.distances(point).min() < FAR_FIELD_M for point in chain[1:]):
            continue
        normals = [*normals_of(np.array(facings)), np.zeros(3)]
        seen = any(
            (plan.seeing(point) & ((plan.points - point) @ normal >= 0))[1:].any()
            for point, normal in zip(chain[1:], normals, strict=True)
        )
        if attempt >= _TRIES or not seen:
            user, loss = int(plan.is_user.sum()), 0.0
            for start, point, facing in zip(chain, chain[1:], [*facings, math.nan], strict=False):
                loss += _hop_loss(start, point)
                plan.add(_Node(point, facing, user, loss))
            return True
    return False


class _Relay(NamedTuple):
    worth: float
    node: _Node
    target: int
    saving: float


def _relay(plan: _Plan, anchors: Ints, radius_m: float, lone: bool) -> _Relay | None:
    """A random surface near an anchor that joins a node nearer to the BS with one farther out."""
    point = plan.step(plan.points[plan.pick(anchors)], plan.rng.uniform(0, math.tau), RELAY_HOP_M)
    distances = plan.distances(point)
    if distances.min() < RELAY_HOP_M[0] or distances[0] > radius_m:
        return None
    onward = plan.is_user | (plan.distances(plan.points[0]) > distances[0])
    seeing = plan.seeing(point)
    before, after = (np.flatnonzero(seeing & side) for side in (~onward, onward))
    if not len(before) or not (len(after) or lone):
        return None
    source = plan.nodes[plan.pick(before)]
    loss = source.loss + _hop_loss(source.point, point)
    if not len(after):  # few gaps are left, so it opens up new floor instead
        facing = _bisector_deg(point, source.point, 2 * point - plan.points[0])
        return _Relay(0, _Node(point, facing, source.user, loss), 0, 0)
    target = plan.nodes[index := plan.pick(after)]
    facing = _bisector_deg(point, source.point, target.point)
    links = np.flatnonzero(seeing & ((plan.points - point) @ normals_of(np.array(facing)) > 0))
    saving = max(target.loss - loss - _hop_loss(point, target.point), 0)
    crosses = any(plan.nodes[node].user != target.user for node in links if node)
    return _Relay(
        (saving > 0) * (2 + saving) + crosses, _Node(point, facing, target.user, loss), index, saving
    )


def _lay_relay(plan: _Plan, user_losses: Floats, radius_m: float, weighed: int) -> bool:
    """Add the best of a few relays: one that helps the weakest user, links two users' chains, or both."""
    weakest = np.flatnonzero([node.user == user_losses.argmax() for node in plan.nodes])
    for lone in (False, *[True] * 20):
        anchors = np.arange(plan.count) if lone else weakest
        tried = (_relay(plan, anchors, radius_m, lone) for _ in range(20 * weighed))
        if relays := list(islice(filter(None, tried), weighed)):
            _, node, target, saving = max(relays, key=lambda relay: relay.worth)
            plan.add(node)
            plan.nodes[target] = plan.nodes[target]._replace(loss=plan.nodes[target].loss - saving)
            user_losses[node.user] -= saving
            return True
    return False


def draw(request: Request, _: Options) -> Scene:
    length = min(round(0.55 * math.sqrt(request.irs)), request.irs // request.users)
    for _attempt in range(5 if length else 0):
        plan = _Plan(request.rng)
        apart = min(math.radians(FAN_DEG), 2 * math.pi / request.users)
        bearings = 2 * math.pi * plan.rng.random() + apart * np.arange(request.users)
        if not all(_lay_chain(plan, bearing, length) for bearing in bearings):
            continue
        radius = plan.distances(plan.points[0]).max() + REACH_M
        losses = np.array([plan.nodes[user].loss for user in np.flatnonzero(plan.is_user)])
        weighed = max(2, 300 // request.irs)
        if all(
            _lay_relay(plan, losses, radius, weighed) for _ in range(request.irs - length * request.users)
        ):
            facing = np.array([node.facing_deg for node in plan.nodes])
            positions = np.vstack([plan.points[~plan.is_user], plan.points[plan.is_user]])
            facing = facing[~np.isnan(facing)]
            return Scene(positions, facing, pairs_in_reach(positions, facing, REACH_M))
    failure = UnluckyDrawError if length else InputError  # no seed helps with fewer IRSs than users
    raise failure(
        f"the paper's rules leave no room for {request.irs} IRSs and {request.users} users: each user needs "
        f"its own surface within {REACH_M:g} m of the BS, and nodes stay {FAR_FIELD_M} m apart"
    )


FAMILY = Family(draw, Options, irs=13, users=lambda irs: min(4, irs))
