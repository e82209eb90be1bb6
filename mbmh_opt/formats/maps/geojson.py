"""Building footprints in GeoJSON, as OpenStreetMap and GIS tools export them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from mbmh_opt.formats.json_text import read_json
from mbmh_opt.formats.maps.credit import credit_line
from mbmh_opt.formats.maps.features import Tags, Unused, has_walls, is_building, is_water, span_m
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.limits import MAX_MAP_CORNERS
from mbmh_opt.sites.prisms import Prisms
from mbmh_opt.sites.projection import DEGREES, WIDEST_M, flattening
from mbmh_opt.sites.shapes import Shape
from mbmh_opt.sites.site import MARGIN_M, Transform

_POLYGONS, _LINES = ("Polygon", "MultiPolygon"), ("LineString", "MultiLineString")


class _Area(NamedTuple):
    shape: Shape
    tags: Tags
    place: str
    kind: str  # of its geometry in the file


def read_footprints(path: Path, unit_m: float | None) -> Prisms:
    """Longitude and latitude are projected about the map's middle. With `unit_m` the plan is flat already."""
    content, unused = read_json(path), Unused()
    with located(path):
        areas = list(_areas(content, unused))
        blocks = _blocking([area for area in areas if not is_water(area.tags)], path, unused)
        shapes = [area.shape for area in blocks]
        to_metres, from_degrees = _projections(content, shapely.total_bounds(shapes), unit_m)
        buildings = _in_metres(shapes, to_metres)
        west, south, east, north = shapely.total_bounds(buildings)
        if not max(east - west, north - south) <= WIDEST_M:
            raise InputError(
                f"the buildings span more than the limit of {WIDEST_M // 1000} km; "
                "if the coordinates are metres and not degrees, give --scale 1"
            )
        water = shapely.union_all(
            _in_metres([area.shape for area in areas if is_water(area.tags)], to_metres)
        )
    ground = shapely.box(west - MARGIN_M, south - MARGIN_M, east + MARGIN_M, north + MARGIN_M) - water
    spans = np.array([span_m(area.tags, area.place, unused) for area in blocks])
    unused.name(path)
    credit = credit_line(content.get(key) for key in ("copyright", "attribution", "license", "licence"))
    return Prisms(
        buildings, spans, ground, outdoor=True, credit=credit, to_metres=to_metres, from_degrees=from_degrees
    )


def _blocking(dry: list[_Area], path: Path, unused: Unused) -> list[_Area]:
    if any("building" in area.tags for area in dry):
        blocks = [has_walls(area.tags) for area in dry]
    else:
        has_polygons = any(area.kind in _POLYGONS for area in dry)
        blocks = [area.kind in _POLYGONS or is_building(area.tags) or not has_polygons for area in dry]
        if not all(is_building(area.tags) for area in dry):
            notice(f"{path}: no feature has a `building` tag, so every polygon is taken as a building")
    if not any(blocks):
        raise InputError("it has no building: expected features that are Polygons or MultiPolygons")
    for area, is_kept in zip(dry, blocks, strict=True):
        if not is_kept:
            unused.feature(area.kind, area.tags)
        elif area.shape.has_z and shapely.get_coordinates(area.shape, include_z=True)[:, 2].any():
            unused.tags["a third coordinate"] += 1
    return [area for area, is_kept in zip(dry, blocks, strict=True) if is_kept]


def _areas(content: Any, unused: Unused) -> Iterator[_Area]:
    features = content.get("features", [content]) if isinstance(content, dict) else None
    if not isinstance(features, list) or "type" not in content:
        raise InputError("expected a GeoJSON FeatureCollection")
    if str(content["type"]).startswith("CityJSON"):
        raise InputError("this is CityJSON, which is not read; export it as OBJ")
    if content["type"] == "Topology":
        raise InputError("this is TopoJSON, which is not read; export it as GeoJSON")
    corners = 0
    for number, feature in enumerate(features):
        place = f"features[{number}]"
        if not isinstance(feature, dict):
            raise InputError(f"{place}: expected an object")
        tags = feature.get("properties")
        tags = tags if isinstance(tags, dict) else {}
        tags = tags | tags["tags"] if isinstance(tags.get("tags"), dict) else tags
        tags = {key.lower(): value for key, value in tags.items() if value is not None}
        geometries = [feature.get("geometry", feature)]
        while geometries:
            geometry = geometries.pop(0)
            kind = str(geometry.get("type"))[:30] if isinstance(geometry, dict) else "without geometry"
            if kind == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
                geometries += geometry["geometries"]
                continue
            shape = _shape(geometry, place) if kind in (*_POLYGONS, *_LINES) else shapely.Polygon()
            if (corners := corners + shapely.get_num_coordinates(shape)) > MAX_MAP_CORNERS:
                raise InputError(f"its polygons have more than the limit of {MAX_MAP_CORNERS:,} corners")
            if kind in _LINES and not is_water(tags):  # some exporters leave a building's closed way a line
                shape = shapely.build_area(shapely.union_all(shape))
            if shapely.get_dimensions(shape) == 2 and shapely.convex_hull(shape).area > 0:
                yield _Area(shape, tags, place, kind)
            else:
                unused.feature(kind if kind.isprintable() else repr(kind), tags)


def _shape(geometry: dict[str, Any], place: str) -> Shape:
    try:
        with np.errstate(invalid="ignore"):
            shape = shapely.geometry.shape(geometry)
        if not np.isfinite(shapely.get_coordinates(shape)).all():
            raise ValueError("a coordinate is not finite")
    except (ValueError, TypeError, LookupError, OverflowError, shapely.errors.ShapelyError) as error:
        if geometry["type"] in _LINES:
            return shapely.Polygon()  # and so is named among the features that block nothing
        raise InputError(f"{place}.geometry: this is no polygon: {error}") from None
    return shape


def _projections(content: Tags, bounds: Floats, unit_m: float | None) -> tuple[Transform, Transform | None]:
    """To metres: from the file's coordinates, and from degrees."""
    if unit_m is not None:
        return lambda points: points * unit_m, None
    try:
        source = CRS(content["crs"]["properties"]["name"] if content.get("crs") else DEGREES)
        middle = (bounds[:2] + bounds[2:]) / 2
        longitude, latitude = Transformer.from_crs(source, DEGREES, always_xy=True).transform(*middle)
    except (ProjError, LookupError, TypeError):
        raise InputError("crs: unknown coordinate system; give --scale with the metres of one unit") from None
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise InputError("the coordinates are not longitude and latitude; if they are metres, give --scale 1")
    return flattening(longitude, latitude, source), flattening(longitude, latitude)


def _in_metres(shapes: list[Shape], to_metres: Transform) -> Any:
    flat = shapely.transform(np.array(shapes, dtype=object), to_metres)
    if not np.isfinite(shapely.get_coordinates(flat)).all():
        raise InputError(
            "some coordinates are not longitude and latitude; if they are metres, give --scale 1"
        )
    return shapely.buffer(shapely.make_valid(flat), 0)  # the buffer drops the lines that a repair leaves
