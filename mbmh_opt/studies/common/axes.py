"""Settings that may be given as lists. One with several values is an axis of the study."""

import re
from collections.abc import Mapping
from typing import Any

from mbmh_opt.formats.hardware import SHORT_NAMES, frequency_hz, radio_with, sides_text
from mbmh_opt.model.errors import InputError, check_count, located, suggestion
from mbmh_opt.model.limits import MAX_IRS, MAX_USERS
from mbmh_opt.model.rules import P2, RULES, flag_of

SIZES = {"irs": MAX_IRS, "users": MAX_USERS}
NO_VALUE = "none"  # of a rule that is off, such as no floor
Axes = dict[str, list[Any]]
_TITLES = {
    "irs": "number of IRSs",
    "users": "number of users",
    "elements": "elements along each side of an IRS",
    "bits": "codebook bits per side",
    "frequency": "frequency (GHz)",
    "wavelength": "wavelength (m)",
    "antennas": "antennas at the BS",
    "q": "candidate routes per user, Q",
}


def as_list(what: str, given: Any) -> list[Any]:
    """One value or several as a list of plain Python values."""
    several = hasattr(given, "__iter__") and not isinstance(given, str) and getattr(given, "ndim", None) != 0
    values = [one.tolist() if hasattr(one, "tolist") else one for one in (given if several else [given])]
    if not values:
        raise InputError(f"{what}: the list is empty")
    return values


def settings_of(given: Mapping[str, Any]) -> dict[str, dict[Any, Any]]:
    """For each setting, its values in the order of a figure, each under the name that tables give it."""
    known = [*SIZES, *SHORT_NAMES, *RULES]
    settings = {}
    for name, values in given.items():
        if name not in known:
            raise InputError(f"unknown option {name!r}{suggestion(name, known)}")
        if values is not None or name == "bits":  # as for `generate`, no bits means continuous phases
            named = {_named(name, value): value for value in as_list(name, values)}
            settings[name] = {value: named[value] for value in in_order(name, list(named))}
    return settings


def _named(name: str, value: Any) -> Any:
    """Raises InputError for a value that the setting cannot take."""
    if name in SIZES:
        check_count(flag_of(name), value, 1, SIZES[name])
        return value
    if name in RULES:
        kept = getattr(P2, name) if value is None else RULES[name].checked(name, value)
        return NO_VALUE if kept is None else kept
    with located(f"{flag_of(name)} {value}"):
        kept = getattr(radio_with(**{name: value}), SHORT_NAMES[name])
    if name == "frequency":
        return f"{frequency_hz(value) / 1e9:.10g}GHz"
    return sides_text(kept) if name in ("elements", "bits") else kept


def position(name: str, value: Any) -> float | None:
    """Where a value lies on a scale, if it does: 24x24 at 24, but not 32x16."""
    if isinstance(value, int | float):
        return None if isinstance(value, bool) else value
    scaled = name in SHORT_NAMES and re.fullmatch(r"(\d+)x\1|([\d.]+)GHz", str(value))
    return float(scaled[1] or scaled[2]) if scaled else None


def in_order(name: str, values: list[Any]) -> list[Any]:
    """Those on a scale first, rising, and then the others as given."""
    scaled = {value: place for value in values if (place := position(name, value)) is not None}
    return [*sorted(scaled, key=scaled.__getitem__), *(one for one in values if one not in scaled)]


def title_of(name: str) -> str:
    return (RULES[name].title or name.replace("_", " ")) if name in RULES else _TITLES.get(name, name)


def heading_of(name: str) -> str:
    """For a table's column."""
    words = title_of(name) if name in RULES else "IRSs" if name == "irs" else name
    return words[0].upper() + words[1:]
