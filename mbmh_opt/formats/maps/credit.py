"""Whom a map says to credit."""

from collections.abc import Iterable

OSM_CREDIT = "Map © OpenStreetMap contributors, ODbL 1.0"


def credit_line(texts: Iterable[object]) -> str | None:
    credit = " ".join(" ".join(text for text in texts if isinstance(text, str)).split())[:1000]
    return OSM_CREDIT if "openstreetmap" in credit.lower() else credit or None
