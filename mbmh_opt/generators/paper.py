"""The paper's rules, with surfaces placed as a planner would: a chain to each user, then relays between."""

import math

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
    rounded,
)
from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.layout import normals_of
from mbmh_opt.model.parts import STRICT

REACH_M = 5.0
CHAIN_HOP_M = (3.6, 4.9)
RELAY_HOP_M = (2.8, 4.9)
HEIGHTS_M = (1.8, 3.2)
_TRIES = 300


@dataclass(frozen=True, config=STRICT)
class Options:
    pass


class _Plan:
    """The nodes placed so far, with the BS first. The BS and the users have no normal."""

    def __init__(self, request: Request) -> None:
        self.rng, self.count = request.rng, 1
        self._points = np.zeros((1 + request.irs + request.users, 3))
        self._normals = np.zeros_like(self._points)
        self._points[0, 2] = BS_HEIGHT_M
        self.facing_deg = np.full(len(self._points), np.nan)

    @property
    def points(self) -> Floats:
        return self._points[: self.count]

    def add(self, point: Floats, facing_deg: float = math.nan) -> None:
        self._points[self.count], self.facing_deg[self.count] = point, facing_deg
        self._normals[self.count] = 0 if math.isnan(facing_deg) else normals_of(np.array(facing_deg))
        self.count += 1

    def distances(self, point: Floats) -> Floats:
        return np.asarray(np.linalg.norm(self.points - point, axis=1))

    def seeing(self, point: Floats) -> Bools:
        """The nodes that have the point within reach and not behind them."""
        ahead = np.einsum("nx,nx->n", point - self.points, self._normals[: self.count])
        return (self.distances(point) <= REACH_M) & (ahead >= 0)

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
            for point, facing in zip(chain[1:], [*facings, math.nan], strict=True):
                plan.add(point, facing)
            return True
    return False


def _lay_relay(plan: _Plan, radius_m: float) -> bool:
    """Add a surface that joins a node nearer to the BS with one farther out, whichever users they serve."""
    for attempt in range(20 * _TRIES):
        anchor = plan.points[int(plan.rng.random() * plan.count)]
        point = plan.step(anchor, plan.rng.uniform(0, 2 * math.pi), RELAY_HOP_M)
        distances = plan.distances(point)
        if distances.min() < FAR_FIELD_M or distances[0] > radius_m:
            continue
        is_user = np.isnan(plan.facing_deg[: plan.count]) & (np.arange(plan.count) > 0)
        onward = is_user | (plan.distances(plan.points[0]) > distances[0])
        seeing = plan.seeing(point)
        ends = [np.flatnonzero(seeing & side) for side in (~onward, onward)]
        if all(len(nodes) for nodes in ends):
            one, other = (plan.points[nodes[int(plan.rng.random() * len(nodes))]] for nodes in ends)
            plan.add(point, _bisector_deg(point, one, other))
            return True
        if len(ends[0]) and attempt >= _TRIES // 10:  # few gaps are left, so it opens up new floor instead
            outward = 2 * point - plan.points[0]
            plan.add(point, _bisector_deg(point, plan.points[ends[0][0]], outward))
            return True
    return False


def draw(request: Request, _: Options) -> Scene:
    length = min(round(0.55 * math.sqrt(request.irs)), request.irs // request.users)
    for _attempt in range(5 if length else 0):
        plan = _Plan(request)
        bearings = 2 * math.pi * (plan.rng.random() + np.arange(request.users) / request.users)
        if not all(_lay_chain(plan, bearing, length) for bearing in bearings):
            continue
        radius = plan.distances(plan.points[0]).max() + REACH_M
        if all(_lay_relay(plan, radius) for _ in range(request.irs - length * request.users)):
            is_irs = ~np.isnan(plan.facing_deg)
            positions = np.vstack([plan.points[0], plan.points[is_irs], plan.points[~is_irs][1:]])
            facing = plan.facing_deg[is_irs]
            return Scene(positions, facing, pairs_in_reach(positions, facing, REACH_M))
    raise InputError(
        f"the paper's rules leave no room for {request.irs} IRSs and {request.users} users: each user needs "
        f"its own surface within {REACH_M:g} m of the BS, and nodes stay {FAR_FIELD_M} m apart"
    )


FAMILY = Family(draw, Options, irs=13, users=lambda irs: min(4, irs))
