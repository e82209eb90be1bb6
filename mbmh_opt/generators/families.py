"""`generate`: a family by name, its options, and the recipe that makes the same instance again."""

import math
import shlex
from bisect import bisect_right
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, create_model

from mbmh_opt.formats.hardware import SHORT_NAMES, Sides, frequency_hz, radio_with, sides_text
from mbmh_opt.formats.json_text import validated
from mbmh_opt.generators.draft import Brief, Draft, TooManySurfacesError
from mbmh_opt.model import limits
from mbmh_opt.model.errors import InputError, check_choice, check_count, notice, suggestion
from mbmh_opt.model.instance import CREDIT_MARK, Instance
from mbmh_opt.model.parts import PAPER_RADIO, STRICT, Radio

_RADIO_MARKS = {"channel": "", "frequency": "f", "wavelength": "w", "antennas": "a"}  # in an instance's name
_TOO_STRONG_DB = 6  # a hop; past this, the usual hops of a family gain power
_TOO_WEAK_DB = -10


class Family(NamedTuple):
    """Its module has the function `draw_NAME`, which takes a `Brief` and then the family's own options."""

    module: str
    irs: int  # by default
    users: int  # by default; and one more for each of `more_from` that the number of IRSs reaches
    more_from: tuple[int, ...] = ()


FAMILIES = {
    "paper": Family("paper", irs=13, users=1, more_from=(2, 3, 4)),
    "hall": Family("floors", irs=60, users=2, more_from=(40, 100, 200, 400)),
    "office": Family("floors", irs=60, users=2, more_from=(30, 60, 120, 250)),
    "factory": Family("floors", irs=60, users=2, more_from=(40, 100, 200, 400)),
    "streets": Family("site", irs=60, users=2, more_from=(45, 80, 200, 400)),
    "lattice": Family("floors", irs=48, users=2, more_from=(30, 48, 100, 200)),
    "trap": Family("trap", irs=21, users=2),
    "site": Family("site", irs=60, users=2, more_from=(100, 250)),
}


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
    kind, (draw, model) = FAMILIES[family], _loaded(family)
    for name in options:
        if name not in (known := model.model_fields):
            has = f"its options are {', '.join(known)}" if known else "it has none of its own"
            raise InputError(f"the family {family!r} has no option {name!r}{suggestion(name, known)}; {has}")
    options = dict(validated(model, {name: one for name, one in options.items() if one is not None}))
    check_count("seed", seed, 0, 2**63 - 1)
    asked = {"channel": channel, "frequency": frequency, "wavelength": wavelength, "antennas": antennas}
    given: dict[str, Any] = {name: value for name, value in asked.items() if value is not None}
    radio = radio_with(elements=24 if elements is None else elements, bits=bits, **given)

    def drawn(irs: int) -> Draft:
        irs = check_count("irs", irs, 1, limits.MAX_IRS)
        usual = len(options.get("user_at") or ()) or kind.users + bisect_right(kind.more_from, irs)
        count = check_count("users", usual if users is None else users, 1, limits.MAX_USERS)
        return draw(Brief(np.random.default_rng(seed), irs, count, radio), **options)

    draft = _fullest(drawn, kind.irs) if irs is None else drawn(irs)
    if elements is None:
        radio = radio_with(radio, elements=draft.elements)
    _check_suits(family, draft, radio)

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
    for name, value in options.items():
        if value is not None:
            for one in value if isinstance(value, list) else [value]:
                words += ["--" + name.replace("_", "-"), _text(one)]
            marks += _mark(name, value) if value != model.model_fields[name].default else []
    source = shlex.join(words) + (CREDIT_MARK + draft.credit if draft.credit else "")
    return draft.instance("-".join([family, f"j{irs}", f"k{users}", f"s{seed}", *marks]), radio, source)


@cache
def _loaded(family: str) -> tuple[Callable[..., Draft], type[BaseModel]]:
    """The family's function, and a model of its options. Each is a keyword of `generate` and a flag."""
    draw = getattr(import_module(f"mbmh_opt.generators.{FAMILIES[family].module}"), f"draw_{family}")
    _, *own = signature(draw).parameters.values()
    options: dict[str, Any] = {one.name: (one.annotation, one.default) for one in own}
    return draw, create_model(family, __config__=STRICT, **options)


def _fullest(drawn: Callable[[int], Draft], irs: int) -> Draft:
    """A small map gets as many surfaces as it can carry."""
    while irs > 1:
        with suppress(TooManySurfacesError):
            return drawn(irs)
        irs = irs * 2 // 3
    return drawn(irs)


def _mark(name: str, value: Any) -> list[str]:
    """What an option adds to the instance's name."""
    if isinstance(value, Path):
        return [value.stem]
    if isinstance(value, float):
        return [name + _text(value)]
    return [value] if isinstance(value, str) else []


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _check_suits(family: str, draft: Draft, radio: Radio) -> None:
    """The notices name no seed, so that a sweep can give each once."""
    # Both channels pass (M1·M2·λ/d)², up to a constant, over a long hop between two surfaces.
    own = draft.elements**2 * PAPER_RADIO.wavelength_m
    change_db = 20 * math.log10(math.prod(radio.irs_elements) * radio.wavelength_m / own)
    made_for = (
        f"the distances of {family!r} were chosen for {draft.elements}x{draft.elements} elements at a "
        f"wavelength of {PAPER_RADIO.wavelength_m:g} m, and may not suit this radio"
    )
    width_m = radio.irs_elements[0] * radio.irs_spacing * radio.wavelength_m
    if width_m > draft.spacing_m:
        notice(f"{made_for}: its panels are {width_m:.3g} m wide, and may stand {draft.spacing_m:g} m apart")
    elif change_db > _TOO_STRONG_DB and radio.channel == "paper":
        notice(
            f"{made_for}: each hop between surfaces is {change_db:.0f} dB stronger, so short ones gain "
            "power; with --channel aperture none does"
        )
    elif change_db < _TOO_WEAK_DB:
        side = round(math.sqrt(own / radio.wavelength_m))
        notice(
            f"{made_for}: each hop between surfaces is {-change_db:.0f} dB weaker; "
            f"--elements {side}x{side} would make up for it"
        )
