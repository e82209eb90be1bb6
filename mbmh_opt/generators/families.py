"""`generate`: a family by name, its options, and the recipe that makes the same instance again."""

import shlex
from dataclasses import fields
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from mbmh_opt.formats.hardware import Sides, radio_with, sides_text
from mbmh_opt.formats.json_text import validated
from mbmh_opt.generators.scene import Family, Request, TooManySurfacesError
from mbmh_opt.model import limits
from mbmh_opt.model.errors import InputError, check_choice, check_count, suggestion
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.parts import PAPER_RADIO

FAMILIES = ("paper", "hall", "office", "factory", "streets", "lattice", "trap", "site")


def generate(
    family: str,
    *,
    irs: int | None = None,
    users: int | None = None,
    seed: int = 0,
    elements: Sides | None = None,
    bits: Sides | None = 7,
    **options: Any,
) -> Instance:
    """Draw an instance of a family. What is not given takes the family's default.

    `elements` and `bits` are one number for both sides, or a pair; `bits=None` means continuous phases.
    The layout depends on neither, so they can be swept over one seed. `options` are the family's own.

    >>> instance = generate("hall", irs=30, users=2, seed=7, los="reach")
    >>> instance.source
    'mbmh generate hall --irs 30 --users 2 --seed 7 --elements 24x24 --bits 7x7 --los reach'
    """
    check_choice("family", family, FAMILIES)
    kind = _family(family)
    settings = _settings(family, options)
    if irs is None:
        count = kind.irs
        while count > 1:
            try:
                return generate(
                    family, irs=count, users=users, seed=seed, elements=elements, bits=bits, **options
                )
            except TooManySurfacesError:  # a small map gets as many as it can carry
                count = count * 2 // 3
        irs = count
    check_count("irs", irs, 1, limits.MAX_IRS)
    if users is None:
        users = len(getattr(settings, "user_at", None) or ()) or kind.users(irs)
    check_count("users", users, 1, limits.MAX_USERS)
    check_count("seed", seed, 0, 2**63 - 1)
    radio = radio_with(irs_elements=24 if elements is None else elements, codebook_bits=bits)
    scene = kind.draw(Request(np.random.default_rng(seed), int(irs), int(users), radio), settings)
    if elements is None:
        radio = radio_with(radio, irs_elements=scene.elements)

    words = ["mbmh", "generate", family, "--irs", str(irs), "--users", str(users), "--seed", str(seed)]
    words += ["--elements", sides_text(radio.irs_elements), "--bits", sides_text(radio.codebook_bits)]
    marks = [f"e{sides_text(radio.irs_elements)}"] if radio.irs_elements != (scene.elements,) * 2 else []
    if radio.codebook_bits != PAPER_RADIO.codebook_bits:
        marks.append(("b" if radio.codebook_bits else "") + sides_text(radio.codebook_bits))
    for option in fields(settings):
        if (value := getattr(settings, option.name)) is not None:
            words += _flags(option.name, value)
            marks += _mark(option.name, value) if value != option.default else []
    name = "-".join([family, f"j{irs}", f"k{users}", f"s{seed}", *marks])
    return scene.instance(name, radio, shlex.join(words) + (f"  # {scene.credit}" if scene.credit else ""))


def _family(name: str) -> Family:
    family: Family = import_module(f"mbmh_opt.generators.{name}").FAMILY
    return family


@cache
def _adapter(family: str) -> TypeAdapter[Any]:
    return TypeAdapter(_family(family).options)


def _settings(family: str, options: dict[str, Any]) -> Any:
    known = [option.name for option in fields(_family(family).options)]
    for name in options:
        if name not in known:
            has = f"its options are {', '.join(known)}" if known else "it has none of its own"
            raise InputError(f"the family {family!r} has no option {name!r}{suggestion(name, known)}; {has}")
    return validated(_adapter(family), {name: value for name, value in options.items() if value is not None})


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _flags(name: str, value: Any) -> list[str]:
    values = value if isinstance(value, list) else [value]
    return [word for one in values for word in ("--" + name.replace("_", "-"), _text(one))]


def _mark(name: str, value: Any) -> list[str]:
    """What an option adds to the instance's name."""
    if isinstance(value, Path):
        return [value.stem]
    if isinstance(value, float):
        return [name + _text(value)]
    return [value] if isinstance(value, str) else []
