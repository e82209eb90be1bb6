"""Checks from a rule's name and a value to the value as it is kept."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

from mbmh_opt.model.errors import InputError, check_choice, check_count
from mbmh_opt.model.limits import MAX_IRS


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return value


def one_of(*choices: str) -> Callable[[str, Any], str]:
    def checked(name: str, value: Any) -> str:
        check_choice(name, value, choices)
        return str(value)

    return checked


def hops(name: str, value: Any) -> int:
    check_count(name, value, 1, MAX_IRS)
    return int(value)


def count_or(most: int, *words: str) -> Callable[[str, Any], int | str]:
    def checked(name: str, value: Any) -> int | str:
        if isinstance(value, str) and value in words:
            return value
        check_count(f"{name}, unless it is {' or '.join(map(repr, words))},", value, 1, most)
        return int(value)

    return checked


def level(name: str, value: Any) -> float | None:
    if value is None or (isinstance(value, float) and value == -math.inf):
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) < 1e6:
        raise InputError(f"{name} must be a number of dB, such as -90, not {value!r}")
    return float(value)


def power(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) <= 300:
        raise InputError(f"{name} must be a number of dBm from -300 to 300, not {value!r}")
    return float(value)
