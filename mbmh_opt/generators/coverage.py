"""Users where a planner could serve them: each has a strong enough route that keeps clear of the others'.

Hidden places taken blindly lie far down a city's few streets, where routes are too weak to use, or block
each other.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from mbmh_opt.generators.draft import FAR_FIELD_M
from mbmh_opt.generators.mounting import Setting, Spots
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.layout import normals_of
from mbmh_opt.model.parts import PAPER_RADIO
from mbmh_opt.sites.sight import pairs_in_sight
from mbmh_opt.sites.site import Site

BUDGET_DB = 110  # the most that a planned route loses
_LAST_HOP_DB = 35  # at the least
_WEIGHED = (1, 1, 2, 2, 4, 4, 8, 8, 16, 16)  # places for each user, in one try after another


class _Reached(NamedTuple):
    taken: Bools  # by node
    loss_db: Floats  # of its best route
    before: Ints  # the node before it on that route
    places: Ints  # the nodes of those within the budget


class Coverage:
    """Losses are the aperture channel's with the family's own panels, whatever radio is asked for."""

    def __init__(self, site: Site, setting: Setting, bs: Floats, irs: Spots, places: Floats) -> None:
        points = np.vstack([bs, irs.points, places])
        self._first_place = 1 + len(irs)
        pairs = pairs_in_sight(site, points, irs.facing_deg, setting.reach_m)
        between = pairs[(pairs[:, 0] > 0) & (pairs[:, 1] < self._first_place)]
        self._tails, self._heads = np.concatenate([pairs, between[:, ::-1]]).T
        offsets = points[self._heads] - points[self._tails]
        lengths = np.linalg.norm(offsets, axis=1)
        share = (PAPER_RADIO.wavelength_m / (4 * math.pi * lengths)) ** 2
        share[self._tails == 0] *= PAPER_RADIO.bs_antennas
        face_on = 4 * math.pi * (PAPER_RADIO.irs_spacing * setting.elements) ** 2
        for ends in (self._tails, self._heads):
            at = (ends > 0) & (ends < self._first_place)
            ahead = np.einsum("lx,lx->l", offsets[at], normals_of(irs.facing_deg[ends[at] - 1]))
            share[at] *= face_on * np.abs(ahead) / lengths[at]
        self._loss_db = -10 * np.log10(-np.expm1(-share)) + 1e-9  # a loss of 0 would be no arc
        self._points = points

    def _reached(self, taken: Bools) -> _Reached:
        free = ~taken[self._heads]
        arcs = self._loss_db[free], (self._tails[free], self._heads[free])
        graph = sparse.csr_array(arcs, shape=(len(taken),) * 2)
        loss_db, before = dijkstra(graph, indices=0, return_predecessors=True, limit=BUDGET_DB)
        places = self._first_place + np.flatnonzero(np.isfinite(loss_db[self._first_place :]))
        return _Reached(taken, loss_db, before, places)

    def _after(self, reached: _Reached, place: int) -> _Reached:
        """Once the place's best route, and all that the route sees, are taken."""
        route = [place]
        while (node := reached.before[route[-1]]) > 0:
            route.append(node)
        near = np.isin(self._tails, route) | np.isin(self._heads, route)
        taken = reached.taken | self._beside([place])
        taken[self._tails[near]] = taken[self._heads[near]] = True
        return self._reached(taken)

    def _beside(self, places: list[int]) -> Bools:
        apart = np.linalg.norm(self._points[:, None] - self._points[places], axis=2)
        return np.asarray((apart < FAR_FIELD_M).any(axis=1))

    def useful_irs(self) -> Bools:
        loss_db = self._reached(self._beside([])).loss_db
        return np.asarray(loss_db[1 : self._first_place] <= BUDGET_DB - _LAST_HOP_DB)

    def _together(self, rng: np.random.Generator, start: _Reached, users: int, weighed: int) -> list[int]:
        """Each user takes, of some random places, the one that leaves most to the others."""
        chosen, reached = list[int](), start
        while len(chosen) < users and len(reached.places):
            tried = {
                place: self._after(reached, place) for place in rng.choice(reached.places, weighed).tolist()
            }
            place, reached = max(tried.items(), key=lambda one: len(one[1].places))
            chosen.append(place)
        return chosen

    def planned(self, rng: np.random.Generator, users: int) -> list[int]:
        """Up to that many places. Those that do not fit at once are planned as for further time slots."""
        chosen: list[int] = []
        while len(chosen) < users and len((start := self._reached(self._beside(chosen))).places):
            best: list[int] = []
            for weighed in _WEIGHED[:1] if chosen else _WEIGHED:
                best = max(best, self._together(rng, start, users - len(chosen), weighed), key=len)
                if len(chosen) + len(best) == users:
                    break
            chosen += best
        return [place - self._first_place for place in chosen]
