"""What stands around the nodes: the instance's own walls, or a map's buildings."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.colors import to_rgb

from mbmh_opt.formats.files import PathLike
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.report.style import GREY, plain

if TYPE_CHECKING:
    from mbmh_opt.sites.site import Site

Box = tuple[Floats, Floats]  # the lowest and the highest x and y
WALL_COLOUR, LOW_ROOF_COLOUR, HIGH_ROOF_COLOUR = "#7d7166", "#ece7df", "#b3a898"
_IRS_AMONG_WALLS = "#5b7f95"
_PIXELS = 700  # along the longer side
_LOW_ROOF_M, _HIGH_ROOF_M, _UNKNOWN_ROOF_M = 1, 45, 15
_LARGE_SITE_IRS, _CROWDED_IRS = 200, 100
_SMALL_IN = 6
_LINKS_TRIED = 2000


@dataclass(frozen=True)
class Backdrop:
    instance: Instance
    site: "Site | None" = None
    window: Box | None = None  # in place of the whole layout

    @property
    def box(self) -> Box:
        return self.window or box_around(self.instance.layout.positions)

    def around(self, routes: Mapping[str, Sequence[str]], width_in: float | None = None) -> "Backdrop":
        """The part with the routes and users, if the site is large or the picture is to be small."""
        small = width_in is not None and width_in < _SMALL_IN
        layout, (low, high) = self.instance.layout, self.box
        large = layout.irs_count >= _LARGE_SITE_IRS and bool(self.site or self.instance.walls)
        if not routes or not (large or (small and layout.irs_count >= _CROWDED_IRS)):
            return self
        used = [layout.index[irs] for route in routes.values() for irs in route]
        points = layout.positions[[0, *used, *range(layout.first_user, len(layout.ids))], :2]
        sides = np.ptp(points, axis=0)
        half = np.maximum(sides / 2 + 0.15 * sides.max(), (0.35 if small else 0.5) * sides.max())
        middle = points.min(axis=0) + sides / 2
        window = np.maximum(middle - half, low), np.minimum(middle + half, high)
        share = np.prod((window[1] - window[0]) / (high - low))
        return replace(self, window=window) if small or share < 0.5 else self

    @cached_property
    def outlines(self) -> Sequence[Floats]:
        """Polylines from above. A map's take the place of the instance's walls."""
        walls = self.site.outlines(*self.box) if self.site else self.instance.walls
        return [np.array(wall) for wall in walls if len(wall) > 1]

    @property
    def credit(self) -> str:
        if self.site and self.site.credit:
            return self.site.credit
        # The source of a bare imported table names its file, which is no credit to print.
        return self.instance.credit if self.instance.walls or self.instance.family != "custom" else ""

    def credit_within(self, width_in: float) -> str:
        """For matplotlib, in type of 6 points."""
        return plain(textwrap.fill(textwrap.shorten(self.credit, 200), int(np.clip(19 * width_in, 20, 90))))

    @property
    def irs_colour(self) -> str:
        """Of surfaces on no route. Grey would pass for a wall."""
        return _IRS_AMONG_WALLS if self.outlines else GREY

    @cached_property
    def roofs(self) -> Floats | None:
        """`heights_m` as RGB pixels. Taller buildings are darker."""
        if self.heights_m is None:
            return None
        heights_m = np.nan_to_num(self.heights_m, posinf=_UNKNOWN_ROOF_M)
        ramp = zip(to_rgb(LOW_ROOF_COLOUR), to_rgb(HIGH_ROOF_COLOUR), strict=True)
        return np.dstack([np.interp(heights_m, (_LOW_ROOF_M, _HIGH_ROOF_M), ends, left=1) for ends in ramp])

    @cached_property
    def heights_m(self) -> Floats | None:
        """Of the buildings on a grid over the box, the top row first; inf where the map does not say."""
        if self.site is None or not self.site.has_solids:
            return None
        if not self.site.outdoor and len(self.site.triangles(*self.box)):
            return None  # a mesh's walls are its outlines, and its ceiling would cover all
        low, high = self.box
        counts = np.ceil(_PIXELS * (high - low) / (high - low).max()).astype(int)
        x, y = (low[at] + (np.arange(counts[at]) + 0.5) * (high - low)[at] / counts[at] for at in (0, 1))
        points = np.stack(np.meshgrid(x, y[::-1]), axis=-1).reshape(-1, 2)
        heights_m = self.site.roofs_m(points) - self.site.ground_z(points)
        return heights_m.reshape(len(y), len(x))


def box_around(points: Floats, margin: float = 0.07) -> Box:
    """With a margin as a share of the longer side, and never so thin that it has no room for labels."""
    low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    extent = max(float((high - low).max()), 1.0)
    room = np.maximum(margin * extent, (0.3 * extent - (high - low)) / 2)
    return low - room, high + room


def backdrop_of(
    instance: Instance, map_file: PathLike | None, scale_m: float | None, up: str | None
) -> Backdrop:
    """With a notice if the map does not look like the one that the instance was made on."""
    if map_file is None:
        if scale_m is not None or up is not None:
            raise InputError(f"{'--up' if up else '--scale'} describes a map, so it needs --map")
        return Backdrop(instance)
    from mbmh_opt.formats.maps.read import read_map

    site, layout = read_map(map_file, scale_m, up=up), instance.layout
    backdrop = Backdrop(instance, site)
    ends = layout.positions[layout.pairs[:: 1 + len(layout.pairs) // _LINKS_TRIED]]
    doubt = "is it the instance's map, with the same --scale and --up?"
    if not backdrop.outlines:
        notice(f"{map_file}: it has no wall near the nodes; {doubt}")
    elif len(ends) and (blocked := int((~site.links_clear(ends[:, 0], ends[:, 1])).sum())):
        notice(f"{map_file}: it blocks {blocked:,} of the {len(ends):,} LoS links tried; {doubt}")
    return backdrop
