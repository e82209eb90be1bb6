"""Building footprints in GeoJSON, with their kinds and heights by OpenStreetMap's tags."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from mbmh_opt.formats.files import refusing
from mbmh_opt.formats.json_text import read_json
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.limits import MAX_MAP_CORNERS
from mbmh_opt.model.wording import first_of
from mbmh_opt.sites.prisms import Prisms
from mbmh_opt.sites.shapes import Shape
from mbmh_opt.sites.site import DEGREES, MARGIN_M, WIDEST_M, Transform, credit_line, flattening

_POLYGONS, _LINES = ("Polygon", "MultiPolygon"), ("LineString", "MultiLineString")
Tags = dict[str, Any]
_LEVEL_M = 3.0
_NO_WALLS = ("no", "roof", "carport", "false")
_BUILDING_KEYS = ("building", "building:part")
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_FEET_M, _INCH_M = 0.3048, 0.0254
_UNITS_M = {
    **dict.fromkeys(("", "m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "feet", "'"), _FEET_M),
}
_STRAIGHT = str.maketrans("′’″”", "''\"\"")
_TOP, _BOTTOM = ("height", "building:levels"), ("min_height", "building:min_level")
_KIND_KEYS = (*_BUILDING_KEYS, "barrier", "natural", "man_made", "landuse", "leisure", "amenity", "highway")
_ABOUT_HEIGHT = re.compile(r"height|levels|min_level|floors|store?(y|ie)s|h(ö|oe)he|hauteur|^ele(vation)?$")


class _Area(NamedTuple):
    shape: Shape
    tags: Tags
    place: str
    kind: str  # of its geometry in the file


class _Unused:
    """Counts what a map holds that was not used, for one notice of each kind."""

    def __init__(self) -> None:
        self.features: Counter[str] = Counter()
        self.tags: Counter[str] = Counter()
        self.values: list[str] = []

    def feature(self, geometry: str, tags: Tags) -> None:
        kind = next((f"{key}={str(tags[key])[:30]!r}" for key in _KIND_KEYS if key in tags), "")
        where = "underground" if tags.get("location") == "underground" else ""
        self.features[" ".join(filter(None, (where, kind, geometry)))] += 1

    def name(self, source: object) -> None:
        if self.features:
            notice(f"{source}: these features block nothing: {_counted(self.features)}")
        if self.tags:
            notice(f"{source}: ignored for the buildings' heights: {_counted(self.tags)}")
        if self.values:
            notice(
                f"{source}: cannot read {first_of(self.values, 3, '; ')}; such a building takes its "
                "levels, or else blocks at every height"
            )


def _counted(counts: Counter[str], most: int = 12) -> str:
    named = [f"{name} ({count:,})" for name, count in counts.most_common(most)]
    return ", ".join(named) + (f", and {len(counts) - most} more kinds" if len(counts) > most else "")


def _is_building(tags: Tags) -> bool:
    return any(key in tags for key in _BUILDING_KEYS)


def _is_water(tags: Tags) -> bool:
    is_wet = tags.get("natural") == "water" or "water" in tags or "waterway" in tags
    return is_wet and not _is_building(tags)


def _has_walls(tags: Tags) -> bool:
    kinds = (str(tags.get(key, "no")).lower() for key in _BUILDING_KEYS)
    kind = next((kind for kind in kinds if kind != "no"), "no")
    return kind not in _NO_WALLS and tags.get("location") != "underground"


def read_footprints(path: Path, unit_m: float | None) -> Prisms:
    """Longitude and latitude are projected about the map's middle. With `unit_m` the plan is flat already."""
    content, unused = read_json(path), _Unused()
    with located(path):
        areas = list(_areas(content, unused))
        blocks = _blocking([area for area in areas if not _is_water(area.tags)], path, unused)
        bounds = shapely.total_bounds([area.shape for area in blocks])
        to_metres, from_degrees = _projections(content, bounds, unit_m)
        buildings = _in_metres(blocks, to_metres)
        west, south, east, north = shapely.total_bounds(buildings)
        if not max(east - west, north - south) <= WIDEST_M:
            raise InputError(
                f"the buildings span more than the limit of {WIDEST_M // 1000} km; "
                "if the coordinates are metres and not degrees, give --scale 1"
            )
        water = shapely.union_all(_in_metres([area for area in areas if _is_water(area.tags)], to_metres))
    ground = shapely.box(west - MARGIN_M, south - MARGIN_M, east + MARGIN_M, north + MARGIN_M) - water
    spans = np.array([_span_m(area.tags, area.place, unused) for area in blocks])
    unused.name(path)
    credit = credit_line(content.get(key) for key in ("copyright", "attribution", "license", "licence"))
    return Prisms(
        buildings, spans, ground, outdoor=True, credit=credit, to_metres=to_metres, from_degrees=from_degrees
    )


def _blocking(dry: list[_Area], path: Path, unused: _Unused) -> list[_Area]:
    if any("building" in area.tags for area in dry):
        blocks = [_has_walls(area.tags) for area in dry]
    else:
        has_polygons = any(area.kind in _POLYGONS for area in dry)
        blocks = [area.kind in _POLYGONS or _is_building(area.tags) or not has_polygons for area in dry]
        if not all(_is_building(area.tags) for area in dry):
            notice(f"{path}: no feature has a `building` tag, so every polygon is taken as a building")
    if not any(blocks):
        raise InputError("it has no building: expected features that are Polygons or MultiPolygons")
    for area, is_kept in zip(dry, blocks, strict=True):
        if not is_kept:
            unused.feature(area.kind, area.tags)
        elif area.shape.has_z and shapely.get_coordinates(area.shape, include_z=True)[:, 2].any():
            unused.tags["a third coordinate"] += 1
    return [area for area, is_kept in zip(dry, blocks, strict=True) if is_kept]


def _areas(content: Any, unused: _Unused) -> Iterator[_Area]:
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
            if kind in _LINES and not _is_water(tags):  # some exporters leave a building's closed way a line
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
    unknown = "crs: unknown coordinate system; give --scale with the metres of one unit"
    with refusing(unknown, ProjError, LookupError, TypeError):
        source = CRS(content["crs"]["properties"]["name"] if content.get("crs") else DEGREES)
        middle = (bounds[:2] + bounds[2:]) / 2
        longitude, latitude = Transformer.from_crs(source, DEGREES, always_xy=True).transform(*middle)
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise InputError("the coordinates are not longitude and latitude; if they are metres, give --scale 1")
    return flattening(longitude, latitude, source), flattening(longitude, latitude)


def _in_metres(areas: list[_Area], to_metres: Transform) -> Any:
    flat = shapely.transform(np.array([area.shape for area in areas], dtype=object), to_metres)
    if not np.isfinite(shapely.get_coordinates(flat)).all():
        raise InputError(
            "some coordinates are not longitude and latitude; if they are metres, give --scale 1"
        )
    return shapely.buffer(shapely.make_valid(flat), 0)  # the buffer drops the lines that a repair leaves


def _length_m(value: Any) -> float | None:
    text = str(value).strip().lower().translate(_STRAIGHT)
    if match := re.fullmatch(rf"{_NUMBER}\s*(?:'|ft)\s*{_NUMBER}\s*(?:\"|''|in)?", text):
        feet, inches = (float(number.replace(",", ".")) for number in match.groups())
        return feet * _FEET_M + inches * _INCH_M
    if (match := re.fullmatch(rf"{_NUMBER}\s*(\D*)", text)) and match[2] in _UNITS_M:
        return float(match[1].replace(",", ".")) * _UNITS_M[match[2]]
    return None


def _span_m(tags: Tags, place: str, unused: _Unused) -> tuple[float, float]:
    """The bottom and the top of a building."""

    def read(keys: tuple[str, str]) -> float | None:
        for key, factor in zip(keys, (1.0, _LEVEL_M), strict=True):
            if (value := tags.get(key, "")) != "":
                if length := _length_m(value):
                    return length * factor
                if length is None or keys == _TOP:
                    unused.values.append(f"{key} {str(value)[:30]!r} in {place}")
        return None

    bottom, top = read(_BOTTOM) or 0.0, read(_TOP) or math.inf
    for key in sorted(tags.keys() - {*_TOP, *_BOTTOM}):
        within_height = key.startswith("roof:") and "height" in tags
        if _ABOUT_HEIGHT.search(str(tags[key]) if key == "other_tags" else key) and not within_height:
            unused.tags[repr(key[:40])] += 1
    if bottom < top:
        return bottom, top
    unused.values.append(f"a base at {bottom:g} m under a top at {top:g} m in {place}")
    return 0.0, math.inf
