"""Where on a map's walls a surface can hang."""

from dataclasses import dataclass

import numpy as np
import shapely

from mbmh_opt.formats.maps.site_map import Shape, SiteMap
from mbmh_opt.generators.floor import Spacing
from mbmh_opt.generators.scene import rounded
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.instance import Outline

STANDOFF_M = 0.1
_MOST_SPOTS = 400_000


@dataclass(frozen=True)
class Mounts:
    points: Floats  # (mounts, 2)
    facing_deg: Floats

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, which: object) -> "Mounts":
        return Mounts(self.points[which], self.facing_deg[which])  # type: ignore[call-overload]


def wall_spots(site: SiteMap, rng: np.random.Generator, step_m: float, least_wall_m: float) -> Mounts:
    """Spots about `step_m` apart on every straight wall with open ground in front, in random order."""
    # Smoothing turns a raster's staircase into the slanting wall that it stands for.
    smooth = shapely.simplify(site.solid, 0.95 * site.cell_m)
    edges = [np.empty((0, 2, 2))]
    for polygon in shapely.get_parts(shapely.normalize(smooth)):  # the open side is now on the left
        for ring in shapely.get_rings(polygon):
            corners = shapely.get_coordinates(ring)
            edges.append(np.stack([corners[:-1], corners[1:]], axis=1))
    starts, ends = np.concatenate(edges).transpose(1, 0, 2)
    length = np.hypot(*(ends - starts).T)
    step_m = max(step_m, length.sum() / _MOST_SPOTS)
    counts = np.floor(length / step_m + rng.random(len(length))).astype(int) * (length >= least_wall_m)
    edge = rng.permutation(np.repeat(np.arange(len(length)), counts))
    along = (ends - starts)[edge] / length[edge, None]
    normal = along[:, ::-1] * (-1, 1)
    offset = least_wall_m / 2 + rng.random(len(edge)) * (length[edge] - least_wall_m)
    on_wall = starts[edge] + along * offset[:, None]

    points, found = np.zeros_like(on_wall), np.zeros(len(edge), dtype=bool)
    for standoff in STANDOFF_M + site.cell_m * np.array([1, 0.5, 0] if site.cell_m else [0]):
        tried = rounded(on_wall + standoff * normal)
        fits = site.is_open(tried) & site.is_open(tried + least_wall_m * normal)
        points[fits], found = tried[fits], found | fits
    return Mounts(points, rounded(np.degrees(np.arctan2(normal[:, 1], normal[:, 0])), 2) % 360)[found]


def thinned(spots: Mounts, least_m: float, keep_off: Floats) -> Mounts:
    """The spots that keep `least_m` from those before them, and from the given points."""
    spacing = Spacing(least_m)
    for point in keep_off[:, :2].tolist():
        spacing.add(point)
    return spots[np.array([spacing.claim(point) for point in spots.points.tolist()], dtype=bool)]


def outlines(site: SiteMap, view: Shape) -> tuple[Outline, ...]:
    """The walls inside the view, for plots."""
    lines = shapely.get_parts(shapely.intersection(shapely.boundary(site.solid), view))
    lines = shapely.normalize(shapely.multilinestrings(lines[shapely.length(lines) > 0]))
    corners = (rounded(shapely.get_coordinates(line), 2).tolist() for line in shapely.get_parts(lines))
    return tuple(tuple((x, y) for x, y in line) for line in corners)
