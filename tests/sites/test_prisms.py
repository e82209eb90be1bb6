import numpy as np
import pytest
import shapely

from mbmh_opt.sites.prisms import Prisms
from mbmh_opt.sites.shapes import flat_triangles

COURT = shapely.box(0, 0, 10, 10) - shapely.box(3, 3, 7, 7)
SITE = Prisms(
    np.array([COURT, shapely.box(20, 0, 25, 5), shapely.box(40, 0, 45, 5)]),
    np.array([(0, 12), (4, 6), (0, np.inf)]),
    shapely.box(-5, -5, 50, 15),
    outdoor=True,
)


def area(triangles):
    sides = triangles[:, 1:] - triangles[:, :1]
    return np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1).sum() / 2


def test_footprints_with_heights_are_prisms():
    assert area(SITE.triangles((-1, -1), (11, 11))) == pytest.approx(84 + 12 * (40 + 16))
    assert area(SITE.triangles((19, -1, 0), (26, 6, 9))) == pytest.approx(2 * 25 + 2 * 20)
    assert SITE.triangles((4, 4), (6, 6)).shape == SITE.triangles((39, -1), (46, 6)).shape == (0, 3, 3)


def test_outlines_are_cut_to_the_box():
    assert SITE.outlines((42, -1), (50, 2)) == (((42, 0), (45, 0), (45, 2)),)
    assert SITE.outlines((12, 0), (18, 5)) == ()


@pytest.mark.parametrize("seed", range(5))
def test_triangles_tile_any_polygon(seed):
    corners = np.random.default_rng(seed).uniform(0, 9, (8, 2))
    shape = shapely.LineString(corners).buffer(0.3, quad_segs=1)
    tiles = shapely.polygons(flat_triangles(shape))
    assert shapely.area(tiles).sum() == pytest.approx(shape.area)
    assert shapely.area(shapely.difference(tiles, shape)).sum() < 1e-9
