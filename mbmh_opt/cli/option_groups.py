"""Options that several commands share: the rules, the radio, and a map.

A decorator replaces one parameter of a command with a whole group of options. The command gets that
parameter back as a dictionary of the options that were given, so that they can override other defaults.
"""

import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from mbmh_opt.model.errors import InputError
from mbmh_opt.model.rules import RULES, flag_of

Command = Callable[..., None]
Given = dict[str, Any]
Group = dict[str, tuple[str | None, str]]  # an option's name: its metavar (None for a flag) and its help

DrawnMap = Annotated[
    Path | None, typer.Option("--map", metavar="FILE", help="Draw this map's or scene's buildings.")
]
Scale = Annotated[float | None, typer.Option(help="The metres of one of the map's units or cells.")]
Up = Annotated[str | None, typer.Option(metavar="x|y|z", help="A mesh's upward axis: z, but y in glTF.")]

_RULES: Group = {
    name: (rule.metavar, rule.help + (f"  [default: {rule.default}]" if rule.default else ""))
    for name, rule in RULES.items()
}
_RADIO: Group = {
    "elements": ("MxN", "Elements of each IRS: 24 or 32x16."),
    "bits": ("B", "Codebook bits a side: 7, 7x5 or continuous."),
    "channel": ("paper|aperture", "aperture counts a surface's angle, and no link gains power."),
    "frequency": ("F", "Such as 28GHz."),
    "wavelength": ("METRES", "In place of --frequency."),
    "antennas": ("N", "At the BS."),
}


def parse_value(text: str) -> Any:
    """A whole number, a number, true or false, or else the text."""
    text = text.strip()
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        if math.isfinite(float(text)) or float(text) == -math.inf:
            return float(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def listed(option: str, text: str, whole: bool = False) -> list[Any]:
    """The values of a comma-separated option, each once."""
    values = [parse_value(item) for item in text.split(",")]
    for value in values:
        if value == "" or (whole and type(value) is not int):
            raise InputError(
                f"{option}: expected {'whole numbers' if whole else 'values'} between commas, not {text!r}"
            )
    return list(dict.fromkeys(values))


def with_rules(lists: bool = False) -> Callable[[Command], Command]:
    """The parameter `rules` becomes an option for each rule. With `lists`, each value given is a list."""
    return _grouped("rules", _RULES, lists)


def with_radio(lists: bool = False) -> Callable[[Command], Command]:
    """The same for `radio`, whose keys are those of `formats.hardware.radio_with`."""
    return _grouped("radio", _RADIO, lists)


def _grouped(parameter: str, group: Group, lists: bool) -> Callable[[Command], Command]:
    def read(name: str, given: str | bool) -> Any:
        if isinstance(given, bool):
            return [given] if lists else given
        return listed(flag_of(name), given) if lists else parse_value(given)

    def decorate(command: Command) -> Command:
        own = inspect.signature(command).parameters  # an option of the command's own takes a rule's place

        @wraps(command)
        def expanded(**arguments: Any) -> None:
            given = {name: arguments.pop(name) for name in group if name not in own}
            values = {name: read(name, value) for name, value in given.items() if value is not None}
            command(**arguments, **{parameter: values})

        parameters = []
        for one in own.values():
            options = [_option(name, *about, lists) for name, about in group.items() if name not in own]
            parameters += options if one.name == parameter else [one.replace(kind=one.KEYWORD_ONLY)]
        expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        expanded.__annotations__ = {one.name: one.annotation for one in parameters}
        return expanded

    return decorate


def _option(name: str, metavar: str | None, meaning: str, lists: bool) -> inspect.Parameter:
    flag = flag_of(name)
    if metavar is None:
        option = typer.Option(f"{flag}/--no-{flag[2:]}", help=meaning, show_default=False)
    else:
        option = typer.Option(flag, metavar=f"{metavar},..." if lists else metavar, help=meaning)
    kind: Any = Annotated[str | None, option] if metavar else Annotated[bool | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
