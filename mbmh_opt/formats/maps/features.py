"""What a GeoJSON feature is, and how high, by OpenStreetMap's tags."""

import math
import re
from collections import Counter
from typing import Any

from mbmh_opt.model.errors import notice

Tags = dict[str, Any]
LEVEL_M = 3.0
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


class Unused:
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
            more = f" and {len(self.values) - 3} more" if len(self.values) > 3 else ""
            notice(
                f"{source}: cannot read {'; '.join(self.values[:3])}{more}; such a building takes its "
                "levels, or else blocks at every height"
            )


def _counted(counts: Counter[str], most: int = 12) -> str:
    named = [f"{name} ({count:,})" for name, count in counts.most_common(most)]
    return ", ".join(named) + (f", and {len(counts) - most} more kinds" if len(counts) > most else "")


def is_building(tags: Tags) -> bool:
    return any(key in tags for key in _BUILDING_KEYS)


def is_water(tags: Tags) -> bool:
    return not is_building(tags) and (tags.get("natural") == "water" or "water" in tags or "waterway" in tags)


def has_walls(tags: Tags) -> bool:
    kind = tags.get("building", tags.get("building:part", "no"))
    if str(kind).lower() == "no":
        kind = tags.get("building:part", "no")
    return str(kind).lower() not in _NO_WALLS and tags.get("location") != "underground"


def _length_m(value: Any) -> float | None:
    text = str(value).strip().lower().translate(_STRAIGHT)
    if match := re.fullmatch(rf"{_NUMBER}\s*(?:'|ft)\s*{_NUMBER}\s*(?:\"|''|in)?", text):
        feet, inches = (float(number.replace(",", ".")) for number in match.groups())
        return feet * _FEET_M + inches * _INCH_M
    if (match := re.fullmatch(rf"{_NUMBER}\s*(\D*)", text)) and match[2] in _UNITS_M:
        return float(match[1].replace(",", ".")) * _UNITS_M[match[2]]
    return None


def span_m(tags: Tags, place: str, unused: Unused) -> tuple[float, float]:
    """The bottom and the top of a building."""

    def read(keys: tuple[str, str]) -> float | None:
        for key, factor in zip(keys, (1.0, LEVEL_M), strict=True):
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
