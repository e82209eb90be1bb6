"""Where on a map's walls a surface can hang, and which of those spots a planner takes."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from mbmh_opt.generators.draft import FAR_FIELD_M, Spaced, TooManySurfacesError, rounded
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.layout import normals_of
from mbmh_opt.sites.site import Site

STANDOFF_M = 0.1
_MOST_SPOTS = 1_000_000


@dataclass(frozen=True)
class Setting:
    elements: int
    spacing_m: float  # between nodes; a shorter hop between such panels would gain power
    least_wall_m: float
    irs_heights_m: tuple[float, float]
    bs_height_m: float
    hop_m: float  # a surface hangs within this of the node that lights it
    reach_m: float = np.inf  # of a line of sight


@dataclass(frozen=True)
class Spots:
    points: Floats  # (spots, 3)
    facing_deg: Floats

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, which: Ints | Bools) -> "Spots":
        return Spots(self.points[which], self.facing_deg[which])


def wall_spots(site: Site, setting: Setting, rng: np.random.Generator) -> Spots:
    """Random spots, several to a spacing, on every straight wall with open ground in front."""
    starts, ends = site.facades.transpose(1, 0, 2)
    length, least_m = np.hypot(*(ends - starts).T), setting.least_wall_m
    step_m = max(setting.spacing_m / 5, length.sum() / _MOST_SPOTS)
    counts = np.floor(length / step_m + rng.random(len(length))).astype(int)
    counts[length < least_m] = 0
    edge = np.repeat(np.arange(len(length)), counts)
    along = (ends - starts)[edge] / length[edge, None]
    normal = along[:, ::-1] * (-1, 1)
    on_wall = starts[edge] + along * (least_m / 2 + rng.random(len(edge)) * (length[edge] - least_m))[:, None]

    flat, found = np.zeros_like(on_wall), np.zeros(len(edge), dtype=bool)
    for standoff in STANDOFF_M + site.cell_m * np.array([1, 0.5, 0] if site.cell_m else [0]):
        tried = rounded(on_wall + standoff * normal)
        fits = site.is_open(tried) & site.is_open(tried + least_m * normal)
        flat[fits], found = tried[fits], found | fits
    heights = rng.uniform(*setting.irs_heights_m, len(flat))
    heights[found] = site.mounting_z(on_wall[found], normal[found], heights[found])
    facing = rounded(np.degrees(np.arctan2(normal[:, 1], normal[:, 0])) % 360, 2)
    return Spots(rounded(np.column_stack([flat, heights])), facing)[found & ~np.isnan(heights)]


def choose_spots(
    site: Site, setting: Setting, spots: Spots, count: int, fixed: Floats, cover_m: float
) -> tuple[Spots, int]:
    """`count` spots, outward from the BS at `fixed[0]`, and how many of the first a beam can reach.

    They are thinned if that is what it takes to cover the radius `cover_m`.
    """
    distance = np.linalg.norm(spots.points - fixed[0], axis=1)
    order = np.argsort(distance, kind="stable")
    spots, inside = spots[order], np.flatnonzero(distance[order] <= cover_m)
    spacing_m = setting.spacing_m
    if (room := len(Spaced(spacing_m).claimed(spots.points[inside]))) > count:
        spots, spacing_m = spots[inside], spacing_m * room / count
    while True:
        spaced = Spaced(spacing_m, fixed.tolist())
        chosen = _grown(site, setting, spots, fixed[0], spaced, count)
        lit = len(chosen)
        if spacing_m <= setting.spacing_m:  # walls that no beam reaches come last
            chosen += spaced.claimed(spots.points, count - len(chosen))
        if len(chosen) == count:
            return spots[np.array(chosen)], lit
        if spacing_m <= FAR_FIELD_M:
            raise TooManySurfacesError(
                f"the map's walls have room for about {len(chosen)} IRSs {FAR_FIELD_M} m apart, not {count}"
            )
        floor_m = setting.spacing_m if spacing_m > setting.spacing_m else FAR_FIELD_M
        spacing_m = max(0.75 * spacing_m, floor_m)


def _grown(site: Site, setting: Setting, spots: Spots, bs: Floats, spaced: Spaced, most: int) -> list[int]:
    """In order, each spot that has room and is lit: it sees the BS, or a spot taken before it."""
    tree, normals = KDTree(spots.points), normals_of(spots.facing_deg)
    lit = np.zeros(len(spots), dtype=bool)

    def shine(point: Floats, normal: Floats, first: int) -> None:
        near = np.array(tree.query_ball_point(point, setting.hop_m), dtype=int)
        near = near[(near >= first) & ~lit[near]]
        offset = spots.points[near] - point
        near = near[(offset @ normal >= 0) & (np.einsum("sx,sx->s", offset, normals[near]) < -1e-6)]
        lit[near] = site.in_sight(point, spots.points[near])

    shine(bs, np.zeros(3), 0)
    chosen: list[int] = []
    for spot in range(len(spots)):
        if lit[spot] and spaced.claim(spots.points[spot].tolist()):
            chosen.append(spot)
            if len(chosen) == most:
                break
            shine(spots.points[spot], normals[spot], spot + 1)
    return chosen
