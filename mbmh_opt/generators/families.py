"""`generate`: a family by name, its options, and the recipe that makes the same instance again."""

import shlex
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from mbmh_opt.formats.hardware import SHORT_NAMES, Sides, frequency_hz, radio_with, sides_text
from mbmh_opt.formats.json_text import validated
from mbmh_opt.generators.draft import Draft, Family, Request, TooManySurfacesError
from mbmh_opt.generators.suitability import check_suits
from mbmh_opt.model import limits
from mbmh_opt.model.errors import InputError, check_choice, check_count, suggestion
from mbmh_opt.model.instance import CREDIT_MARK, Instance
from mbmh_opt.model.parts import PAPER_RADIO, Radio

FAMILIES = ("paper", "hall", "office", "factory", "streets", "lattice", "trap", "site")
_RADIO_MARKS = {"channel": "", "frequency": "f", "wavelength": "w", "antennas": "a"}  # in an instance's name


def generate(
    family: str,
    *,
    irs: int | None = None,
    users: int | None = None,
    seed: int = 0,
    elements: Sides | None = None,
    bits: Sides | None = 7,
    channel: str | None = None,
    frequency: str | float | None = None,
    wavelength: float | None = None,
    antennas: int | None = None,
    **options: Any,
) -> Instance:
    """Draw an instance of a family. What is not given takes the family's default.

    The layout does not depend on the radio, which can therefore be swept over one seed. A notice says when
    the family's distances no longer suit it.

    Args:
        family: paper, hall, office, factory, streets, lattice, trap or site.
        irs: The number of surfaces.
        users: The number of users. By default it grows with `irs`.
        seed: The same seed gives the same layout.
        elements: Of each surface: one number for both sides, or a pair.
        bits: Of the codebook, likewise. None means continuous phases.
        channel: "paper" or "aperture".
        frequency: In hertz, or with its unit, as "28GHz".
        wavelength: In metres, in place of `frequency`.
        antennas: At the base station.
        options: The family's own, such as `reach`, or `map` for site. docs/instances.md lists them.

    Raises:
        InputError: An argument or a map is wrong, or the layout has no room for that many nodes.

    >>> instance = generate("hall", irs=30, users=2, seed=7, los="reach")
    >>> instance.source
    'mbmh generate hall --irs 30 --users 2 --seed 7 --elements 24x24 --bits 7x7 --los reach'
    >>> generate("hall", irs=30, elements=56, channel="aperture", frequency="28GHz").name
    'hall-j30-k2-s0-e56x56-aperture-f28GHz'
    """
    check_choice("family", family, FAMILIES)
    settings = _settings(family, options)
    check_count("seed", seed, 0, 2**63 - 1)
    asked = {"channel": channel, "frequency": frequency, "wavelength": wavelength, "antennas": antennas}
    given: dict[str, Any] = {name: value for name, value in asked.items() if value is not None}
    radio = radio_with(elements=24 if elements is None else elements, bits=bits, **given)
    draft = _drawn(_family(family), settings, irs, users, seed, radio)
    if elements is None:
        radio = radio_with(radio, elements=draft.elements)
    check_suits(family, draft, radio)

    irs = len(draft.facing_deg)
    users = len(draft.positions) - 1 - irs
    words = ["mbmh", "generate", family, "--irs", str(irs), "--users", str(users), "--seed", str(seed)]
    words += ["--elements", sides_text(radio.irs_elements), "--bits", sides_text(radio.codebook_bits)]
    marks = [f"e{sides_text(radio.irs_elements)}"] if radio.irs_elements != (draft.elements,) * 2 else []
    if radio.codebook_bits != PAPER_RADIO.codebook_bits:
        marks.append(("b" if radio.codebook_bits else "") + sides_text(radio.codebook_bits))
    for name, value in given.items():
        if (held := getattr(radio, SHORT_NAMES[name])) != getattr(PAPER_RADIO, SHORT_NAMES[name]):
            text = f"{frequency_hz(value) / 1e9:.12g}GHz" if name == "frequency" else _text(held)
            words += [f"--{name}", text]
            marks.append(_RADIO_MARKS[name] + text)
    for option in fields(settings):
        if (value := getattr(settings, option.name)) is not None:
            words += _flags(option.name, value)
            marks += _mark(option.name, value) if value != option.default else []
    name = "-".join([family, f"j{irs}", f"k{users}", f"s{seed}", *marks])
    return draft.instance(
        name, radio, shlex.join(words) + (CREDIT_MARK + draft.credit if draft.credit else "")
    )


def _drawn(kind: Family, settings: Any, irs: int | None, users: int | None, seed: int, radio: Radio) -> Draft:
    if irs is None:
        irs = kind.irs
        while irs > 1:
            try:
                return _drawn(kind, settings, irs, users, seed, radio)
            except TooManySurfacesError:  # a small map gets as many as it can carry
                irs = irs * 2 // 3
    check_count("irs", irs, 1, limits.MAX_IRS)
    if users is None:
        users = len(getattr(settings, "user_at", None) or ()) or kind.users(irs)
    check_count("users", users, 1, limits.MAX_USERS)
    return kind.draw(Request(np.random.default_rng(seed), int(irs), int(users), radio), settings)


def _family(name: str) -> Family:
    family: Family = import_module(f"mbmh_opt.generators.{name}").FAMILY
    return family


def _settings(family: str, options: dict[str, Any]) -> Any:
    kind = _family(family).options
    known = [option.name for option in fields(kind)]
    for name in options:
        if name not in known:
            has = f"its options are {', '.join(known)}" if known else "it has none of its own"
            raise InputError(f"the family {family!r} has no option {name!r}{suggestion(name, known)}; {has}")
    return validated(TypeAdapter(kind), {name: one for name, one in options.items() if one is not None})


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
