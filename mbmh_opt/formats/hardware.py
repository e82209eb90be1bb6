"""Radio settings as people write them: `24x24`, `7`, `continuous`, `28GHz`."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from mbmh_opt.formats.json_text import validated
from mbmh_opt.model.errors import InputError, check_choice, notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.parts import PAPER_RADIO, Radio

Sides = int | str | Sequence[int]  # one number for both sides of a panel, or horizontal and vertical
CONTINUOUS = "continuous"
LIGHT_M_PER_S = 299_792_458
# The settings that commands and functions take by a short name, and the field of `Radio` that each sets.
SHORT_NAMES = {
    "elements": "irs_elements",
    "bits": "codebook_bits",
    "channel": "channel",
    "frequency": "wavelength_m",
    "wavelength": "wavelength_m",
    "antennas": "bs_antennas",
}
_LARGEST_USUAL_SIDE = 128
_HERTZ = {"": 1.0, "hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}


def sides(what: str, value: Any) -> Any:
    """24, "24" and "24x24" as (24, 24). The range is checked by `Radio`."""
    if isinstance(value, str):
        if not (match := re.fullmatch(r"\s*(\d{1,9})\s*(?:[xX×]\s*(\d{1,9})\s*)?", value)):
            example = f"7, 7x5 or {CONTINUOUS}" if what == "bits" else "24 or 32x16"
            raise InputError(f"{what}: expected a value such as {example}, not {value!r}")
        return int(match[1]), int(match[2] or match[1])
    value = value.tolist() if hasattr(value, "tolist") else value
    return tuple(value) if isinstance(value, Sequence) else (value, value)


def sides_text(value: tuple[int, int] | None) -> str:
    return CONTINUOUS if value is None else f"{value[0]}x{value[1]}"


def frequency_hz(value: Any) -> float:
    """28e9 or "28GHz". A bare 28 could be in any unit."""
    match = re.fullmatch(r"\s*(\d+\.?\d*(?:e\+?\d{1,2})?)\s*([a-z]*)\s*", str(value).lower())
    hertz = float(match[1]) * _HERTZ.get(match[2], 0) if match else 0
    if not 1e6 <= hertz <= 1e14:
        raise InputError(f"frequency: expected 1 MHz to 100 THz with its unit, such as 28GHz, not {value!r}")
    return float(f"{hertz:.12g}")  # the same to the last bit in any unit


def radio_with(base: Radio = PAPER_RADIO, **given: Any) -> Radio:
    """A radio with some fields changed, by their own or their short names. A fault is an InputError."""
    changes: dict[str, Any] = {}
    for name, value in given.items():
        if (key := SHORT_NAMES.get(name, name)) in changes:
            both = " and ".join(one for one in given if SHORT_NAMES.get(one, one) == key)
            raise InputError(f"{both} set the same thing; give one")
        changes[key] = LIGHT_M_PER_S / frequency_hz(value) if name == "frequency" else value
    if "channel" in changes:
        check_choice("channel", changes["channel"], ("paper", "aperture"))
    if "irs_elements" in changes:
        _check_is_a_side(changes["irs_elements"])
        changes["irs_elements"] = sides("elements", changes["irs_elements"])
    if (bits := changes.get("codebook_bits")) is not None:
        continuous = isinstance(bits, str) and bits.strip().lower() == CONTINUOUS
        changes["codebook_bits"] = None if continuous else sides("bits", bits)
    radio = validated(Radio, asdict(base) | changes)
    if "wavelength" in given and radio.wavelength_m >= 1:
        megahertz = LIGHT_M_PER_S / radio.wavelength_m / 1e6
        notice(f"--wavelength is in metres, and {radio.wavelength_m:g} m is {megahertz:.0f} MHz")
    return radio


def options_over(recorded: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that a solution records, less those that set the same thing as a given one, and those."""
    taken = {SHORT_NAMES[name] for name in given}
    return {name: value for name, value in recorded.items() if SHORT_NAMES[name] not in taken} | dict(given)


def _check_is_a_side(elements: Any) -> None:
    """Papers often give the elements of the whole panel, where one number here is a side."""
    if not (match := re.fullmatch(r"\s*(\d{3,9})(?:\.0)?\s*", str(elements))):
        return
    count = int(match[1])
    short = next(side for side in range(math.isqrt(count) or 1, 0, -1) if count % side == 0)
    if count > _LARGEST_USUAL_SIDE or short**2 == count:
        notice(
            f"elements: {count} means {count}x{count}, which is {count**2:,} elements; "
            f"for {count} in all, give {count // short}x{short}"
        )


def retuned(instance: Instance, **given: Any) -> Instance:
    """The same layout with other radio settings, as `radio_with` takes them."""
    radio = radio_with(instance.radio, **given)
    if radio.irs_elements != instance.radio.irs_elements and any(irs.elements for irs in instance.irs):
        notice(f"{instance.name}: the IRSs that have a size of their own keep it")
    return instance if radio == instance.radio else replace(instance, radio=radio)
