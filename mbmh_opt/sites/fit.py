"""Whether a user's nodes and map fit together in size and axis."""

import numpy as np
import shapely

from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.layout import NodeArrays
from mbmh_opt.sites.shapes import box_of, corners_of, line_edges
from mbmh_opt.sites.site import Site

UNITS_M = {"millimetres": 0.001, "centimetres": 0.01, "inches": 0.0254, "feet": 0.3048}
_SLACK_M = 0.5
_HUNG_M = 0.3  # a surface this near to a wall hangs on it
_SHORTEST_USUAL_WALL_M = 1.0


def held_share(points: Floats, box: Floats) -> float:
    """Of the points, between a lowest and a highest corner. A box with no z is of any height."""
    points = points[:, : box.shape[1]]
    return float(((box[0] - _SLACK_M <= points) & (points <= box[1] + _SLACK_M)).all(axis=1).mean())


def likelier_unit(layout: NodeArrays, site: Site) -> str | None:
    """A unit in which the map holds the nodes, and explains them better than in metres.

    Either the surfaces then hang on its walls, or no wall comes between the nodes in metres.
    """
    if not len(edges := line_edges(site.lines)):
        return None
    points, box = layout.positions[:, :2], corners_of(site.lines)
    lengths = np.sort(np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1))
    usual = lengths[np.searchsorted(lengths.cumsum(), lengths.sum() / 2)]
    walls = shapely.STRtree(shapely.linestrings(edges))

    def hung_share(unit_m: float) -> float:
        surfaces = shapely.points(points[1 : layout.first_user] / unit_m)
        near = walls.query(surfaces, "dwithin", distance=_HUNG_M / unit_m)[0]
        return len(set(near.tolist())) / max(len(surfaces), 1)

    if (as_given := hung_share(1)) > 0.5:
        return None
    is_idle = not len(walls.query(box_of(points.min(axis=0), points.max(axis=0)), "intersects"))
    likely = {}
    for name, unit_m in UNITS_M.items():
        if held_share(points, unit_m * box) >= 0.9 and unit_m * usual >= _SHORTEST_USUAL_WALL_M:
            hung, filled = (
                hung_share(unit_m),
                np.ptp(points, axis=0).max() / np.ptp(unit_m * box, axis=0).max(),
            )
            # A hall in metres looks much like a room in feet, so feet need the surfaces' word.
            if (hung >= 0.5 and hung > 2 * as_given and filled > 0.25) or (is_idle and name != "feet"):
                likely[name] = hung, filled
    return max(likely, key=likely.__getitem__, default=None)
