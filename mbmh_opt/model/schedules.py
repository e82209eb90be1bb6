"""Routes as a caller hands them over."""

from collections.abc import Mapping
from typing import Any

from mbmh_opt.model.errors import InputError
from mbmh_opt.model.solution import Routes


def routes_and_slots(answer: Any) -> tuple[Routes, dict[str, int]]:
    """From bare routes, or a mapping with "routes" and perhaps "slots". The verifier must check both."""
    if not isinstance(answer, Mapping):
        raise InputError(f"expected a Solution, or routes such as {{'U1': ['R1']}}, not {repr(answer)[:60]}")
    if isinstance(answer.get("routes"), Mapping):  # a user of that name would have a list
        return dict(answer["routes"]), answer.get("slots") or {}
    return dict(answer), {}
