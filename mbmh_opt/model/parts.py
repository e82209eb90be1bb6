"""The radio settings and the nodes of an instance, validated as they are made."""

from numbers import Integral
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field
from pydantic.dataclasses import dataclass

from mbmh_opt.model import limits

STRICT = ConfigDict(extra="forbid", allow_inf_nan=False)


def _whole(value: Any) -> Any:
    """Accept 24.0 and numpy's integers for 24: MATLAB and numpy write counts so."""
    if isinstance(value, bool):
        return value
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    return int(value) if whole else value


def _printable(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise ValueError("an id needs visible text, with no control characters")
    return text


Whole = BeforeValidator(_whole)
Number = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, ge=1e-6, le=1e3)]
Coordinate = Annotated[float, Field(strict=True, ge=-limits.MAX_COORDINATE_M, le=limits.MAX_COORDINATE_M)]
Position = tuple[Coordinate, Coordinate, Coordinate]
Facing = Annotated[float, Field(strict=True, ge=-1e6, le=1e6)]
Side = Annotated[int, Field(strict=True, ge=1, le=limits.MAX_ELEMENTS), Whole]
Bits = Annotated[int, Field(strict=True, ge=0, le=limits.MAX_CODEBOOK_BITS), Whole]
Antennas = Annotated[int, Field(strict=True, ge=1, le=limits.MAX_ANTENNAS), Whole]
Id = Annotated[str, Field(strict=True, max_length=200), AfterValidator(_printable)]


@dataclass(frozen=True, config=STRICT)
class Radio:
    """The hardware. Spacings are in wavelengths; `codebook_bits=None` means continuous phases."""

    wavelength_m: Positive
    bs_antennas: Antennas
    irs_elements: tuple[Side, Side]
    codebook_bits: tuple[Bits, Bits] | None
    irs_spacing: Positive = 0.25
    bs_spacing: Positive = 0.5
    bs_beam: Literal["ideal", "dft"] = "ideal"
    reflection_loss_db: Annotated[float, Field(strict=True, ge=0, le=100)] = 0.0
    channel: Literal["paper", "aperture"] = "paper"

    def stored(self) -> dict[str, Any]:
        """As files and content hashes hold it: version 1 has no key for the paper's channel."""
        return {key: value for key, value in vars(self).items() if (key, value) != ("channel", "paper")}


@dataclass(frozen=True, config=STRICT)
class BaseStation:
    """The base station. Its linear array lies across `facing_deg`."""

    id: Id
    position: Position
    facing_deg: Facing


@dataclass(frozen=True, config=STRICT)
class Irs:
    """A vertical reflecting surface. `elements` replaces the radio's for this one alone."""

    id: Id
    position: Position
    facing_deg: Facing
    elements: tuple[Side, Side] | None = None


@dataclass(frozen=True, config=STRICT)
class User:
    """A single-antenna user."""

    id: Id
    position: Position


Node = BaseStation | Irs | User
PAPER_RADIO = Radio(wavelength_m=0.06, bs_antennas=32, irs_elements=(24, 24), codebook_bits=(7, 7))
