"""Whether a family's distances, which were chosen for its own radio, still suit another."""

import math

from mbmh_opt.generators.draft import Draft
from mbmh_opt.model.errors import notice
from mbmh_opt.model.parts import PAPER_RADIO, Radio

_TOO_STRONG_DB = 6  # a hop; past this, the usual hops of a family gain power
_TOO_WEAK_DB = -10


def check_suits(family: str, draft: Draft, radio: Radio) -> None:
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
