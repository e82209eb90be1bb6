"""What describes a rule, and the kinds of value that one can take."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

from mbmh_opt.model.errors import InputError, check_choice, check_count


class Rule(NamedTuple):
    default: Any
    checked: Callable[[str, Any], Any]  # from the rule's name and a value to the value as it is kept
    examples: tuple[Any, ...]  # what the agreement tests try
    metavar: str | None = None  # None for a flag
    help: str = ""
    label: str = ""  # how a report words a value other than the default, as a format
    title: str = ""  # of an axis along which it varies; by default its name
    since: int = 1  # the first version of the stored formats that has it


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return value


def _level(name: str, value: Any) -> float | None:
    if value is None or (isinstance(value, float) and value == -math.inf):
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) < 1e6:
        raise InputError(f"{name} must be a number of dB, such as -90, not {value!r}")
    return float(value)


FLAG, LEVEL = Rule(False, _flag, (True,)), Rule(None, _level, (-70.0,), "DB")


def one_of(*choices: str) -> Rule:
    """The first is the default."""

    def checked(name: str, value: Any) -> str:
        check_choice(name, value, choices)
        return str(value)

    return Rule(choices[0], checked, choices[1:], "|".join(choices))


def count(default: int | str, letter: str, most: int, *words: str, examples: tuple[Any, ...]) -> Rule:
    """A number from 1 to `most`, or one of the words."""
    unless = f", unless it is {' or '.join(map(repr, words))}," if words else ""

    def checked(name: str, value: Any) -> int | str:
        if isinstance(value, str) and value in words:
            return value
        return check_count(name + unless, value, 1, most)

    return Rule(default, checked, examples, "|".join([letter, *words]))


def power(default: float, examples: tuple[float, ...]) -> Rule:
    def checked(name: str, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) <= 300:
            raise InputError(f"{name} must be a number of dBm from -300 to 300, not {value!r}")
        return float(value)

    return Rule(default, checked, examples, "DBM")
