"""The radio settings and the nodes of an instance, validated as they are made."""

from functools import wraps
from numbers import Integral
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic.dataclasses import dataclass

from mbmh_opt.model import limits
from mbmh_opt.model.errors import InputError

T = TypeVar("T")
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


def _plain_errors(part: type[T]) -> type[T]:
    """Pydantic's own error names an argument by its number, and runs to several lines."""
    validate, names = part.__init__, list(part.__annotations__)

    @wraps(validate)
    def initialise(self: T, *arguments: Any, **keywords: Any) -> None:
        try:
            validate(self, *arguments, **keywords)
        except ValidationError as failure:
            error = failure.errors()[0]
            first, *deeper = error["loc"] or ("arguments",)
            name = dict(enumerate(names)).get(first, first) if isinstance(first, int) else first
            cause = error["msg"].removeprefix("Value error, ").replace("Input should be", "expected")
            if error["type"] != "missing":
                cause = f"{cause[0].lower()}{cause[1:]}; found {repr(error['input'])[:60]}"
            else:
                cause = f"too few values in {error['input']!r}" if deeper else "it is missing"
            raise InputError(f"{part.__name__}: {name}: {cause}") from None

    part.__init__ = initialise  # type: ignore[assignment,method-assign]
    return part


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


@_plain_errors
@dataclass(frozen=True, config=STRICT)
class Radio:
    """The hardware.

    Args:
        wavelength_m: of the carrier.
        bs_antennas: in the base station's linear array.
        irs_elements: of each IRS, (across, up).
        codebook_bits: of an IRS's DFT codebook, (across, up). None means continuous phases.
        irs_spacing, bs_spacing: between elements and between antennas, in wavelengths.
        bs_beam: "ideal" for the array's full gain, or "dft" for its best codeword's.
        reflection_loss_db: at each IRS.
        channel: "paper", or "aperture", under which angles count and no link gains power.

    Raises:
        InputError: for a value of the wrong type or out of range.

    >>> Radio(0.06, 32, (24, 24), (7, 7), channel="aperture").irs_spacing
    0.25
    """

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


@_plain_errors
@dataclass(frozen=True, config=STRICT)
class BaseStation:
    """The base station.

    Args:
        id: its name, which no other node has.
        position: (x, y, z) in metres, with z up.
        facing_deg: anticlockwise from the x axis. Its linear array lies across this direction.

    Raises:
        InputError: for a value of the wrong type or out of range.

    >>> BaseStation("BS", (0, 0, 2), facing_deg=90).position
    (0.0, 0.0, 2.0)
    """

    id: Id
    position: Position
    facing_deg: Facing


@_plain_errors
@dataclass(frozen=True, config=STRICT)
class Irs:
    """A vertical reflecting surface.

    Args:
        id: its name, which no other node has.
        position: (x, y, z) in metres, with z up.
        facing_deg: its normal, anticlockwise from the x axis.
        elements: (across, up), in place of the radio's for this one alone.

    Raises:
        InputError: for a value of the wrong type or out of range.

    >>> Irs("R1", (0, 4, 2), facing_deg=315, elements=(32, 16)).elements
    (32, 16)
    """

    id: Id
    position: Position
    facing_deg: Facing
    elements: tuple[Side, Side] | None = None


@_plain_errors
@dataclass(frozen=True, config=STRICT)
class User:
    """A single-antenna user.

    Args:
        id: its name, which no other node has.
        position: (x, y, z) in metres, with z up.

    Raises:
        InputError: for a value of the wrong type or out of range.

    >>> User("U1", (4, 4, 1))
    User(id='U1', position=(4.0, 4.0, 1.0))
    """

    id: Id
    position: Position


Node = BaseStation | Irs | User
PAPER_RADIO = Radio(wavelength_m=0.06, bs_antennas=32, irs_elements=(24, 24), codebook_bits=(7, 7))
