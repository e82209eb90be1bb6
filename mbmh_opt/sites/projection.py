"""From coordinates on the globe to metres east and north of a middle."""

import numpy as np
from pyproj import CRS, Transformer

from mbmh_opt.sites.site import Transform

DEGREES = "OGC:CRS84"  # longitude, then latitude
WIDEST_M = 200_000  # one flat projection is wrong by 0.01 % at this width


def flattening(longitude: float, latitude: float, source: CRS | str = DEGREES) -> Transform:
    flat = CRS(proj="aeqd", lon_0=longitude, lat_0=latitude, datum="WGS84")
    project = Transformer.from_crs(source, flat, always_xy=True).transform
    return lambda points: np.column_stack(project(points[:, 0].tolist(), points[:, 1].tolist()))
