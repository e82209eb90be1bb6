"""Which variant of the problem is meant. The defaults are the paper's (P2)."""

from dataclasses import dataclass
from typing import ClassVar

from pydantic import ConfigDict

from mbmh_opt.model.errors import InputError, check_choice, check_count
from mbmh_opt.model.limits import MAX_IRS


@dataclass(frozen=True)
class Rules:
    __pydantic_config__: ClassVar[ConfigDict] = ConfigDict(extra="forbid")

    direction: str = "outward"
    admit: bool = False
    leximin: bool = False
    separation_hops: int = 1
    distinct_beams: bool = False

    def __post_init__(self) -> None:
        check_choice("direction", self.direction, ("outward", "any"))
        check_count("separation_hops", self.separation_hops, 1, MAX_IRS)
        object.__setattr__(self, "separation_hops", int(self.separation_hops))
        for name in ("admit", "leximin", "distinct_beams"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}")


P2 = Rules()
