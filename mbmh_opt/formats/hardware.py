"""Radio settings as people write them: `24x24`, `7`, `continuous`."""

import re
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from mbmh_opt.formats.json_text import validated
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.parts import PAPER_RADIO, Radio

Sides = int | str | Sequence[int]  # one number for both sides of a panel, or horizontal and vertical
CONTINUOUS = "continuous"
_SHORT_NAMES = {"elements": "irs_elements", "bits": "codebook_bits"}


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


@cache
def _adapter() -> TypeAdapter[Radio]:
    return TypeAdapter(Radio)


def radio_with(base: Radio = PAPER_RADIO, **changes: Any) -> Radio:
    """A radio with some fields changed; a fault is an InputError. `elements` and `bits` are short names."""
    changes = {_SHORT_NAMES.get(key, key): value for key, value in changes.items()}
    if "irs_elements" in changes:
        changes["irs_elements"] = sides("elements", changes["irs_elements"])
    if (bits := changes.get("codebook_bits")) is not None:
        continuous = isinstance(bits, str) and bits.strip().lower() == CONTINUOUS
        changes["codebook_bits"] = None if continuous else sides("bits", bits)
    return validated(_adapter(), asdict(base) | changes)
