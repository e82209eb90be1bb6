"""Building footprints in GeoJSON, as OpenStreetMap and GIS tools export them."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from mbmh_opt.formats.json_text import read_json
from mbmh_opt.formats.maps.plan import Plan
from mbmh_opt.formats.maps.shapes import Shape
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.limits import MAX_MAP_CORNERS

LEVEL_M = 3.0
_MARGIN_M = 30.0  # of open ground around the outermost buildings
_WIDEST_M = 200_000  # one flat projection is wrong by 0.01 % at this width
_NO_WALLS = ("no", "roof", "carport", "false")
_UNITS_M = {"": 1.0, "m": 1.0, "ft": 0.3048, "'": 0.3048, "feet": 0.3048}
_OSM_CREDIT = "Map © OpenStreetMap contributors, ODbL 1.0"
Tags = dict[str, Any]


def read_footprints(path: Path, unit_m: float | None) -> Plan:
    """Longitude and latitude are projected about the map's middle. With `unit_m` the plan is flat already."""
    content = read_json(path)
    with located(path):
        areas = _areas(content)
        dry = [(shape, tags) for shape, tags in areas if not _is_water(tags)]
        if any("building" in tags for _, tags in dry):
            dry = [(shape, tags) for shape, tags in dry if _has_walls(tags)]
        elif dry:
            notice(f"{path}: no feature has a `building` tag, so every polygon is taken as a building")
        if not dry:
            raise InputError("it has no building: expected features that are Polygons or MultiPolygons")
        to_metres = _projection(content, shapely.total_bounds([shape for shape, _ in dry]), unit_m)
        buildings = _in_metres([shape for shape, _ in dry], to_metres)
        west, south, east, north = shapely.total_bounds(buildings)
        if not max(east - west, north - south) <= _WIDEST_M:
            raise InputError(
                f"the buildings span more than the limit of {_WIDEST_M // 1000} km; "
                "if the coordinates are metres and not degrees, give --scale 1"
            )
    water = shapely.union_all(_in_metres([shape for shape, tags in areas if _is_water(tags)], to_metres))
    ground = shapely.box(west - _MARGIN_M, south - _MARGIN_M, east + _MARGIN_M, north + _MARGIN_M) - water
    spans = np.array([_span_m(tags) for _, tags in dry])
    return Plan(buildings, spans, ground, outdoor=True, credit=_credit(content), to_metres=to_metres)


def _areas(content: Any) -> list[tuple[Shape, Tags]]:
    features = content.get("features", [content]) if isinstance(content, dict) else None
    if not isinstance(features, list) or "type" not in content:
        raise InputError("expected a GeoJSON FeatureCollection")
    areas, corners = [], 0
    for number, feature in enumerate(features):
        if not isinstance(feature, dict):
            raise InputError(f"features[{number}]: expected an object")
        geometry = feature.get("geometry", feature)
        if not isinstance(geometry, dict) or geometry.get("type") not in ("Polygon", "MultiPolygon"):
            continue
        try:
            with np.errstate(invalid="ignore"):
                shape = shapely.force_2d(shapely.geometry.shape(geometry))
            if not np.isfinite(shapely.get_coordinates(shape)).all():
                raise ValueError("a coordinate is not finite")
        except (ValueError, TypeError, LookupError, OverflowError, shapely.errors.ShapelyError) as error:
            raise InputError(f"features[{number}].geometry: this is no polygon: {error}") from None
        if (corners := corners + shapely.get_num_coordinates(shape)) > MAX_MAP_CORNERS:
            raise InputError(f"its polygons have more than the limit of {MAX_MAP_CORNERS:,} corners")
        tags = feature.get("properties")
        tags = tags if isinstance(tags, dict) else {}
        tags = tags | tags["tags"] if isinstance(tags.get("tags"), dict) else tags
        if shapely.convex_hull(shape).area > 0:
            areas.append((shape, {key.lower(): value for key, value in tags.items() if value is not None}))
    return areas


def _is_water(tags: Tags) -> bool:
    return "building" not in tags and (
        tags.get("natural") == "water" or "water" in tags or "waterway" in tags
    )


def _has_walls(tags: Tags) -> bool:
    return str(tags.get("building", "no")).lower() not in _NO_WALLS and tags.get("location") != "underground"


def _length_m(tags: Tags, key: str, levels_key: str) -> float | None:
    for name, factor in ((key, 1.0), (levels_key, LEVEL_M)):
        match = re.fullmatch(r"\s*(\d+(?:[.,]\d+)?)\s*(m|ft|feet|'|)\s*", str(tags.get(name, "")))
        if match and (value := float(match[1].replace(",", "."))):
            return value * _UNITS_M[match[2]] * factor
    return None


def _span_m(tags: Tags) -> tuple[float, float]:
    bottom = _length_m(tags, "min_height", "building:min_level") or 0.0
    top = _length_m(tags, "height", "building:levels") or math.inf
    return (bottom, top) if bottom < top else (0.0, math.inf)


def _projection(content: Tags, bounds: Floats, unit_m: float | None) -> Callable[[Floats], Floats]:
    if unit_m is not None:
        return lambda points: points * unit_m
    try:
        source = CRS(content["crs"]["properties"]["name"] if content.get("crs") else "OGC:CRS84")
        middle = (bounds[:2] + bounds[2:]) / 2
        longitude, latitude = Transformer.from_crs(source, "OGC:CRS84", always_xy=True).transform(*middle)
    except (ProjError, LookupError, TypeError):
        raise InputError("crs: unknown coordinate system; give --scale with the metres of one unit") from None
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise InputError("the coordinates are not longitude and latitude; if they are metres, give --scale 1")
    flat = CRS(proj="aeqd", lon_0=longitude, lat_0=latitude, datum="WGS84")
    project = Transformer.from_crs(source, flat, always_xy=True).transform
    return lambda points: np.column_stack(project(points[:, 0].tolist(), points[:, 1].tolist()))


def _in_metres(shapes: list[Shape], to_metres: Callable[[Floats], Floats]) -> Any:
    flat = shapely.transform(np.array(shapes, dtype=object), to_metres)
    if not np.isfinite(shapely.get_coordinates(flat)).all():
        raise InputError(
            "some coordinates are not longitude and latitude; if they are metres, give --scale 1"
        )
    return shapely.buffer(shapely.make_valid(flat), 0)  # the buffer drops the lines that a repair leaves


def _credit(content: Tags) -> str | None:
    texts = [content.get(key) for key in ("copyright", "attribution", "license", "licence")]
    credit = " ".join(" ".join(text for text in texts if isinstance(text, str)).split())[:1000]
    return _OSM_CREDIT if "openstreetmap" in credit.lower() else credit or None
